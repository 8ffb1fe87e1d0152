"""Proximal Newton steps on one input's working set.

Objectives and gradients are exact, in float64. Only the Hessian is float32, and it is kept for as
long as it works, so it affects the speed but not the answer. It is formed for unit atoms and
variances of at most 1, which keeps data of any scale within the range of float32.
"""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.expfam_coding.auto.products import inner_products, padded
from partwise.expfam_coding.auto.quadratic import minimise_quadratic
from partwise.expfam_coding.families import differentiate, loss
from partwise.expfam_coding.objective import MAX_HALVINGS, is_sufficient, least_subgradient
from partwise.expfam_coding.problem import Row
from partwise.kernels.vectors import add_scaled, dot

_LEAST_VARIANCE = 1e-12
_REDUCTION = 1e-3

# A step is solved to this share of the violation.
_FORCING = 0.05

# The Hessian is formed again when the variances have drifted by this share, or when a step leaves
# this share of the violation.
_MAX_DRIFT = 0.2
_SLOW = 0.3


@kernel
def _largest(values: Array) -> float:
    most = 0.0
    for i in range(len(values)):
        most = max(most, values[i])
    return most


@kernel
def _hessian(
    row: Row, norms: Array, cosines: Array, working: Array, variance: Array, scale: float
) -> Array:
    """Return the Hessian for unit atoms, divided by ``scale``."""
    if len(cosines):
        hessian = np.empty((len(working), len(working)), np.float32)
        for a in range(len(working)):
            for b in range(len(working)):
                hessian[a, b] = cosines[working[a], np.uint64(working[b])]
        return hessian
    roots, reciprocal = np.empty(len(variance)), 1 / scale
    for i in range(len(roots)):
        roots[i] = np.sqrt(np.float32(max(variance[i] * reciprocal, _LEAST_VARIANCE)))
    weighted = padded(len(working), len(roots))
    for a in range(len(working)):
        atom, target, shrink = row.dictionary[working[a]], weighted[a], 1 / norms[working[a]]
        for i in range(len(roots)):
            target[i] = atom[i] * shrink * roots[i]
    # With a literal True, Numba would compile the product a second time.
    return inner_products(weighted, weighted, len(working) > 0)


@kernel
def _line_search(
    row: Row, working: Array, step: Array, predicted: float, code: Array, eta: Array, value: float
) -> float:
    """Move the code and eta along a step, and return the new objective, or infinity on failure."""
    change, trial_eta = np.zeros(len(eta)), np.empty(len(eta))
    for a in range(len(working)):
        if step[a] != 0:
            add_scaled(change, step[a], row.dictionary[working[a]])
    length = 1.0
    for _ in range(MAX_HALVINGS):
        for i in range(len(eta)):
            trial_eta[i] = eta[i] + length * change[i]
        trial = loss(row.family, row.x, trial_eta)
        for a in range(len(working)):
            trial += row.alpha * abs(code[working[a]] + length * step[a])
        if is_sufficient(trial, value, length * predicted):
            add_scaled(eta, length, change)
            for a in range(len(working)):
                code[working[a]] += length * step[a]
            return trial
        length *= 0.5
    return np.inf


@kernel
def descend(
    row: Row,
    norms: Array,
    cosines: Array,
    working: Array,
    is_complete: bool,
    max_steps: int,
    code: Array,
    eta: Array,
    residual: Array,
    variance: Array,
    value: float,
) -> tuple[float, float, int]:
    """Take one step or, if the set holds every violator, steps until its violation is far less.

    The code, eta and the derivatives are updated in place. Return the objective (infinite if a step
    failed), the violation (infinite if not measured) and the number of steps.
    """
    size = len(working)
    gradient, step = np.empty(size), np.empty(size)
    goal, slope, penalties = np.empty(size), np.empty(size), np.empty(size)
    hessian, formed_at, scale = cosines, variance.copy(), 1.0
    enough = previous = 0.0
    for steps in range(max_steps + 1):
        worst = 0.0
        for a in range(size):
            gradient[a] = dot(row.dictionary[working[a]], residual)
            worst = max(worst, abs(least_subgradient(code[working[a]], gradient[a], row.alpha)))
        if steps == 0:
            enough = max(row.tolerance, _REDUCTION * worst if is_complete else 0.0)
        if worst <= enough or steps == max_steps:
            break
        drift = total = 0.0
        for i in range(len(variance)):
            drift += abs(variance[i] - formed_at[i])
            total += variance[i]
        if steps == 0 or drift > _MAX_DRIFT * total or (drift > 0 and worst > _SLOW * previous):
            scale = _largest(variance)
            hessian = _hessian(row, norms, cosines, working, variance, scale)
            formed_at = variance.copy()
        previous, longest = worst, 0.0
        for a in range(size):
            norm = norms[working[a]]
            goal[a], longest = code[working[a]] * norm, max(longest, norm)
            slope[a], penalties[a] = gradient[a] / (norm * scale), row.alpha / (norm * scale)
        minimise_quadratic(hessian, penalties, goal, slope, _FORCING * worst / (longest * scale))
        predicted = 0.0
        for a in range(size):
            old, new = code[working[a]], goal[a] / norms[working[a]]
            predicted += gradient[a] * (new - old) + row.alpha * (abs(new) - abs(old))
        for a in range(size):
            step[a] = goal[a] / norms[working[a]] - code[working[a]]
        value = _line_search(row, working, step, min(predicted, 0.0), code, eta, value)
        if value <= row.target or value == np.inf:
            return value, worst, steps + 1
        differentiate(row.family, row.x, eta, residual, variance)
        if not is_complete:
            return value, np.inf, steps + 1
    return value, worst, steps
