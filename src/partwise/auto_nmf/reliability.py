"""Say which components the data determine.

A component must stand out from the noise. Two things can then move it: other samples, and a
rotation, which fits the same samples as well.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from partwise.auto_nmf.table import Found, Table, unit_rows
from partwise.core.scaling import row_norms
from partwise.core.types import Array, Factors
from partwise.losses import Loss
from partwise.nmf.calibration import free_share
from partwise.nmf.initialization import match

SIGNIFICANT = 1.5
_LEAST_MEAN = 0.01  # of the data's, which keeps a variance above zero
_ROUNDING = 1e-6
N_RESAMPLES = 8
# A rotation may make this share of a component's samples, by weight, need a negative code.
_OVERRUN = 0.1
# A reliable component moves by at most so many degrees, and by at most this share of the angle to
# its nearest neighbour. Tuned on simulated catalogues, two scenes and planted data.
MOST_DEGREES = 20.0
_MOST_OF_SEPARATION = 0.4


class Reliability(NamedTuple):
    """For each component: its mean cosine with its refits, how far it rotates, and the verdict."""

    stability: Array
    rotation: Array
    reliable: Array


def _degrees(cosines: Array) -> Array:
    return np.degrees(np.arccos(np.clip(cosines, 0, 1)))


def significance(factors: Factors, precisions: Array, n_fixed: int) -> Array:
    """Return how far each component is from the span of the others, where noise reaches 1.

    This is Wald's statistic, over the largest that a component made of noise would have: the edge
    of the Marchenko-Pastur law, for the samples that hold the component.
    """
    W, H = (np.asarray(factor, np.float64) for factor in factors)
    H_sizes = row_norms(H).clip(min=1e-300)
    W, H = W * H_sizes.T, H / H_sizes
    by_feature = (W**2).T @ precisions
    distances = np.empty(len(H))
    mixtures = np.empty((len(H), len(H) - 1))
    for k, roots in enumerate(np.sqrt(by_feature)):
        others = np.delete(H, k, axis=0)
        mixtures[k] = np.linalg.lstsq((others * roots).T, H[k] * roots)[0]
    novelties = np.array([H[k] - mixtures[k] @ np.delete(H, k, axis=0) for k in range(len(H))])
    by_sample = precisions @ (novelties**2).T
    for k, roots in enumerate(np.sqrt(by_sample.T)):
        # The other components, if they are learned, can take over a part of what is new in it.
        others = np.delete(W, k, axis=1) + np.outer(W[:, k], mixtures[k])
        others = others[:, n_fixed:] * roots[:, None]
        own = W[:, k] * roots
        taken = np.linalg.lstsq(others.T @ others, others.T @ own)[0]
        distances[k] = np.sum((own - others @ taken) ** 2)
    by_sample *= W**2
    n_holding = by_sample.sum(axis=0) ** 2 / ((by_sample**2).sum(axis=0) + 1e-300)
    return np.asarray(distances / (np.sqrt(n_holding) + np.sqrt(H.shape[1])) ** 2)


def significance_under(loss: Loss, table: Table, factors: Factors) -> Array:
    """Return the significance, with the variances that a loss implies and its residuals show."""
    unit = 1.0 if loss.degree is None else float(abs(table.X).max())
    X, W = table.X / unit, factors.codes / unit
    Z = W @ factors.basis
    means = np.maximum(Z, _LEAST_MEAN * abs(X).mean())
    precisions = table.weigh(loss.positive_gradient(X, means) / means)
    n_seen = int(np.count_nonzero(precisions))
    freedom = max(n_seen * free_share(n_seen, W, factors.basis[len(table.fixed) :]), 1)
    squares = np.vdot(precisions, (X - Z) ** 2 + (_ROUNDING * X) ** 2)
    return significance(Factors(W, factors.basis), precisions * freedom / squares, len(table.fixed))


def _rotations(W: Array, H: Array) -> Array:
    """Return the angle by which each component can move towards the others, for an equal fit.

    ``h_i + t h_j`` fits as well as ``h_i`` if each sample's code ``w_j`` falls by ``t w_i``. So
    only samples that hold much of i and none of j stop it (Lawton and Sylvestre 1971).
    """
    sums = H.sum(axis=1).clip(min=1e-300)
    shares = W * sums / (W @ sums)[:, None].clip(min=1e-300)
    H = H / sums[:, None]
    moved = H.copy()
    for i in np.flatnonzero(shares.any(axis=0)):
        own = shares[shares[:, i] > 1e-9]
        ratios = np.delete(own, i, axis=1) / own[:, [i]]
        if ratios.size:
            steps = np.quantile(ratios, _OVERRUN, 0, weights=own[:, i] ** 2, method="inverted_cdf")
            moved[i] += steps @ np.delete(H, i, axis=0)
    return _degrees(np.vecdot(unit_rows(H), unit_rows(moved)))


def assess(
    found: Found,
    n_fixed: int,
    rng: np.random.Generator,
    report: Callable[[int], object],
) -> Reliability:
    """Refit on halves of the samples, and rotate. A fixed component cannot move."""
    W, H = (np.asarray(factor, np.float64) for factor in found.factors)
    rank = len(H)
    if n_fixed == rank:
        return Reliability(np.ones(rank), np.zeros(rank), np.ones(rank, bool))
    cosines = []
    for _ in range(N_RESAMPLES // 2):
        rows = rng.permutation(len(W))
        for half in (rows[: (len(W) + 1) // 2], rows[len(W) // 2 :]):
            cosines.append(match(H, found.refit(np.sort(half)))[1])
            report(rank)
    stability = np.mean(cosines, axis=0)
    rotation = _rotations(W, H)
    unit = unit_rows(H)
    separation = _degrees((unit @ unit.T - np.eye(rank)).max(axis=1))
    limits = np.minimum(MOST_DEGREES, _MOST_OF_SEPARATION * separation)
    reliable = (np.hypot(_degrees(stability), rotation) <= limits) & (
        found.significance >= SIGNIFICANT
    )
    rotation[:n_fixed] = 0
    reliable[:n_fixed] = True
    return Reliability(stability, rotation, reliable)
