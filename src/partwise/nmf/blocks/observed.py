"""Read data in memory, with its missing values and its weights."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from partwise.core.checks import check_matrix, first_entry
from partwise.core.errors import warn
from partwise.core.scaling import in_safe_range, in_unit, safe_unit
from partwise.core.types import Array, Matrix
from partwise.kernels.rows import Rows
from partwise.kernels.weights import Weights
from partwise.losses import Loss
from partwise.nmf.blocks.base import Blocks, InMemory

# The few entries that outweigh all others count for at most this many times the 99th percentile.
# They are then met to about six digits. More would drown the other entries in rounding error.
_HEAVIEST = 1e6


class Observed(NamedTuple):
    """The user's data is ``unit**2`` times that of ``samples``, and so for the weights."""

    samples: Blocks
    unit: float = 1.0
    largest: float = 1.0  # in size, and in the user's unit
    allows_negatives: bool = False
    has_missing: bool = False  # some entry has no weight
    has_weights: bool = False  # or missing values
    weight_unit: float = 1.0
    is_uneven: bool = False  # The weights do more than leave entries out.

    def loss_unit(self, loss: Loss) -> float:
        """Return how many times the user's loss is the solver's."""
        return float(np.float64(self.unit) ** (2 * (loss.degree or 0)) * self.weight_unit**2)


def _split_missing(data: Matrix) -> tuple[Matrix, sp.csr_array]:
    """Return the data with zeros for its NaN, and a matrix with ones in their places."""
    filled = data.copy()
    if isinstance(filled, np.ndarray):
        places = np.flatnonzero(np.isnan(filled))
        rows, columns = np.divmod(places, data.shape[1])
        indptr = np.searchsorted(rows, np.arange(len(filled) + 1))
        filled.flat[places] = 0
        ones = sp.csr_array((np.ones(len(places)), columns, indptr), data.shape)
        return filled, check_matrix(ones, copy=False)
    missing = sp.csr_array(data, dtype=np.float64, copy=True)
    missing.data = np.isnan(filled.data).astype(np.float64)
    missing.eliminate_zeros()
    filled.data = np.nan_to_num(filled.data)
    filled.eliminate_zeros()
    return filled, missing


def _stored(data: Matrix) -> Array:
    return data if isinstance(data, np.ndarray) else data.data


def has_nan(data: Matrix) -> bool:
    """Say whether checked data holds a NaN."""
    return bool(np.isnan(_stored(data).max(initial=0)))


def largest_size(data: Matrix, allows_negatives: bool) -> float:
    """Return the largest absolute value of data that has no NaN."""
    values = _stored(data)
    return float(max(values.max(initial=0), -values.min(initial=0) if allows_negatives else 0))


def with_missing(data: Matrix) -> Rows:
    """Return checked data as rows, in which a NaN has no weight."""
    filled, missing = _split_missing(data)
    return Rows(filled, Weights.around(1.0, -missing))


def _multiply(data: Matrix, factors: Any) -> Matrix:
    """Return the product entry by entry, in the form and precision of the data."""
    if isinstance(data, np.ndarray):
        return (data * (factors.toarray() if sp.issparse(factors) else factors)).astype(data.dtype)
    return check_matrix(data.multiply(factors), dtype=data.dtype, nonnegative=False)


def _capped(weights: sp.csr_array, data: Matrix, degree: float) -> sp.csr_array:
    """Lower a weight that is extreme both by itself and times its entry's scale of loss."""
    values = weights.data
    if not values.max(initial=0) > _HEAVIEST * values.min(initial=np.inf):
        return weights
    sizes = abs(np.asarray(data[weights.nonzero()], np.float64))
    sizes = np.where(sizes > 0, sizes, sizes.mean() or 1) ** degree
    of_weight, of_loss = (np.quantile(v, 0.99, method="lower") for v in (values, values * sizes))
    caps = _HEAVIEST * np.maximum(of_weight, of_loss / sizes)
    return sp.csr_array((np.minimum(values, caps), weights.indices, weights.indptr), weights.shape)


def _read_weights(
    given: Any, data: Matrix, missing: sp.csr_array, loss: Loss
) -> tuple[Weights, Any, float]:
    """Return the weights, what the data is multiplied by, and the unit of both."""
    n, m = data.shape
    if len(shape := np.shape(given)) == 2:
        given = check_matrix(given, "weights", dtype=np.float64, allow_nan=shape == (n, m))
    if shape not in ((n, m), (n, 1), (1, m)):
        raise ValueError(
            f"weights must have the shape of X, {n, m}, or {n, 1} for one for each sample, or "
            f"{1, m} for one for each feature; got {shape}."
        )
    if shape != (n, m):
        scales, unit = in_safe_range(given.toarray() if sp.issparse(given) else given)
        side = {"row_scales" if shape == (n, 1) else "column_scales": np.ravel(scales)}
        return replace(Weights.around(1.0, -missing), **side), scales, unit
    given, unknown = _split_missing(given)
    if place := first_entry(unknown - missing, lambda values: values > 0):
        raise ValueError(f"weights has NaN {place.removeprefix('1 ')}, where X has a value.")
    given = sp.csr_array(given)
    listed, unit = in_safe_range(_capped(given - given.multiply(missing), data, loss.degree or 0))
    if 2 * listed.size >= n * m and (_stored(listed) == 1).all() and unit == 1:
        missing = check_matrix(sp.csr_array(1 - sp.csr_array(listed).toarray()))
        return Weights.around(1.0, -missing), listed, 1.0
    return Weights.around(0.0, listed), listed, unit


