"""IRLS-LARS (Lee, Lee, Abbeel and Ng, 2006): Newton's method, with LARS for each step.

The original bounds the code's 1-norm. Here the same path is followed down to the equivalent
penalty, so the bound need not be known in advance.
"""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.expfam_coding.irls_fs import append_atom
from partwise.expfam_coding.objective import backtrack, evaluate, loss_gradient, violation
from partwise.expfam_coding.problem import CONVERGED, FAILED, MAX_ITER, Row
from partwise.kernels.cholesky import remove_row, solve_factored, with_room
from partwise.kernels.vectors import add_scaled

_FREE, _ACTIVE, _DEPENDENT = range(3)

# An atom whose correlation falls at the active atoms' own rate, to within this, never joins them.
_PARALLEL = 1e-10


@kernel
def lasso_path_end(row: Row, eta: Array, residual: Array, variance: Array) -> Array:
    """Return the minimum of the penalised quadratic model at eta, by LARS from the zero code."""
    atoms, count = row.dictionary, len(row.dictionary)
    code, roles = np.zeros(count), np.zeros(count, np.int64)
    correlation, fall, direction = np.empty(count), np.empty(count), np.empty(count)
    active, signs, factor = np.empty(count, np.int64), np.empty(count), np.empty((32, 32))
    size = int(np.int64(0))  # With a literal 0, Numba would compile each helper twice.
    work = np.empty(len(eta))
    for i in range(len(eta)):
        work[i] = variance[i] * (eta[i] - row.offset[i]) - residual[i]
    np.dot(atoms, work, correlation)
    entering, level = -1, row.alpha
    for j in range(count):
        if abs(correlation[j]) > level:
            entering, level = j, abs(correlation[j])
    if entering < 0:
        return code

    for _ in range(20 * count):
        if entering >= 0:
            active[size], signs[size] = entering, np.sign(correlation[entering])
            factor = with_room(factor, size)
            is_independent = append_atom(factor, size, active, atoms, variance)
            roles[entering] = _ACTIVE if is_independent else _DEPENDENT
            size += is_independent
        solve_factored(factor, size, signs, direction)
        for i in range(len(work)):
            work[i] = 0.0
        for a in range(size):
            add_scaled(work, direction[a], atoms[active[a]])
        for i in range(len(work)):
            work[i] *= variance[i]
        np.dot(atoms, work, fall)

        # Go on until an atom is as correlated as the active ones, or an active one reaches zero.
        length, entering, leaving = level - row.alpha, -1, -1
        for j in range(count):
            if roles[j] == _FREE:
                for sign in (1.0, -1.0):
                    gap, rate = level - sign * correlation[j], 1 - sign * fall[j]
                    if rate > _PARALLEL and gap < length * rate:
                        length, entering = max(gap, 0.0) / rate, j
        for a in range(size):
            if signs[a] * direction[a] < 0 and abs(code[active[a]] / direction[a]) < length:
                length, entering, leaving = abs(code[active[a]] / direction[a]), -1, a
        for a in range(size):
            code[active[a]] += length * direction[a]
        add_scaled(correlation, -length, fall)
        level -= length
        if leaving >= 0:
            code[active[leaving]], roles[active[leaving]] = 0.0, _FREE
            for j in range(count):
                if roles[j] == _DEPENDENT:
                    roles[j] = _FREE
            remove_row(factor, size, leaving, direction[:0])
            size -= 1
            for a in range(leaving, size):
                active[a], signs[a] = active[a + 1], signs[a + 1]
        elif entering < 0:
            break
    return code


@kernel
def irls_lars(row: Row, code: Array) -> tuple[int, int]:
    """Improve a code in place, and return the number of Newton steps and the status."""
    eta, residual, variance = np.empty(len(row.x)), np.empty(len(row.x)), np.empty(len(row.x))
    gradient = np.empty(len(code))
    value = evaluate(row, code, eta)
    iteration = 0
    while value > row.target:
        loss_gradient(row, eta, residual, variance, gradient)
        if violation(code, gradient, row.alpha) <= row.tolerance:
            break
        if iteration == row.max_iter:
            return iteration, MAX_ITER
        goal = lasso_path_end(row, eta, residual, variance)
        value = backtrack(row, code, eta, value, gradient, goal)
        if value == np.inf:
            return iteration, FAILED
        iteration += 1
    return iteration, CONVERGED
