"""IRLS-FS (Lee et al., 2009): Newton's method, with feature-sign search for each step.

Around the code s, the loss is modelled by ``g'(t - s) + (t - s)' B W B' (t - s) / 2``, with g its
gradient, B the dictionary and W the variances. The paper omits the half.
"""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.expfam_coding.objective import backtrack, evaluate, loss_gradient, violation
from partwise.expfam_coding.problem import CONVERGED, FAILED, MAX_ITER, Row
from partwise.kernels.cholesky import append_row, remove_row, solve_factored, with_room
from partwise.kernels.vectors import add_scaled, dot

# An atom lies in the span of the others when its squared pivot is below this share of its own.
_LEAST_PIVOT = 1e-12


@kernel
def append_atom(factor: Array, size: int, active: Array, atoms: Array, variance: Array) -> bool:
    """Add atom ``active[size]`` to the Hessian's factor, and return whether it is independent."""
    weighted = variance * atoms[active[size]]
    for a in range(size + 1):
        factor[size, a] = dot(weighted, atoms[active[a]])
    return append_row(factor, size, _LEAST_PIVOT) > _LEAST_PIVOT


@kernel
def _feature_sign_step(
    factor: Array, size: int, active: Array, signs: Array, code: Array, slope: Array, alpha: float
) -> bool:
    """Move towards the model's minimum for these signs, and return whether the signs held.

    The move ends at that minimum or where a coefficient is zero, whichever has the lowest value.
    """
    pull, step = np.empty(size), np.empty(size)
    for a in range(size):
        pull[a] = -slope[active[a]] - alpha * signs[active[a]]
    solve_factored(factor, size, pull, step)
    curvature = 0.0
    for a in range(size):
        curvature += pull[a] * step[a]

    best, best_length, zeroed, held = np.inf, 1.0, -1, True
    for a in range(size + 1):
        length = 1.0
        if a < size:
            j = active[a]
            if signs[j] * (code[j] + step[a]) >= 0:
                continue
            length, held = -code[j] / step[a], False
        # The value for the assumed signs, and what each coefficient of the other sign adds to it.
        change = curvature * length * (0.5 * length - 1)
        for b in range(size):
            j = active[b]
            change -= 2 * alpha * min(signs[j] * (code[j] + length * step[b]), 0.0)
        if change < best:
            best, best_length, zeroed = change, length, a
    for a in range(size):
        j = active[a]
        code[j] = 0.0 if a == zeroed else code[j] + best_length * step[a]
        slope[j] += best_length * pull[a]
        signs[j] = np.sign(code[j])
    return held


@kernel
def feature_sign_search(
    row: Row, start: Array, gradient: Array, residual: Array, variance: Array
) -> Array:
    """Return the minimum of the penalised model, searching from its centre (Lee et al., 2007)."""
    atoms, alpha = row.dictionary, row.alpha
    code, slope, signs = start.copy(), gradient.copy(), np.empty(len(start))
    active, factor = np.empty(len(code), np.int64), np.empty((32, 32))
    size = int(np.int64(0))  # With a literal 0, Numba would compile each helper twice.
    shifted = np.empty(len(residual))
    for j in range(len(code)):
        signs[j] = np.sign(code[j])
        if code[j] != 0:
            active[size], factor = j, with_room(factor, size)
            append_atom(factor, size, active, atoms, variance)
            size += 1

    entering = -1
    for _ in range(10 * len(code) + 10):
        if size > 0:
            held = _feature_sign_step(factor, size, active, signs, code, slope, alpha)
            for a in range(size - 1, -1, -1):
                if code[active[a]] == 0:
                    remove_row(factor, size, a, code[:0])
                    size -= 1
                    for b in range(a, size):
                        active[b] = active[b + 1]
            if entering >= 0 and code[entering] == 0:
                break  # Only rounding can turn a new atom away.
            entering = -1
            if not held and size > 0:
                continue
            for i in range(len(shifted)):
                shifted[i] = 0.0
            for j in range(len(code)):
                if code[j] != start[j]:
                    add_scaled(shifted, code[j] - start[j], atoms[j])
            for i in range(len(shifted)):
                shifted[i] = residual[i] + variance[i] * shifted[i]
            np.dot(atoms, shifted, slope)

        steepest = alpha + 0.5 * row.tolerance
        for j in range(len(code)):
            if code[j] == 0 and abs(slope[j]) > steepest:
                entering, steepest = j, abs(slope[j])
        if entering < 0:
            break
        signs[entering] = -np.sign(slope[entering])
        active[size], factor = entering, with_room(factor, size)
        append_atom(factor, size, active, atoms, variance)
        size += 1
    return code


@kernel
def irls_fs(row: Row, code: Array) -> tuple[int, int]:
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
        goal = feature_sign_search(row, code, gradient, residual, variance)
        value = backtrack(row, code, eta, value, gradient, goal)
        if value == np.inf:
            return iteration, FAILED
        iteration += 1
    return iteration, CONVERGED
