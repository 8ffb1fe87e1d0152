"""The objective ``sum(a(eta) - x * eta) + alpha * |s|_1`` and its optimality conditions."""

import numpy as np

from partwise.core.jit import inline_kernel, kernel
from partwise.core.types import Array, Matrix
from partwise.expfam_coding.families import differentiate, loss
from partwise.expfam_coding.problem import Model, Row, dense_rows
from partwise.kernels.vectors import add_scaled

_SUFFICIENT_DECREASE = 1e-4
_ROUNDING = 1e-14
MAX_HALVINGS = 200


@kernel
def combine(dictionary: Array, code: Array, base: Array, out: Array) -> None:
    """Store ``base + code @ dictionary``, reading only the atoms that the code uses."""
    for i in range(len(out)):
        out[i] = base[i]
    for j in range(len(code)):
        if code[j] != 0:
            add_scaled(out, code[j], dictionary[j])


@kernel
def l1_norm(code: Array) -> float:
    """Return the sum of the magnitudes."""
    total = 0.0
    for j in range(len(code)):
        total += abs(code[j])
    return total


@kernel
def evaluate(row: Row, code: Array, eta: Array) -> float:
    """Return the objective, and store the natural parameters."""
    combine(row.dictionary, code, row.offset, eta)
    return loss(row.family, row.x, eta) + row.alpha * l1_norm(code)


@kernel
def loss_gradient(row: Row, eta: Array, residual: Array, variance: Array, gradient: Array) -> None:
    """Store the loss's derivatives in eta, and its gradient in the code."""
    differentiate(row.family, row.x, eta, residual, variance)
    np.dot(row.dictionary, residual, gradient)


@inline_kernel
def least_subgradient(value: float, slope: float, alpha: float) -> float:
    """Return the objective's subgradient of least magnitude in one coordinate."""
    if value > 0:
        return slope + alpha
    if value < 0:
        return slope - alpha
    return slope - min(max(slope, -alpha), alpha)


@kernel
def violation(code: Array, gradient: Array, alpha: float) -> float:
    """Return the largest violation of the optimality conditions, which is 0 at the optimum."""
    worst = 0.0
    for j in range(len(code)):
        size = abs(least_subgradient(code[j], gradient[j], alpha))
        if not size < np.inf:
            return np.inf
        worst = max(worst, size)
    return worst


@inline_kernel
def is_sufficient(trial: float, value: float, predicted: float) -> bool:
    """Armijo's test. Near the optimum a good step changes the value by less than its rounding."""
    return trial <= value + _SUFFICIENT_DECREASE * predicted + _ROUNDING * abs(value)


@kernel
def backtrack(
    row: Row, code: Array, eta: Array, value: float, gradient: Array, goal: Array
) -> float:
    """Move the code and eta towards ``goal``, halving the step until the objective falls enough.

    Return the new objective, or infinity if no step helps.
    """
    direction, change, trial_eta = np.empty(len(code)), np.zeros(len(eta)), np.empty(len(eta))
    predicted = 0.0
    for j in range(len(code)):
        direction[j] = goal[j] - code[j]
    for j in range(len(code)):
        predicted += gradient[j] * direction[j] + row.alpha * (abs(goal[j]) - abs(code[j]))
    if l1_norm(direction) == 0:
        return np.inf
    combine(row.dictionary, direction, change, change)
    step = 1.0
    for _ in range(MAX_HALVINGS):
        for i in range(len(eta)):
            trial_eta[i] = eta[i] + step * change[i]
        size = 0.0
        for j in range(len(code)):
            size += abs(code[j] + step * direction[j])
        trial = loss(row.family, row.x, trial_eta) + row.alpha * size
        if is_sufficient(trial, value, step * predicted):
            add_scaled(code, step, direction)
            add_scaled(eta, step, change)
            return trial
        step *= 0.5
    return np.inf


def objectives(model: Model, data: Matrix, codes: Array, alpha: float) -> Array:
    """Return the objective of each row."""
    values, eta = np.empty(len(codes)), np.empty(data.shape[1])
    for i, code in enumerate(codes):
        combine(model.dictionary, code.astype(np.float64), model.offset, eta)
        values[i] = loss(model.family, dense_rows(data, i, i + 1)[0], eta)
    return values + alpha * np.abs(codes).sum(axis=1, dtype=np.float64)
