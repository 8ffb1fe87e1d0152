"""A factor for each batch and feature: the samples of batch b are ``(W @ H) * factors[b]``.

The solvers see the data divided by its factors. For counts the factors are also its weights, as
``KL(x, s z) = s KL(x / s, z)``. Any other noise is taken to grow with the factor, as with a gain.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from partwise.core.frames import is_annotated
from partwise.core.jit import kernel
from partwise.core.types import Array, Factors, Matrix
from partwise.kernels.rows import Rows
from partwise.kernels.weights import Weights
from partwise.losses import BetaDivergence, Loss, NegativeBinomial
from partwise.nmf.blocks.base import InMemory, rows_of
from partwise.nmf.blocks.observed import Observed
from partwise.nmf.driver import Settings, factorize, fit_codes
from partwise.nmf.evaluation import column_weights
from partwise.nmf.model import Model, beta_of
from partwise.nmf.solvers.hals import FLOAT32_VALUES

_ROUNDS, _ITERATIONS = 8, 5  # Each round fits the factors, and then takes a few iterations.
_FIRST_TOL = 1e-2
# Each batch is taken to have seen this share of one more of a column's values, with a factor of 1.
_PRIOR = 0.5


class Batches(NamedTuple):
    """The distinct labels, and each sample's place among them."""

    names: Array
    places: Array

    def sums(self, values: Any) -> Array:
        """Return the sum of each batch's rows."""
        count = len(self.places)
        members = sp.csr_array((np.ones(count), (self.places, np.arange(count))))
        sums = members @ values
        return np.asarray(sums.toarray() if sp.issparse(sums) else sums)


def check_batch(batch: Any, X: Any, length: int) -> Batches | None:
    """Read a label for each sample, or the name of a column of an AnnData object's ``obs``."""
    if batch is None:
        return None
    if isinstance(batch, str):
        if not (is_annotated(X) and batch in X.obs.columns):
            raise ValueError(
                f"batch takes a label for each sample, or a column of X.obs; got {batch!r}."
            )
        batch = X.obs[batch]
    index: Any = getattr(X, "obs_names", getattr(X, "index", None))
    are_labelled = hasattr(batch, "reindex") and getattr(index, "is_unique", False)
    if are_labelled and len(batch) == len(index) and set(batch.index) == set(index):
        batch = batch.reindex(index)
    labels = np.asarray(batch, object)
    if labels.shape != (length,):
        raise ValueError(
            f"batch must have a label for each of {length} samples; got {labels.shape}."
        )
    texts = labels.astype(str)
    if len(blank := np.flatnonzero(np.isin(texts, ["nan", "None", "<NA>", "NaT"]))):
        raise ValueError(f"batch has no label at row {blank[0]}.")
    _, firsts, places = np.unique(texts, return_index=True, return_inverse=True)
    return Batches(labels[firsts], places)


def are_weights(loss: Loss) -> bool:
    """Say whether the factors weigh the entries under this loss."""
    return beta_of(loss) == 1 or isinstance(loss, NegativeBinomial)


@kernel
def _times(matrix: tuple[Array, Array, Array], table: Array, down: Array, across: Array) -> Array:
    """Return the values of a CSR matrix, each times ``table[down[row], across[column]]``."""
    indptr, indices, values = matrix
    out = np.empty_like(values)
    for i in range(len(down)):
        own = table[down[i]]
        for p in range(np.uintp(indptr[i]), np.uintp(indptr[i + 1])):
            out[p] = values[p] * own[np.uintp(across[np.uintp(indices[p])])]
    return out


def _scaled(matrix: Matrix, table: Array, down: Array, across: Array) -> Matrix:
    table = np.ascontiguousarray(table, matrix.dtype)
    if isinstance(matrix, np.ndarray):
        return np.asarray(matrix * table[down][:, across], order="C")
    values = _times((matrix.indptr, matrix.indices, matrix.data), table, down, across)
    return sp.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


def divided(matrix: Matrix, places: Array, factors: Array) -> Matrix:
    """Return data with each row divided by the factors of its batch."""
    return _scaled(matrix, 1 / factors, places, np.arange(matrix.shape[1]))


def corrected(data: Observed, places: Array, factors: Array, loss: Loss) -> Observed:
    """Return the data as the solvers see it. Weights of its own stay as they are."""
    rows = rows_of(data.samples, "batch")
    features = np.arange(rows.shape[1])
    plain = rows.unweighted and Rows(divided(rows.unweighted.matrix, places, factors))
    found = Rows(divided(rows.matrix, places, factors), rows.weights, plain)
    if rows.weights is not None:
        return data._replace(samples=InMemory(found))
    if rows.indices is not None:  # This is quicker than another transpose.
        vars(found)["columns"] = Rows(_scaled(rows.columns.matrix, 1 / factors.T, features, places))
    if not are_weights(loss):
        return data._replace(samples=InMemory(found))
    weights = Weights.around(1.0, sp.csr_array(rows.shape))
    weights = replace(weights, table=factors, row_groups=places, column_groups=features)
    weighted = Rows(rows.matrix, weights, found)
    vars(weighted)["columns"] = Rows(rows.columns.matrix, weights.transposed(), found.columns)
    return data._replace(samples=InMemory(weighted), has_weights=True)


