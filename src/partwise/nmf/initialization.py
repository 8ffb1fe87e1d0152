"""Initial factors: those of scikit-learn, drawn as it draws them, and ours for special data."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment
from sklearn.utils import check_random_state

from partwise.core.checks import check_matrix
from partwise.core.scaling import row_norms
from partwise.core.starts import FILL, nndsvd_scales, squared_parts
from partwise.core.types import Array, Factors, Matrix
from partwise.kernels.products import gram_of, product
from partwise.kernels.rows import Rows
from partwise.nmf.blocks.base import Blocks, InMemory, rows_of
from partwise.nmf.blocks.observed import Observed, weight_sums
from partwise.nmf.svd import randomized_svd

INITS = ("random", "nndsvd", "nndsvda", "nndsvdar", "custom")

_ZERO = 1e-6
_ROWS_TO_JUDGE = 64
# A row or a column dominates if it sums to this many times all smaller ones together.
_DOMINANT = 100.0


def _row_means(rows: Rows) -> Array:
    """Return each row's weighted mean, or 0 if it is negative or nothing of it is observed."""
    sums = weight_sums(rows)
    return np.maximum(rows.matrix.sum(axis=1, dtype=np.float64) / np.where(sums > 0, sums, 1), 0)


def mean_model(rows: Rows) -> Factors:
    """Return the model of rank 1 that has the means of the observed rows and columns."""
    down = _row_means(rows)
    across = _row_means(rows.columns)
    return Factors(down[:, None] / (down.mean() or 1.0), across[None])


def _filled(rows: Rows) -> Rows:
    """Return plain data, in which dense entries of little weight give way to the mean model."""
    data = rows.plain.matrix
    if rows.weights is None:
        return rows
    if not isinstance(data, np.ndarray):
        return Rows(data)
    weights, guess = rows.weights.dense(), np.matmul(*mean_model(rows))
    trust = np.minimum(weights / (weights.mean() or 1.0), 1)
    return Rows(np.asarray(guess + trust * (data - guess), data.dtype).clip(min=0))


def without_weights(data: Observed) -> Blocks:
    """Return the data to initialize from."""
    return data.samples.derive(_filled) if data.has_weights else data.samples


def _normal(shape: tuple[int, int], size: float, dtype: Any, random_state: Any) -> Array:
    return abs(size * check_random_state(random_state).standard_normal(shape).astype(dtype))


def _random_codes(rows: Rows, rank: int, size: float, seed: Any) -> tuple[Array, float]:
    return _normal((rows.shape[0], rank), size, rows.matrix.dtype, seed), 0.0


def _left_vectors(rows: Rows, projection: Array) -> tuple[Array, Array]:
    left = product(rows.matrix, projection)
    return left, squared_parts(left.T)


def _fill_zeros(
    vectors: Array, scales: Array, rank: int, init: str, mean: float, seed: Any, order: Any = "C"
) -> Array:
    """Scale singular vectors, which are columns, and replace all but their positive entries."""
    factor = np.zeros((len(vectors), rank), vectors.dtype, order)
    np.multiply(vectors, scales, out=factor[:, : len(scales)], casting="same_kind")
    if init != "nndsvdar":
        is_zero = factor < _ZERO
        factor *= ~is_zero  # A choice between the two would be mispredicted every other time.
        return factor + is_zero * factor.dtype.type(mean if init == "nndsvda" else 0)
    drawn = factor if order == "C" else factor.T
    zeros = drawn < _ZERO
    drawn[zeros] = _normal((1, int(zeros.sum())), mean / 100, np.float64, seed)[0]
    return factor


def draw(
    samples: Blocks, rank: int, init: str, random_state: Any, is_rough: bool = False
) -> Factors:
    """Return the factors that ``init`` names. W is held by the blocks."""
    (count, features), dtype = samples.shape, samples.dtype
    mean = abs(samples.mass) / count / features
    if init == "random":
        rng, size = check_random_state(random_state), (mean / rank) ** 0.5
        H = _normal((rank, features), size, dtype, rng)
        return Factors(samples.map(_random_codes, rank, size, samples.seeds(rng))[0], H)
    projection, values, right = randomized_svd(samples, rank, random_state, is_rough)
    if len(values) == 0:  # The data is zero.
        return draw(samples, rank, "random", random_state)
    left, parts = samples.map(_left_vectors, projection.astype(dtype))
    (down, across), rng = nndsvd_scales(parts, values, right), check_random_state(random_state)
    W = samples.apply(_fill_zeros, left, down, rank, init, mean, samples.seeds(rng))
    return Factors(W, _fill_zeros(right.T.astype(dtype), across, rank, init, mean, rng, "F").T)


def _even_codes(rows: Rows, rank: int, total: float) -> tuple[Array, float]:
    return np.repeat(abs(rows.row_sums)[None] / rows.matrix.dtype.type(total), rank, 0).T, 0.0


def random_components(samples: Blocks, rank: int, rng: np.random.Generator) -> Factors:
    """Return uniform components, which each sample uses evenly. They are the same in any blocks."""
    count, features = samples.shape
    size = 2 * math.sqrt(abs(samples.mass) / count / features / rank) or 1.0
    H = (size * (1 - rng.random((rank, features), np.float32))).astype(samples.dtype)
    return Factors(samples.map(_even_codes, rank, size * H.size / 2)[0], H)


