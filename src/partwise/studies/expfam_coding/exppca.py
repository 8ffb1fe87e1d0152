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
_CG_STEPS = 30
_CG_TOL = 0.1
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
    """Return the gradient of each row's loss in its row of ``free``, and each entry's variance."""
    residual, variance = np.empty(targets.shape), np.empty(targets.shape)
    eta = free @ fixed
    differentiate(family, targets.ravel(), eta.ravel(), residual.ravel(), variance.ravel())
    return residual @ fixed.T, variance


def _hessians(variance: Array, fixed: Array) -> Array:
    """Return ``fixed @ diag(v) @ fixed.T`` for each row v of the variances."""
    rank = len(fixed)
    rows, columns = np.triu_indices(rank)
    place = np.empty((rank, rank), int)
    place[rows, columns] = place[columns, rows] = np.arange(len(rows))
    return np.take(variance @ (fixed[rows] * fixed[columns]).T, place, axis=1)


def _conjugate_gradients(gradients: Array, variance: Array, basis: Array) -> Array:
    """Return each row's Newton step roughly, at a cost that is linear in the rank."""
    left, variance, basis = (part.astype(np.float32) for part in (gradients, variance, basis))
    steps, direction, size = np.zeros_like(left), left.copy(), np.vecdot(left, left)
    goal, tiny = _CG_TOL**2 * size, np.finfo(np.float32).tiny
    for _ in range(_CG_STEPS):
        product = (direction @ basis * variance) @ basis.T
        length = (size / np.maximum(np.vecdot(direction, product), tiny))[:, None]
        steps += length * direction
        left -= length * product
        size, before = np.vecdot(left, left), size
        if (size <= goal).all():
            break
        direction = left + (size / np.maximum(before, tiny))[:, None] * direction
    return steps.astype(np.float64)


def _descend(family: int, targets: Array, free: Array, fixed: Array, steps: Array) -> Array:
    """Return the rows after steps that are halved until their loss falls."""
    before, moved = row_losses(family, targets, free @ fixed), free.copy()
    waiting = np.arange(len(free))
    for halvings in range(_MAX_HALVINGS):
        trial = free[waiting] - 0.5**halvings * steps[waiting]
        better = row_losses(family, targets[waiting], trial @ fixed) <= before[waiting]
        moved[waiting[better]] = trial[better]
        waiting = waiting[~better]
        if len(waiting) == 0:
            break
    return moved


def encode(family: int, x: Array, basis: Array, tol: float = 1e-3) -> Array:
    """Return the codes of dense rows, by Newton's method until a step gains less than ``tol``."""
    targets = smooth(family, x)
    start = np.linalg.lstsq(basis.T, _link(family, targets.mean(axis=0)))[0]
    codes, active = np.tile(start, (len(x), 1)), np.arange(len(x))
    for _ in range(_MAX_STEPS):
        problem = family, targets[active], codes[active], basis
        gradients, variance = _derivatives(*problem)
        steps = _conjugate_gradients(gradients, variance, basis)
        codes[active] = _descend(*problem, steps)
        active = active[np.vecdot(gradients, steps) / 2 > tol]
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
        gradients, variance = _derivatives(*problem)
        curvature = _MEMORY * curvature + _hessians(variance, codes.T)
        jitter = 1e-10 * np.trace(curvature, axis1=1, axis2=2)[:, None, None] * np.eye(rank)
        steps = np.linalg.solve(curvature + jitter, gradients[:, :, None])[:, :, 0]
        basis = _descend(*problem, steps).T
        yield np.linalg.qr(basis.T)[0].T
