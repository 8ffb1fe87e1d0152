"""The l1-logreg interior-point method (Koh, Kim and Boyd, 2007), for the Bernoulli family.

Newton's method minimises ``t * (loss(s) + alpha * sum(u)) - sum(log(u^2 - s^2))``, where u bounds
the code's magnitudes, while the duality gap drives t up. Each system is solved directly, in the
smaller of the dictionary's two dimensions.
"""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.expfam_coding.families import loss
from partwise.expfam_coding.lapack import add_gram, solve_positive
from partwise.expfam_coding.objective import (
    MAX_HALVINGS,
    combine,
    evaluate,
    is_sufficient,
    loss_gradient,
    violation,
)
from partwise.expfam_coding.problem import CONVERGED, FAILED, MAX_ITER, Row
from partwise.kernels.elementary import log
from partwise.kernels.vectors import add_scaled, dot

_GROWTH = 2.0
_LONG_STEP = 0.5

# Past this duality gap, as a share of the objective, rounding decides the Newton steps.
_LEAST_GAP = 1e-13


@kernel
def _solve_newton(
    atoms: Array, weights: Array, diagonal: Array, vector: Array, scaled: Array, system: Array
) -> bool:
    """Overwrite v with the solution of ``(B diag(weights) B' + diag(diagonal)) p = v``."""
    count, features = atoms.shape
    roots, scales = np.empty(features), np.empty(count)
    for i in range(features):
        roots[i] = np.sqrt(weights[i])
    for j in range(count):
        scales[j] = scale = 1 / np.sqrt(diagonal[j])
        vector[j] *= scale
        source, target = atoms[j], scaled[j]
        for i in range(features):
            target[i] = scale * roots[i] * source[i]
    for a in range(len(system)):
        for b in range(a):
            system[a, b] = 0.0
        system[a, a] = 1.0
    add_gram(scaled, count <= features, system)
    if count <= features:
        is_solved = solve_positive(system, vector)
    else:  # The Woodbury identity.
        inner = np.zeros(features)
        combine(scaled, vector, inner, inner)
        is_solved = solve_positive(system, inner)
        for j in range(count):
            vector[j] -= dot(scaled[j], inner)
    for j in range(count):
        vector[j] *= scales[j]
    return is_solved


@kernel
def _dual_value(row: Row, residual: Array, gradient: Array) -> float:
    """Return a lower bound on the objective, from the residual scaled to be dual feasible."""
    steepest = row.alpha
    for j in range(len(gradient)):
        steepest = max(steepest, abs(gradient[j]))
    total = 0.0
    for i in range(len(residual)):
        dual = residual[i] * row.alpha / steepest
        p = min(max(row.x[i] + dual, 0.0), 1.0)
        total += dual * row.offset[i] - p * log(p) - (1 - p) * log(1 - p)
    return total


@kernel
def _barrier_value(
    row: Row, t: float, length: float, point: tuple[Array, ...], step: tuple[Array, ...]
) -> float:
    """Return the barrier problem's objective over t, at a step from the code, bounds and eta."""
    (code, bounds, eta), (code_step, bound_step, eta_step) = point, step
    total = 0.0
    for j in range(len(code)):
        s, u = code[j] + length * code_step[j], bounds[j] + length * bound_step[j]
        if not u > abs(s):
            return np.inf
        total += row.alpha * u - log((u - s) * (u + s)) / t
    moved = eta.copy()
    add_scaled(moved, length, eta_step)
    return total + loss(row.family, row.x, moved)


@kernel
def _newton_step(
    row: Row,
    t: float,
    point: tuple[Array, ...],
    gradient: Array,
    variance: Array,
    workspace: tuple[Array, Array],
) -> float:
    """Take a damped Newton step on the barrier problem, and return its length, or 0 on failure."""
    code, bounds, eta = point
    count = len(code)
    code_slope, bound_slope, diagonal = np.empty(count), np.empty(count), np.empty(count)
    code_step, bound_step, eta_step = np.empty(count), np.empty(count), np.zeros(len(eta))
    for j in range(count):
        s, u = code[j], bounds[j]
        pressure = 2 / (t * (u - s) * (u + s))
        code_slope[j], bound_slope[j] = gradient[j] + s * pressure, row.alpha - u * pressure
        # With the bounds eliminated, the barrier adds only a diagonal to the Hessian.
        diagonal[j] = 2 / (t * (u * u + s * s))
        code_step[j] = -gradient[j] - s * diagonal[j] * (t * row.alpha * u - 1)
    if not _solve_newton(row.dictionary, variance, diagonal, code_step, workspace[0], workspace[1]):
        return 0.0
    for j in range(count):
        s, u = code[j], bounds[j]
        inverse_curvature = 0.25 * diagonal[j] * (t * (u - s) * (u + s)) ** 2
        bound_step[j] = t * diagonal[j] * u * s * code_step[j] - inverse_curvature * bound_slope[j]
    combine(row.dictionary, code_step, eta_step, eta_step)

    step = (code_step, bound_step, eta_step)
    predicted = dot(code_slope, code_step) + dot(bound_slope, bound_step)
    value, length = _barrier_value(row, t, 0.0, point, step), 1.0
    for _ in range(MAX_HALVINGS):
        if is_sufficient(_barrier_value(row, t, length, point, step), value, length * predicted):
            add_scaled(code, length, code_step)
            add_scaled(bounds, length, bound_step)
            return length
        length *= 0.5
    return 0.0


@kernel
def interior_point(row: Row, code: Array) -> tuple[int, int]:
    """Improve a code in place, and return the number of Newton steps and the status.

    No entry of an interior iterate is zero. So the code that is judged and returned is the iterate
    without the entries that a coordinate step would zero.
    """
    count, features = row.dictionary.shape
    eta, residual, variance = np.empty(features), np.empty(features), np.empty(features)
    sparse_eta, spare = np.empty(features), np.empty(features)
    inner, bounds = code.copy(), np.empty(count)
    gradient, sparse_gradient, curvatures = np.empty(count), np.empty(count), np.empty(count)
    order = min(count, features)
    workspace = np.empty((count, features)), np.empty((order, order))
    for j in range(count):
        bounds[j] = abs(code[j]) + 1
        curvatures[j] = 0.25 * dot(row.dictionary[j], row.dictionary[j])
    t, length = 1 / row.alpha, 0.0
    for iteration in range(row.max_iter + 1):
        value = evaluate(row, inner, eta)
        loss_gradient(row, eta, residual, variance, gradient)
        gap = value - _dual_value(row, residual, gradient)
        for j in range(count):
            is_kept = abs(curvatures[j] * inner[j] - gradient[j]) > row.alpha
            code[j] = inner[j] if is_kept else 0.0
        if evaluate(row, code, sparse_eta) <= row.target:
            return iteration, CONVERGED
        if value <= row.target:
            for j in range(count):
                code[j] = inner[j]
            return iteration, CONVERGED
        loss_gradient(row, sparse_eta, residual, spare, sparse_gradient)
        if (
            violation(code, sparse_gradient, row.alpha) <= row.tolerance
            or gap <= _LEAST_GAP * value
        ):
            return iteration, CONVERGED
        if iteration < row.max_iter:
            if length >= _LONG_STEP:
                t = max(_GROWTH * min(2 * count / gap, t), t)
            length = _newton_step(row, t, (inner, bounds, eta), gradient, variance, workspace)
            if length == 0:
                return iteration, FAILED
    return row.max_iter, MAX_ITER
