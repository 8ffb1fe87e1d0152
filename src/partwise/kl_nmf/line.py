"""The objective along the direction, as a function of one step size per row.

Up to a constant it is ``linear' rho + (1 / 2) rho' Q rho - sum(x * log(z + rho[row] * u))``. It is
convex, and evaluating it costs one pass over the stored entries of X, whatever the rank.
"""

from collections.abc import Callable, Iterator

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.types import Array, Factors
from partwise.kernels.elementary import log
from partwise.kl_nmf.direction import advance, find_direction, penalty_hessian
from partwise.kl_nmf.half_step import alternate
from partwise.nmf.model import Problem
from partwise.nmf.solvers.kl_step import HalfStep

# Every search takes at most this many steps, and ends once they are this small beside rho.
MAX_SEARCH_STEPS = 20
_TOLERANCE = 1e-3

_SHARE_OF_BOUNDARY = 0.99
_LONGEST_STEP = 1e4
_MAX_HALVINGS = 60
# In z + rho u, anything below this share of z may be rounding error, even in its sign.
_LEAST_SHARE = 1e-12
# Z is carried over this many searches at most, while no entry falls to this share.
_MOST_CARRIED = 7
_STEEP_FALL = 0.1
_BAND_ROWS = 16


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


@kernel
def _carry(start: int, stop: int, z: Array, u: Array, steps: Array, out: Array) -> int:
    """Write rows of ``z + rho u`` as columns of ``out``. Count entries that fell steeply."""
    columns, fallen = z.shape[1], 0
    band = np.empty((_BAND_ROWS, columns + 8), z.dtype)  # Padded, or rows would share cache sets.
    for low in range(start, stop, _BAND_ROWS):
        count = min(_BAND_ROWS, stop - low)
        for i in range(count):
            rho, old, change, new = steps[low + i], z[low + i], u[low + i], band[i]
            for j in range(columns):
                new[j] = old[j] + rho * change[j]
                fallen += not new[j] > _STEEP_FALL * old[j]
        for j in range(columns):
            for i in range(count):
                out[j, np.uintp(low + i)] = band[i, j]
    return fallen


class Line:
    """The search problem of one half-step. Steps lie between 1 and each row's entry of ``caps``.

    ``boundary`` is the step at which an entry of a row reaches zero. ``has_model`` says that
    ``half.models`` holds the present Z.
    """

    def __init__(self, half: HalfStep, *, has_model: bool = False) -> None:
        self._half = half
        self._linear, shrink, _ = find_direction(half, for_search=True, has_model=has_model)
        self.penalty_diagonal, edges = penalty_hessian(half)
        self._data = half.rows.indptr, half.rows.values, half.models
        self._bounds = half.rows.split(4)
        self._known = np.full((3, len(shrink)), np.nan)
        self._unit_slope: float | None = None
        self.off_diagonal = half.coupling.indptr, half.coupling.indices, edges
        self.boundary = 1 / np.maximum(shrink, 1 / _LONGEST_STEP)
        self.caps = np.maximum(_SHARE_OF_BOUNDARY * self.boundary, 1)

    @property
    def data_curvature(self) -> Array:
        """The divergence's share of the diagonal that ``derivatives`` last returned."""
        return self._known[2]

    def derivatives(self, steps: Array) -> tuple[Array, Array]:
        """Return the gradient and the Hessian's diagonal. Its other entries are constant."""
        run_blocks(_derivatives, self._bounds, *self._data, steps, self._known)
        gradient = self._linear + self._known[1]
        if self._half.penalized:
            gradient += sparse_times(*self.off_diagonal, self.penalty_diagonal, steps)
        if self._unit_slope is None and (steps == 1).all():
            self._unit_slope = float(gradient.sum())
        return gradient, self.penalty_diagonal + self._known[2]

    def free_rows(self, steps: Array, gradient: Array, curvature: Array) -> Array:
        """Mark the rows that have a direction, and that no bound holds back."""
        return np.where(gradient > 0, steps > 1, steps < self.caps) & (curvature > 0)

    def clip(self, steps: Array) -> Array:
        """Return the nearest steps that are allowed."""
        return np.minimum(np.maximum(steps, 1), self.caps)

    def change(self, steps: Array) -> float:
        """Return what the steps would add to the objective."""
        gain = sum(run_blocks(_log_gain, self._bounds, *self._data, steps))
        penalty = sparse_times(*self.off_diagonal, self.penalty_diagonal, steps)
        return float(steps @ (self._linear + penalty / 2) - gain)

    def bound(self, steps: Array) -> float:
        """Return an upper bound on ``change`` that needs no logarithm.

        A convex function rises along a segment by no more than its slope at the end. The segments
        lead from no step to the unit step, and from there to ``steps``.
        """
        unit = self._unit_slope
        if unit is None:
            unit = self.derivatives(np.ones(len(steps)))[0].sum()
        return float(unit + self.derivatives(steps)[0] @ (steps - 1))

    def take(self, steps: Array) -> Array:
        """Move the factor, and return the steps taken.

        Steps that would raise the objective give way to 1, 1/2, 1/4...
        """
        precision = max(np.finfo(np.float64).eps, np.finfo(self._half.factor.dtype).eps ** 2)
        allowed = float(precision) * self._half.rows.mass
        for halvings in range(_MAX_HALVINGS):
            if (halvings == 0 and self.bound(steps) < 0) or self.change(steps) <= allowed:
                advance(self._half, steps)
                return steps
            steps = np.full(len(steps), 0.5**halvings)
        return np.zeros(len(steps))


def has_settled(before: Array, after: Array) -> bool:
    """Tell whether a search has stopped moving."""
    move = after - before
    return bool(move @ move <= _TOLERANCE**2 * (after @ after))


def alternate_searches(
    problem: Problem, start: Factors, search: Callable[[Line], Array]
) -> Iterator[Factors]:
    """Yield the iterates of a solver whose ``search`` returns a step size for each row.

    A search leaves the next Z behind as ``Z + rho U``. On dense data, transposing that costs less
    than a product. Its rounding errors add up, so a product takes its place now and then, and
    whenever an entry falls so far that they could show.
    """
    can_carry = problem.by_sample.indices is None and problem.dtype == np.float64
    last: tuple[HalfStep, Array] | None = None
    carried = 0

    def update(half: HalfStep) -> None:
        nonlocal last, carried
        has_model = last is not None and carried < _MOST_CARRIED and _carry_model(*last, half)
        carried = carried + 1 if has_model else 0
        line = Line(half, has_model=has_model)
        steps = line.take(search(line))
        last = (half, steps) if can_carry else None

    return alternate(problem, start, update)


def _carry_model(source: HalfStep, steps: Array, half: HalfStep) -> bool:
    """Write the Z that the steps left to ``half.models``, and tell whether it is accurate."""
    z, u = source.models.reshape(2, *source.rows.shape)
    bounds = split_evenly(len(z), 4 * z.shape[1], per_thread=1)
    return not any(run_blocks(_carry, bounds, z, u, steps, half.models[0].reshape(z.T.shape)))
