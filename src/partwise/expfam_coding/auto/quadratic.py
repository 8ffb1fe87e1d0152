"""Minimise ``slope' d + d' H d / 2 + sum(penalties * |code + d|)`` over a small working set.

Coordinate descent does it in a few sweeps unless the atoms are strongly correlated. Then a
Cholesky factor settles the nonzero entries at once.
"""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.cholesky import append_row, remove_row, solve_factored
from partwise.kernels.coordinate_descent import sweep_l1
from partwise.kernels.vectors import add_scaled

# H is known only to single precision, and may be indefinite without this on its diagonal.
_RIDGE = 4e-6
_SWEEPS_BEFORE_FACTORING = 12
_SWEEPS_AFTER_FACTORING = 3
_MAX_FACTORINGS = 8


@kernel
def _settle_support(hessian: Array, penalties: Array, code: Array, slope: Array) -> None:
    """Take Newton steps on the nonzero entries, dropping each one that reaches zero on the way."""
    active, size = np.empty(len(code), np.int64), int(np.int64(0))
    for j in range(len(code)):
        active[size] = j
        size += code[j] != 0
    factor, pull, step = np.empty((size, size)), np.empty(size), np.empty(size)
    start = code.copy()
    for a in range(size):
        j = active[a]
        for b in range(a + 1):
            factor[a, b] = hessian[j, active[b]]
        factor[a, a] *= 1 + _RIDGE
        append_row(factor, a, _RIDGE)
        pull[a] = -slope[j] - penalties[j] * np.sign(code[j])
    while size > 0:
        solve_factored(factor, size, pull, step)
        length, leaving = 1.0, -1
        for a in range(size):
            value = code[active[a]]
            if value * (value + length * step[a]) < 0:
                length, leaving = -value / step[a], a
        for a in range(size):
            code[active[a]] += length * step[a]
            pull[a] *= 1 - length
        if leaving < 0:
            break
        code[active[leaving]] = 0.0
        remove_row(factor, size, leaving, step[:0])
        size -= 1
        for a in range(leaving, size):
            active[a], pull[a] = active[a + 1], pull[a + 1]
    for j in range(len(code)):
        if code[j] != start[j]:
            add_scaled(slope, code[j] - start[j], hessian[j])


@kernel
def minimise_quadratic(
    hessian: Array, penalties: Array, code: Array, slope: Array, tolerance: float
) -> None:
    """Move the code, and its slope with it, until no coordinate step changes a slope by much."""
    reciprocals = np.empty(len(code))
    for j in range(len(code)):
        reciprocals[j] = 1 / np.float64(hessian[j, j])
    sweeps = _SWEEPS_BEFORE_FACTORING
    for _ in range(_MAX_FACTORINGS):
        for _sweep in range(sweeps):
            if sweep_l1(hessian, reciprocals, penalties, code, slope) <= tolerance:
                return
        _settle_support(hessian, penalties, code, slope)
        sweeps = _SWEEPS_AFTER_FACTORING
