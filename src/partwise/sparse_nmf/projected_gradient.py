"""The nonnegative least squares solver of Lin (2007), for the free factor of SSNMF+Lin."""

import math

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.products import matmul

# Lin's own constants.
_SUFFICIENT_DECREASE = 0.01
_SHRINK = 0.1
_MAX_TRIALS = 20
_MAX_STEPS = 1000
_FIRST_TOLERANCE = 1e-3


@kernel
def _projected_norm(point: Array, gradient: Array) -> float:
    total = 0.0
    for i in range(len(point)):
        total += np.float64(gradient[i]) ** 2 if (gradient[i] < 0) | (point[i] > 0) else 0.0
    return math.sqrt(total)


@kernel
def _try_step(
    point: Array, gradient: Array, gram: Array, size: float, move: Array, change: Array
) -> float:
    """Fill in the move and its change to the gradient. Return by how much it fails the test."""
    flat_move, flat_change = move.ravel(), change.ravel()
    factor = point.dtype.type(size)
    for i in range(len(point)):
        flat_move[i] = max(-factor * gradient[i], -point[i])
    np.dot(gram, move, change)
    excess = 0.0
    for i in range(len(point)):
        excess += flat_move[i] * ((1 - _SUFFICIENT_DECREASE) * gradient[i] + 0.5 * flat_change[i])
    return excess


class ProjectedGradient:
    """Solves one factor's subproblems in turn, more precisely as the factorization settles."""

    def __init__(self) -> None:
        self._tolerance: float | None = None

    def __call__(
        self, rows: Array, gram: Array, linear: Array, negligible: float, steps: int
    ) -> None:
        """Improve ``rows`` in place. Lin stops on the gradient, so ``steps`` does not apply."""
        point, gradient = rows.ravel(), (matmul(gram, rows) - linear).ravel()
        if self._tolerance is None:
            self._tolerance = _FIRST_TOLERANCE * _projected_norm(point, gradient)
        while negligible < _projected_norm(point, gradient) < self._tolerance:
            self._tolerance /= 10
        size = 1 / float(gram.diagonal().mean())
        kept, spare = np.empty((2, 2, *rows.shape), rows.dtype)
        for _ in range(_MAX_STEPS):
            if _projected_norm(point, gradient) <= self._tolerance:
                break
            excess = _try_step(point, gradient, gram, size, *kept)
            is_growing = excess <= 0
            for _ in range(_MAX_TRIALS):
                trial = size / _SHRINK if is_growing else size * _SHRINK
                trial_excess = _try_step(point, gradient, gram, trial, *spare)
                if is_growing and (trial_excess > 0 or trial_excess == excess):
                    break
                size, excess, kept, spare = trial, trial_excess, spare, kept
                if not is_growing and excess <= 0:
                    break
            if excess >= 0:
                break
            point += kept[0].ravel()
            gradient += kept[1].ravel()
        floors = negligible / np.sqrt(rows.shape[1] * gram.diagonal())
        is_dead = ~rows.any(axis=1)
        rows[is_dead] = floors[is_dead, None]
