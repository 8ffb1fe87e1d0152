"""Exponential family PCA: sparse coding with no penalty and a few orthonormal atoms.

Without a penalty, the code of a short document runs off to infinity. So each entry is first moved
a little towards the mean at the zero code, which keeps every optimum finite.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.special import logit

from partwise.core.types import Array
from partwise.expfam_coding.families import BERNOULLI, differentiate, loss, mean

SMOOTHING = 0.01

_MAX_STEPS = 50
_MAX_HALVINGS = 30
_MEMORY = 0.9  # The weight of the earlier mini-batches' curvature.


def smooth(family: int, x: Array) -> Array:
    """Return the values that are fitted in place of ``x``."""
    return (x + SMOOTHING * mean(family, np.zeros(1))) / (1 + SMOOTHING)


def row_losses(family: int, targets: Array, eta: Array) -> Array:
    """Return ``sum(a(eta) - targets * eta)`` for each row."""
    return np.array([loss(family, *row) for row in zip(targets, eta, strict=True)])


def _link(family: int, means: Array) -> Array:
    return logit(means) if family == BERNOULLI else np.log(means)


def _derivatives(family: int, targets: Array, free: Array, fixed: Array) -> tuple[Array, Array]:
    """Return the gradient and the Hessian of each row's loss in its row of ``free``."""
    residual, variance = np.empty(targets.shape), np.empty(targets.shape)
    eta = free @ fixed
    differentiate(family, targets.ravel(), eta.ravel(), residual.ravel(), variance.ravel())
    rank = len(fixed)
    rows, columns = np.triu_indices(rank)
    place = np.empty((rank, rank), int)
    place[rows, columns] = place[columns, rows] = np.arange(len(rows))
    return residual @ fixed.T, np.take(variance @ (fixed[rows] * fixed[columns]).T, place, axis=1)


def _newton_step(
    family: int, targets: Array, free: Array, fixed: Array, gradients: Array, hessians: Array
) -> tuple[Array, Array]:
    """Return the rows after a step that is halved until their loss falls, and the gain foreseen."""
    jitter = 1e-10 * np.trace(hessians, axis1=1, axis2=2)[:, None, None] * np.eye(len(fixed))
    steps = np.linalg.solve(hessians + jitter, gradients[:, :, None])[:, :, 0]
    before, moved = row_losses(family, targets, free @ fixed), free.copy()
    waiting = np.arange(len(free))
    for halvings in range(_MAX_HALVINGS):
        trial = free[waiting] - 0.5**halvings * steps[waiting]
        better = row_losses(family, targets[waiting], trial @ fixed) <= before[waiting]
        moved[waiting[better]] = trial[better]
        waiting = waiting[~better]
        if len(waiting) == 0:
            break
    return moved, np.vecdot(gradients, steps) / 2


def encode(family: int, x: Array, basis: Array, tol: float = 1e-3) -> Array:
    """Return the codes of dense rows, by Newton's method until a step gains less than ``tol``."""
    targets = smooth(family, x)
    start = np.linalg.lstsq(basis.T, _link(family, targets.mean(axis=0)))[0]
    codes, active = np.tile(start, (len(x), 1)), np.arange(len(x))
    for _ in range(_MAX_STEPS):
        problem = family, targets[active], codes[active], basis
        codes[active], gains = _newton_step(*problem, *_derivatives(*problem))
        active = active[gains > tol]
        if len(active) == 0:
            break
    return codes


def learn(family: int, batches: Iterable[Array], rank: int) -> Iterator[Array]:
    """Yield an orthonormal basis after each dense mini-batch.

    The batch is coded, and then each word's column takes a Newton step whose curvature includes
    that of the recent batches, since one batch says little about a rare word.
    """
    basis, curvature = None, np.zeros((rank, rank))
    for x in batches:
        targets = smooth(family, x)
        if basis is None:
            basis = np.linalg.svd(_link(family, targets))[2][:rank]
        codes = encode(family, x, basis, tol=0.1)
        problem = family, targets.T.copy(), basis.T, codes.T
        gradients, hessians = _derivatives(*problem)
        curvature = _MEMORY * curvature + hessians
        basis = _newton_step(*problem, gradients, curvature)[0].T
        yield np.linalg.qr(basis.T)[0].T
