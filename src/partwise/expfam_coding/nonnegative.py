"""Nonnegative codes: Newton's method, with exact NNLS on a working set for each step."""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.expfam_coding.objective import backtrack, evaluate, loss_gradient
from partwise.expfam_coding.problem import CONVERGED, FAILED, MAX_ITER, Row
from partwise.kernels.nnls import nnls
from partwise.kernels.vectors import dot

_NEWCOMERS = 32


@kernel
def _newton_point(row: Row, code: Array, gradient: Array, variance: Array) -> Array:
    """Return the minimum of the quadratic model over the support and the steepest other atoms."""
    slopes = np.where(code > 0, -np.inf, gradient + row.alpha)
    working = np.argsort(slopes)[: min((slopes < 0).sum(), (code > 0).sum() + _NEWCOMERS)]
    size, goal = len(working), np.zeros(len(code))
    hessian, linear, x = np.empty((size, size)), np.empty(size), code[working]
    for a in range(size):
        weighted = variance * row.dictionary[working[a]]
        for b in range(a + 1):
            hessian[a, b] = hessian[b, a] = dot(weighted, row.dictionary[working[b]])
    for a in range(size):
        linear[a] = dot(hessian[a], x) - gradient[working[a]] - row.alpha
    nnls(hessian, linear, x)
    for a in range(size):
        goal[working[a]] = x[a]
    return goal


@kernel
def nonnegative_newton(row: Row, code: Array) -> tuple[int, int]:
    """Improve a nonnegative code in place, and return the number of steps and the status."""
    eta, residual, variance = np.empty(len(row.x)), np.empty(len(row.x)), np.empty(len(row.x))
    gradient, value = np.empty(len(code)), evaluate(row, code, eta)
    for iteration in range(row.max_iter + 1):
        loss_gradient(row, eta, residual, variance, gradient)
        worst = 0.0
        for j in range(len(code)):
            slope = gradient[j] + row.alpha
            worst = max(worst, abs(slope) if code[j] > 0 else -slope)
        if worst <= row.tolerance:
            return iteration, CONVERGED
        if iteration < row.max_iter:
            goal = _newton_point(row, code, gradient, variance)
            value = backtrack(row, code, eta, value, gradient, goal)
            if value == np.inf:
                return iteration, FAILED
    return row.max_iter, MAX_ITER