def _explained(rows: Rows, W: Array, H: Array) -> Array:
    """Return how much of some rows the factors explain, and their mean, each at its best scale."""
    some = slice(None, None, max(len(W) // _ROWS_TO_JUDGE, 1))
    data, W = rows.matrix[some], W[some].astype(np.float64)
    mean = np.asarray(data.sum(axis=0), np.float64)
    along = np.vecdot(data @ H.T, W), data @ mean
    squares = np.vecdot(W @ gram_of(H), W), mean @ mean
    return np.array(
        [np.sum(a**2 / np.where(s > 0, s, 1)) for a, s in zip(along, squares, strict=True)]
    )


def is_like_random(samples: Blocks, initial: Factors) -> bool:
    """Say whether factors fit worse than one component does: the mean of the samples."""
    by_start, by_mean = samples.total(_explained, *initial)
    return bool(by_start < by_mean)


def _count_used(_: Rows, W: Array) -> Array:
    return np.asarray(np.einsum("ik->k", W) > 0, np.intp)


def _redraw(factor: Array, columns: Array, size: float, seed: Any) -> Array:
    factor = factor.copy()
    factor[:, columns] = _normal((len(factor), columns.sum()), size, factor.dtype, seed)
    return factor


def reinitialize_empty(samples: Blocks, initial: Factors, seed: Any) -> Factors | None:
    """Give small random values to components that are zero, if any are: alike, they stay alike."""
    empty_W = samples.total(_count_used, initial.codes) == 0
    empty_H = np.einsum("kj->k", initial.basis) == 0
    if not (empty_W.any() or empty_H.any()):
        return None
    rng = check_random_state(seed)
    size = FILL * (abs(samples.mass) / samples.shape[0] / samples.shape[1] / len(empty_H)) ** 0.5
    H = _redraw(initial.basis.T, empty_H, size, rng).T
    return Factors(samples.apply(_redraw, initial.codes, empty_W, size, samples.seeds(rng)), H)


def match(H: Array, other: Array) -> tuple[Array, Array]:
    """Give each row of H its own row of another. Return those, and the pairs' cosines."""
    left, right = (rows / row_norms(rows).clip(min=1e-300) for rows in (H, other))
    cosines = left @ right.T
    rows, partners = linear_sum_assignment(cosines, maximize=True)
    return partners, cosines[rows, partners].clip(0, 1)


def make_room(initial: Factors, fixed: Array) -> Factors:
    """Return the factors with those components first that are most like the fixed ones."""
    if len(fixed) == 0:
        return initial
    partners, _ = match(fixed, initial.basis)
    order = np.concatenate([partners, np.setdiff1d(np.arange(len(initial.basis)), partners)])
    return Factors(initial.codes[:, order], initial.basis[order])


def _dominant(sums: Array, rank: int) -> Array:
    """Return the places of the sums, fewer than ``rank``, that dwarf all the others."""
    count = min(rank, len(sums)) - 1
    if sums.max() <= _DOMINANT * np.partition(sums, -count - 1)[: len(sums) - count].sum():
        return np.empty(0, np.intp)
    largest = np.argpartition(-sums, count)[:count]
    largest = largest[np.argsort(-sums[largest])]
    sizes = sums[largest].astype(np.float64)
    rests = np.delete(sums, largest).sum(dtype=np.float64) + np.cumsum(sizes[::-1])[::-1] - sizes
    cuts = np.flatnonzero((sizes > _DOMINANT * rests) & (rests > 0))
    return largest[: cuts.max(initial=-1) + 1]


class Dominant(NamedTuple):
    """The columns, or else the rows, that dwarf all the others."""

    places: Array
    are_columns: bool


def find_dominant(data: Observed, rank: int) -> Dominant | None:
    """Return the dominant columns or rows, if there are any, and fewer than ``rank``."""
    samples = data.samples
    if not isinstance(samples, InMemory) or samples.rows.unweighted or data.allows_negatives:
        return None
    columns = _dominant(samples.column_sums, rank)
    places = columns if len(columns) else _dominant(samples.rows.row_sums, rank)
    return Dominant(places, len(columns) > 0) if len(places) else None


def around_dominant(
    samples: Blocks, dominant: Dominant, rank: int, fit: Callable[[Matrix, int], Factors]
) -> Factors:
    """Give each dominant column or row a component of its own, and ``fit`` the others to the rest.

    From any other initialization, every component is tied to that column, and the fit stalls.
    """
    places, are_columns = dominant
    rows = rows_of(samples, "This")
    rows = rows.columns if are_columns else rows
    others = np.delete(np.arange(rows.shape[0]), places)
    rest = check_matrix(rows.matrix[others])
    left, right = fit(rest, rank - len(places))
    own = sp.csr_array(rows.matrix[places]).toarray()
    roots = np.exp2(np.frexp(row_norms(own))[1] // 2)  # Powers of 2 keep the product exact.
    first = np.zeros((rows.shape[0], rank), samples.dtype)
    first[places, np.arange(len(places))] = roots[:, 0]
    first[others, len(places) :] = left
    second = np.vstack([own / roots, right]).astype(samples.dtype)
    return Factors(second.T.copy(), first.T.copy()) if are_columns else Factors(first, second)
