"""SubLBFGS (Yu, Vishwanathan, Guenter and Schraudolph, 2008) for an L1 penalty.

Its direction minimises ``p' H p / 2 + sup g'p`` over p, where H is the L-BFGS model and g ranges
over the subgradients. The step along it stays within an orthant, as in OWL-QN, so that entries
can become exactly zero.
"""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.expfam_coding.lbfgs import History, Point, advance, begin, newton_direction
from partwise.expfam_coding.objective import violation
from partwise.expfam_coding.problem import CONVERGED, FAILED, MAX_ITER, Row
from partwise.kernels.vectors import dot

# The search ends once it has a descent direction and its duality gap is at most this share of the
# dual value.
_GAP = 1.0
_MAX_SUBGRADIENTS = 50


@kernel
def find_direction(code: Array, alpha: float, point: Point, history: History, best: Array) -> bool:
    """Store a direction in ``best``, and return whether it descends.

    Each round takes the subgradient that is worst for the current direction, and blends it into the
    subgradient from which the direction is made.
    """
    count = len(code)
    blend, direction = point.steepest.copy(), np.empty(count)
    worst, worst_direction = np.empty(count), np.empty(count)
    newton_direction(history, blend, direction)
    best_value, best_slope = np.inf, np.inf
    for _ in range(_MAX_SUBGRADIENTS):
        for j in range(count):
            side = code[j] if code[j] != 0 else direction[j]
            worst[j] = point.gradient[j] + alpha * np.sign(side)
        slope, dual = dot(worst, direction), 0.5 * dot(blend, direction)
        if slope < 0 and slope - dual < best_value:
            best_value, best_slope = slope - dual, slope
            for j in range(count):
                best[j] = direction[j]
        if best_value - dual <= -_GAP * dual:
            break
        newton_direction(history, worst, worst_direction)
        spread = 0.0
        for j in range(count):
            spread += (blend[j] - worst[j]) * (worst_direction[j] - direction[j])
        if not spread > 0:
            break
        share = min(1.0, (slope - 2 * dual) / spread)
        for j in range(count):
            blend[j] += share * (worst[j] - blend[j])
            direction[j] += share * (worst_direction[j] - direction[j])
    return best_slope < 0


@kernel
def sublbfgs(row: Row, code: Array) -> tuple[int, int]:
    """Improve a code in place, and return the number of quasi-Newton steps and the status."""
    value, point, history = begin(row, code)
    direction = np.empty(len(code))
    iteration = 0
    while value > row.target and violation(code, point.gradient, row.alpha) > row.tolerance:
        if iteration == row.max_iter:
            return iteration, MAX_ITER
        if not find_direction(code, row.alpha, point, history, direction):
            history.pairs[0] = 0
            newton_direction(history, point.steepest, direction)
        value = advance(row, code, value, point, history, direction)
        if value == np.inf:
            return iteration, FAILED
        iteration += 1
    return iteration, CONVERGED
