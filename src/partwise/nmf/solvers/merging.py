"""Add extra components to random factors, and merge them away after a few iterations.

A fit with extra components finds the true ones sooner, and less often spends two on one of them
while another has none. Merging the pair that loses least follows Guo and Holy (2024).
"""

import numpy as np

from partwise.core.types import Array, Factors
from partwise.kernels.layout import padded_width
from partwise.kernels.products import gram_of, matmul
from partwise.kernels.rows import Rows
from partwise.nmf.blocks.base import Blocks


def _widened(codes: Array, n_extra: int) -> Array:
    return np.pad(codes, ((0, 0), (0, n_extra)))


def with_extra_components(samples: Blocks, initial: Factors) -> Factors:
    """Return factors with the same product and about a third more components, in whole vectors."""
    rank, features = initial.basis.shape
    width = min(padded_width(rank + max(rank // 3, 2), np.float32), 3 * rank, *samples.shape)
    n_extra, size = max(width - rank, 0), 2 * initial.basis.mean()
    drawn = size * np.random.default_rng(0).random((n_extra, features), np.float32)
    return Factors(
        samples.apply(_widened, initial.codes, n_extra), np.vstack([initial.basis, drawn])
    )


def _merging_losses(WtW: Array, HHt: Array) -> Array:
    """Return for each pair the lesser squared singular value of its two components' sum."""
    a, b = np.diag(WtW), np.diag(HHt)
    half_trace = np.add.outer(a * b, a * b) / 2 + WtW * HHt
    determinant = (np.outer(a, a) - WtW**2) * (np.outer(b, b) - HHt**2)
    return np.asarray(half_trace - np.sqrt(np.maximum(half_trace**2 - determinant, 0)))


def _best_of_rank_one(WtW: Array, HHt: Array) -> tuple[Array, Array]:
    """Return the nonnegative weights that make one of a pair's codes, and of its components."""
    values, vectors = np.linalg.eig(WtW @ HHt)
    weights = abs(vectors[:, values.real.argmax()].real)
    squares = weights @ HHt @ weights
    if not squares > 0:
        return np.zeros(2), weights
    weights *= np.sqrt(HHt.max() / squares)
    return HHt @ weights / HHt.max(), weights


def _mixes(grams: list[Array], rank: int) -> list[Array]:
    """Return for each factor the matrix that takes its components to ``rank`` merged ones."""
    count = len(grams[0])
    mixes, is_open = [np.eye(count), np.eye(count)], np.triu(np.ones((count, count), bool), 1)
    kept = list(range(count))
    while len(kept) > rank:
        losses = np.where(is_open, _merging_losses(*grams), np.inf)
        first, second = divmod(int(losses.argmin()), count)
        pair = [first, second]
        weights = _best_of_rank_one(*(gram[np.ix_(pair, pair)] for gram in grams))
        for gram, mix, own in zip(grams, mixes, weights, strict=True):
            mix[:, first], gram[:, first] = mix[:, pair] @ own, gram[:, pair] @ own
            gram[first] = own @ gram[pair]
        is_open[second] = is_open[:, second] = False
        kept.remove(second)
    return [mix[:, kept] for mix in mixes]


def _gram(_: Rows, codes: Array) -> Array:
    return gram_of(codes.T).astype(np.float64)


def merged(samples: Blocks, fit: Factors, rank: int) -> Factors:
    """Return the fit with ``rank`` components."""
    grams = [samples.total(_gram, fit.codes), gram_of(fit.basis).astype(np.float64)]
    for_codes, for_basis = (mix.astype(fit.basis.dtype) for mix in _mixes(grams, rank))
    return Factors(samples.apply(matmul, fit.codes, for_codes), matmul(fit.basis.T, for_basis).T)
