"""Add extra components to factors, and merge components away.

A fit with extra components finds the true ones sooner, and less often spends two on one of them
while another has none. Merging the pair that loses least follows Guo and Holy (2024).
"""

import math
from collections.abc import Callable

import numpy as np

from partwise.core.starts import FILL
from partwise.core.types import Array, Factors
from partwise.kernels.layout import padded_width
from partwise.kernels.products import gram_of, matmul
from partwise.kernels.rows import Rows
from partwise.nmf.blocks.base import Blocks

# Merged topics get this share of the mean one. Entries near zero would hold rare words in place.
_BLUR = 0.7


def _widened(codes: Array, n_extra: int) -> Array:
    wider = np.empty((codes.shape[1] + n_extra, len(codes)), np.float32)
    wider[: codes.shape[1]], wider[codes.shape[1] :] = codes.T, FILL * codes[:, 0]
    return wider.T


def wider_rank(samples: Blocks, rank: int) -> int:
    """Return about a third more components, in whole vectors."""
    width = padded_width(rank + max(rank // 3, 2), np.float32)
    return max(min(width, 3 * rank, *samples.shape), rank)


def with_extra_components(samples: Blocks, initial: Factors) -> Factors:
    """Return factors of the `wider_rank`, with nearly the same product."""
    rank, features = initial.basis.shape
    n_extra, size = wider_rank(samples, rank) - rank, 2 * initial.basis.mean()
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
    (a, b), (c, d) = (WtW @ HHt).tolist()
    gap = (a - d) / 2
    root = math.sqrt(gap * gap + max(b * c, 0))
    weights = np.abs((root + gap, c) if gap >= 0 else (b, root - gap)) if root else np.eye(2)[0]
    squares, largest = weights @ HHt @ weights, HHt.max()
    if not squares > 0:
        return np.zeros(2), weights
    weights *= math.sqrt(largest / squares)
    return HHt @ weights / largest, weights


def _mixes(
    grams: list[Array],
    rank: int,
    losses_of: Callable[[Array, Array], Array],
    weights_of: Callable[[Array, Array], tuple[Array, Array]],
) -> list[Array]:
    """Return for each factor the matrix that takes its components to ``rank`` merged ones."""
    count = len(grams[0])
    mixes, is_open = [np.eye(count), np.eye(count)], np.triu(np.ones((count, count), bool), 1)
    kept = list(range(count))
    while len(kept) > rank:
        losses = np.where(is_open, losses_of(*grams), np.inf)
        first, second = divmod(int(losses.argmin()), count)
        pair = slice(first, second + 1, second - first)
        weights = weights_of(*(gram[pair, pair] for gram in grams))
        for gram, mix, own in zip(grams, mixes, weights, strict=True):
            mix[:, first], gram[:, first] = mix[:, pair] @ own, gram[:, pair] @ own
            gram[first] = own @ gram[pair]
        is_open[second] = is_open[:, second] = False
        kept.remove(second)
    return [mix[:, kept] for mix in mixes]


def _gram(_: Rows, codes: Array) -> Array:
    return gram_of(codes.T).astype(np.float64)


def _mixed(samples: Blocks, fit: Factors, mixes: list[Array]) -> Factors:
    for_codes, for_basis = (mix.astype(fit.basis.dtype) for mix in mixes)
    return Factors(samples.apply(matmul, fit.codes, for_codes), matmul(fit.basis.T, for_basis).T)


def merged(samples: Blocks, fit: Factors, rank: int) -> Factors:
    """Return the fit with ``rank`` components, and little more squared error."""
    grams = [samples.total(_gram, fit.codes), gram_of(fit.basis).astype(np.float64)]
    return _mixed(samples, fit, _mixes(grams, rank, _merging_losses, _best_of_rank_one))


def _cosines(gram: Array) -> Array:
    norms = np.sqrt(np.diag(gram))
    return np.asarray(gram / np.outer(norms, norms))


def _topic_losses(down: Array, across: Array) -> Array:
    """Estimate each pair's mutual information, from the Gram matrices of the factors' roots.

    It is the entropy of the choice between the two if they share nothing, and zero if they are
    alike on either side.
    """
    masses = np.diag(down)
    both = np.add.outer(masses, masses)
    entropies = both * np.log(both) - np.add.outer(*[masses * np.log(masses)] * 2)
    return np.asarray(entropies * (1 - _cosines(down)).clip(0) * (1 - _cosines(across)).clip(0))


def _root_of_sum(*grams: Array) -> tuple[Array, Array]:
    """Return weights that give the root of a pair's sum, if the two are alike or share nothing."""
    down, across = (np.full(2, math.sqrt(gram.trace() / gram.sum())) for gram in grams)
    return down, across


def _gram_of_roots(rows: Rows, codes: Array) -> Array:
    return _gram(rows, np.sqrt(codes))


def merged_topics(samples: Blocks, fit: Factors, rank: int) -> Factors:
    """Return positive factors with ``rank`` components, from which KL descends to a low minimum."""
    down, across = samples.total(_gram_of_roots, fit.codes), gram_of(np.sqrt(fit.basis))
    uses, sizes = np.diag(down), np.diag(across).astype(np.float64)
    grams = [gram * np.sqrt(np.outer(by, by)) for gram, by in ((down, sizes), (across, uses))]
    groups = _mixes(grams, rank, _topic_losses, _root_of_sum)[0] > 0
    masses = (uses * sizes) @ groups
    blur = (1 - _BLUR) * np.eye(rank) + _BLUR * masses / masses.sum()
    mixes = [sizes[:, None] * groups @ blur, uses[:, None] * groups / masses @ blur.T]
    size = math.sqrt(sizes.sum() / uses.sum() * masses.mean())  # which keeps the factors' balance
    return _mixed(samples, fit, [mixes[0] / size, mixes[1] * size])
