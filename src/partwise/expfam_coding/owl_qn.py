"""OWL-QN (Andrew and Gao, 2007): L-BFGS on the loss, confined to one orthant at a time."""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.expfam_coding.lbfgs import advance, begin, newton_direction
from partwise.expfam_coding.objective import violation
from partwise.expfam_coding.problem import CONVERGED, FAILED, MAX_ITER, Row


@kernel
def owl_qn(row: Row, code: Array) -> tuple[int, int]:
    """Improve a code in place, and return the number of quasi-Newton steps and the status."""
    value, point, history = begin(row, code)
    direction = np.empty(len(code))
    iteration = 0
    while value > row.target and violation(code, point.gradient, row.alpha) > row.tolerance:
        if iteration == row.max_iter:
            return iteration, MAX_ITER
        newton_direction(history, point.steepest, direction)
        for j in range(len(code)):
            if direction[j] * point.steepest[j] >= 0:
                direction[j] = 0.0
        value = advance(row, code, value, point, history, direction)
        if value == np.inf:
            return iteration, FAILED
        iteration += 1
    return iteration, CONVERGED