class _Sums:
    """What each batch has of each feature, and what a model gives it."""

    def __init__(self, data: Observed, batches: Batches) -> None:
        self._batches = batches
        self._rows = rows = rows_of(data.samples, "batch")
        self.seen = batches.sums(rows.matrix).clip(min=0) * data.unit**2
        n_values = np.asarray((rows.matrix != 0).sum(axis=0)).clip(min=1)
        self._prior = (_PRIOR * self.seen.sum(axis=0) / n_values).clip(min=1e-300)

    def expected(self, fit: Factors) -> Array:
        W, H = (np.asarray(factor, np.float64) for factor in fit)
        if self._rows.weights is None:
            return np.asarray(self._batches.sums(W) @ H)
        members = (self._batches.places == b for b in range(len(self.seen)))
        sums = (column_weights(self._rows.columns, W * own[:, None]) for own in members)
        return np.array([np.vecdot(each, H.T) for each in sums])

    def factors(self, expected: Array) -> Array:
        """Return the factors that leave each batch's sum to the codes."""
        totals = self.seen.sum(axis=1), expected.sum(axis=1)
        ratios = np.divide(*totals, out=np.ones(len(expected)), where=np.minimum(*totals) > 0)
        return np.asarray((self.seen + self._prior) / (ratios[:, None] * expected + self._prior))


def _alternate(
    sums: _Sums, fit: Factors, refit: Callable[[Array, Factors], Factors], is_centred: bool
) -> tuple[Array, Factors]:
    """Fit the factors and the model in turn. Centred factors average 1 over all samples."""
    for _ in range(_ROUNDS):
        W, H = fit
        expected = sums.expected(fit)
        factors = sums.factors(expected)
        if is_centred:
            means = np.average(factors, 0, expected + 1e-300)
            factors, H = factors / means, (H * means).astype(H.dtype)
        fit = refit(factors, Factors(W, H))
    return factors, fit


def fit_batches(
    data: Observed,
    batches: Batches,
    model: Model,
    rank: int,
    settings: Settings,
    custom: Factors | None = None,
) -> tuple[Array, Factors]:
    """Return the factors, and a fit without penalties from which to go on."""
    length, width = data.samples.shape
    if 2 * len(batches.names) > length:
        raise ValueError(
            f"batch has {len(batches.names)} labels for {length} samples. A batch needs several "
            "samples, or its factors explain them all."
        )
    loss = model.loss if beta_of(model.loss) is not None else BetaDivergence(1)
    if data.samples.size >= FLOAT32_VALUES:
        data = data._replace(samples=data.samples.in_float32())
    model, sums = Model(loss, (), model.fixed_components), _Sums(data, batches)
    settings = replace(settings, solver="auto", n_init=1, verbose=False, tol=_FIRST_TOL)
    short = replace(settings, init="custom", max_iter=_ITERATIONS, tol=0, searches=False)

    def refit(factors: Array, start: Factors) -> Factors:
        own = corrected(data, batches.places, factors, loss)
        return Factors(*factorize(own, model, rank, short, start)[:2])

    # The first fit sees batches with the same means, so that no component becomes a batch.
    flat = sums.expected(Factors(np.ones((length, 1)), np.ones((1, width))))
    even = sums.factors(flat * sums.seen.sum(axis=0) / flat.sum(axis=0).clip(min=1e-300))
    first = corrected(data, batches.places, even, BetaDivergence(2))
    fit = Factors(*factorize(first, model, rank, settings, custom)[:2])
    return _alternate(sums, fit, refit, len(model.fixed_components) == 0)


def factors_for(
    data: Observed, batches: Batches, loss: Loss, H: Array, known: dict[str, Array]
) -> Array:
    """Return the factors of known batches, and for the others those that suit the components."""
    factors = np.array([known.get(str(name), np.ones(H.shape[1])) for name in batches.names])
    is_new = np.array([str(name) not in known for name in batches.names])
    if not is_new.any():
        return factors
    loss = loss if beta_of(loss) is not None else BetaDivergence(1)
    model = Model(loss, (), H[:0])

    def refit(found: Array, _: Factors | None = None) -> Factors:
        factors[is_new] = found[is_new]
        own = corrected(data, batches.places, factors, loss)
        return Factors(fit_codes(own, model, H, score=False).W, H)

    _alternate(_Sums(data, batches), refit(factors), refit, False)
    return factors