def observe(
    data: Matrix, loss: Loss, weights: Any = None, allows_negatives: bool = False
) -> Observed:
    """Prepare checked data, in which NaN marks a missing value, and the user's weights."""
    largest = largest_size(data, allows_negatives)
    found = None
    multipliers: Any = None
    weight_unit = 1.0
    if weights is not None or np.isnan(largest):
        data, missing = _split_missing(data)
        found = Weights.around(1.0, -missing)
        if weights is None and 2 * missing.nnz > data.shape[0] * data.shape[1]:
            weights = 1 - missing.toarray()  # Whichever entries are fewer are listed.
        if weights is not None:
            found, multipliers, weight_unit = _read_weights(weights, data, missing, loss)
            data = _multiply(data, multipliers > 0)
        largest = largest_size(data, allows_negatives)
    unit = 1.0 if loss.degree is None else safe_unit(largest)
    rows = Rows(in_unit(data, unit), found)
    if found is not None and (found.is_scaled or not found.table.any()):
        weighted = _multiply(rows.matrix, multipliers)
        rows = Rows(weighted, found, Rows(_multiply(rows.matrix, weighted != 0)))
    refuse_zeros(rows, loss)
    has_missing = found is not None and (
        missing.nnz > 0 or (multipliers > 0).sum() < np.prod(multipliers.shape)
    )
    given = np.ones(1) if multipliers is None else _stored(multipliers)
    is_uneven = bool(given.max(initial=0) > given.min(initial=np.inf, where=given > 0))
    facts = allows_negatives, has_missing, found is not None, weight_unit, is_uneven
    return Observed(InMemory(rows), unit, largest, *facts)


def _marked(rows: Rows, marks: Array) -> list[Rows]:
    return [rows.take(np.flatnonzero(marks))] if marks.any() else []


def some_rows(data: Observed, count: int, seed: Any = 0) -> Observed:
    """Return at most so many rows, in memory. Which are drawn does not depend on the blocks."""
    samples = data.samples
    if isinstance(samples, InMemory) and samples.shape[0] <= count:
        return data
    is_drawn = np.random.default_rng(seed).permutation(samples.shape[0]) < count
    blocks = samples.total(_marked, samples.take(is_drawn[:, None], "marks", 1))
    if len(blocks) == 1:
        return data._replace(samples=InMemory(blocks[0]))
    # Data in blocks has no weights but zeros.
    missing = [rows.weights.extra for rows in blocks if rows.weights]
    weights = Weights.around(1.0, sp.vstack(missing, "csr")) if missing else None
    matrix = sp.vstack([sp.csr_array(rows.matrix) for rows in blocks], "csr")
    return data._replace(samples=InMemory(Rows(check_matrix(matrix, nonnegative=False), weights)))


def _times(matrix: Matrix, factors: Array) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return (matrix * factors).astype(matrix.dtype, copy=False)
    values = (matrix.data * factors[matrix.indices]).astype(matrix.dtype, copy=False)
    return sp.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


def times_columns(rows: Rows, factors: Array) -> Rows:
    """Return the rows with each column's values multiplied by a factor, and the same weights."""
    plain = rows.unweighted and times_columns(rows.unweighted, factors)
    return Rows(_times(rows.matrix, factors), rows.weights, plain)


def in_scales(data: Observed, scales: Array) -> Observed:
    """Return the data with each column divided by its scale."""
    if (scales == 1).all():
        return data
    samples = data.samples.derive(partial(times_columns, factors=data.unit**2 / scales))
    sizes = samples.total(lambda rows: [largest_size(rows.plain.matrix, data.allows_negatives)])
    return data._replace(samples=samples, unit=1.0, largest=max(sizes))


def weight_sums(rows: Rows) -> Array:
    """Return the sum of each row's weights."""
    if rows.weights is None:
        return np.full(rows.shape[0], float(rows.shape[1]))
    return rows.weights.times(np.ones((rows.shape[1], 1)))[:, 0]


def warn_if_unobserved(empty: Array, side: str, result: str) -> None:
    """Name the rows or columns of which nothing is known."""
    if len(empty):
        places = ", ".join(map(str, empty[:5])) + (" and more" if len(empty) > 5 else "")
        warn(
            f"Nothing is observed in {side}{'s' * (len(empty) > 1)} {places} of X, "
            f"so {result} take their means there."
        )


def refuse_zeros(rows: Rows, loss: Loss, first_row: int = 0) -> None:
    """Refuse an observed zero, if the loss is infinite there."""
    step = max(2**18 // rows.shape[1], 1)
    for start in () if loss.allows_zeros else range(0, rows.shape[0], step):
        block = rows.matrix[start : start + step]
        zeros = (block if isinstance(block, np.ndarray) else block.toarray()) == 0
        if rows.weights is not None:
            zeros &= rows.weights.take(slice(start, start + step)).dense() > 0
        if zeros.any():
            row, column = np.argwhere(zeros)[0]
            raise ValueError(
                f"{type(loss).__name__} is infinite where X contains zeros, as for beta_loss <= 0. "
                f"X has 0 at row {first_row + start + row}, column {column}. "
                "Add a small constant, or take another loss."
            )
