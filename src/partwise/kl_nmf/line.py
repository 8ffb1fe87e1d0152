"""The objective along the direction, as a function of one step size per row.

Up to a constant it is ``linear' rho + (1 / 2) rho' Q rho - sum(x * log(z + rho[row] * u))``. It is
convex, and evaluating it costs one pass over the stored entries of X, whatever the rank.
"""

import numpy as np

from partwise.core.elementary import log
from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks
from partwise.core.types import Array
from partwise.kl_nmf.direction import advance, find_direction, penalty_hessian
from partwise.kl_nmf.half_step import HalfStep

# Every search takes at most this many steps, and ends once they are this small beside rho.
MAX_SEARCH_STEPS = 20
_TOLERANCE = 1e-3

_SHARE_OF_BOUNDARY = 0.99
_LONGEST_STEP = 1e4
_MAX_HALVINGS = 60
# In z + rho u, anything below this share of z may be rounding error, even in its sign.
_LEAST_SHARE = 1e-12


@kernel
def _derivatives(
    start: int, stop: int, indptr: Array, values: Array, models: Array, steps: Array, known: Array
) -> None:
    """Bring ``known`` up to date: each row's step, and two derivatives of its logarithms."""
    real = values.dtype.type
    for i in range(start, stop):
        if steps[i] == known[0, i]:
            continue
        rho, first, second = real(steps[i]), real(0), real(0)
        for p in range(np.uintp(indptr[i]), np.uintp(indptr[i + 1])):
            z, u = models[0, p], models[1, p]
            ratio = u / max(z + rho * u, real(_LEAST_SHARE) * z)
            first += values[p] * ratio
            second += values[p] * ratio * ratio
        known[0, i], known[1, i], known[2, i] = steps[i], -first, second


@kernel
def _log_gain(
    start: int, stop: int, indptr: Array, values: Array, models: Array, steps: Array
) -> float:
    """Return ``sum(x * log(1 + rho u / z))``."""
    # Rows may be too short to vectorise, so the logarithms are taken over runs of many rows.
    run = 4096
    growth = np.empty(run)
    gain, i = 0.0, start
    for low in range(indptr[start], indptr[stop], run):
        high = min(low + run, indptr[stop])
        for p in range(low, high):
            while p >= indptr[i + 1]:
                i += 1
            growth[np.uintp(p - low)] = steps[np.uintp(i)]
        x, z, u = values[low:high], models[0, low:high], models[1, low:high]
        for p in range(len(x)):
            gain += x[p] * log(max(1 + growth[p] * u[p] / z[p], _LEAST_SHARE))
    return gain


@kernel
def sparse_times(
    indptr: Array, indices: Array, edges: Array, diagonal: Array, vector: Array
) -> Array:
    """Multiply a vector by a matrix given as its diagonal and, in CSR form, its other entries."""
    product = np.empty(len(vector))
    for i in range(len(vector)):
        entry = diagonal[i] * vector[i]
        for p in range(np.uintp(indptr[i]), np.uintp(indptr[i + 1])):
            entry += edges[p] * vector[np.uintp(indices[p])]
        product[i] = entry
    return product


class Line:
    """The search problem of one half-step. Steps lie between 1 and each row's entry of ``caps``."""

    def __init__(self, half: HalfStep) -> None:
        self._half = half
        self._linear, shrink, _ = find_direction(half, for_search=True)
        self._diagonal, edges = penalty_hessian(half)
        self._data = half.rows.indptr, half.rows.values, half.models
        self._bounds = half.rows.split(4)
        self._known = np.full((3, len(shrink)), np.nan)
        self.off_diagonal = half.coupling.indptr, half.coupling.indices, edges
        self.caps = np.maximum(_SHARE_OF_BOUNDARY / np.maximum(shrink, 1 / _LONGEST_STEP), 1)

    def derivatives(self, steps: Array) -> tuple[Array, Array]:
        """Return the gradient and the Hessian's diagonal. Its other entries are constant."""
        run_blocks(_derivatives, self._bounds, *self._data, steps, self._known)
        penalty = sparse_times(*self.off_diagonal, self._diagonal, steps)
        return self._linear + penalty + self._known[1], self._diagonal + self._known[2]

    def free_rows(self, steps: Array, gradient: Array, curvature: Array) -> Array:
        """Mark the rows that have a direction, and that no bound holds back."""
        return np.where(gradient > 0, steps > 1, steps < self.caps) & (curvature > 0)

    def clip(self, steps: Array) -> Array:
        """Return the nearest steps that are allowed."""
        return np.minimum(np.maximum(steps, 1), self.caps)

    def change(self, steps: Array) -> float:
        """Return what the steps would add to the objective."""
        gain = sum(run_blocks(_log_gain, self._bounds, *self._data, steps))
        penalty = sparse_times(*self.off_diagonal, self._diagonal, steps)
        return float(steps @ (self._linear + penalty / 2) - gain)

    def take(self, steps: Array) -> None:
        """Move the factor. Steps that would raise the objective give way to 1, 1/2, 1/4..."""
        precision = max(np.finfo(np.float64).eps, np.finfo(self._half.factor.dtype).eps ** 2)
        for halvings in range(_MAX_HALVINGS):
            if self.change(steps) <= float(precision) * self._half.rows.mass:
                advance(self._half, steps)
                return
            steps = np.full(len(steps), 0.5**halvings)


def has_settled(before: Array, after: Array) -> bool:
    """Tell whether a search has stopped moving."""
    move = after - before
    return bool(move @ move <= _TOLERANCE**2 * (after @ after))
