"""What OWL-QN and SubLBFGS share: an L-BFGS model of the loss, and a search within an orthant."""

from typing import NamedTuple

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.expfam_coding.objective import (
    MAX_HALVINGS,
    evaluate,
    is_sufficient,
    least_subgradient,
    loss_gradient,
)
from partwise.expfam_coding.problem import Row
from partwise.kernels.vectors import add_scaled, dot

MEMORY = 10


class History(NamedTuple):
    """The latest steps, the changes of the loss's gradient over them, and their inner products.

    Pair number n is kept at index ``n % MEMORY``, and ``pairs[0]`` counts them.
    """

    steps: Array
    changes: Array
    curvatures: Array
    pairs: Array


class Point(NamedTuple):
    """What is known at the current code. ``steepest`` is the subgradient of least norm."""

    eta: Array
    residual: Array
    variance: Array
    gradient: Array
    steepest: Array


@kernel
def _differentiate(row: Row, code: Array, point: Point) -> None:
    loss_gradient(row, point.eta, point.residual, point.variance, point.gradient)
    for j in range(len(code)):
        point.steepest[j] = least_subgradient(code[j], point.gradient[j], row.alpha)


@kernel
def begin(row: Row, code: Array) -> tuple[float, Point, History]:
    """Return the objective and the derivatives at the start, and an empty history."""
    features, atoms = len(row.x), len(code)
    point = Point(
        np.empty(features), np.empty(features), np.empty(features), np.empty(atoms), np.empty(atoms)
    )
    value = evaluate(row, code, point.eta)
    _differentiate(row, code, point)
    steps, changes = np.empty((MEMORY, atoms)), np.empty((MEMORY, atoms))
    return value, point, History(steps, changes, np.empty(MEMORY), np.zeros(1, np.int64))


@kernel
def newton_direction(history: History, slope: Array, out: Array) -> None:
    """Store minus the model's inverse Hessian times ``slope``, by the two-loop recursion."""
    steps, changes, curvatures = history.steps, history.changes, history.curvatures
    pairs = history.pairs[0]
    oldest, weights = max(pairs - MEMORY, 0), np.empty(MEMORY)
    for j in range(len(out)):
        out[j] = -slope[j]
    for number in range(pairs - 1, oldest - 1, -1):
        m = number % MEMORY
        weights[m] = dot(steps[m], out) / curvatures[m]
        add_scaled(out, -weights[m], changes[m])
    if pairs > 0:
        m = (pairs - 1) % MEMORY
        scale = curvatures[m] / dot(changes[m], changes[m])
        for j in range(len(out)):
            out[j] *= scale
    for number in range(oldest, pairs):
        m = number % MEMORY
        add_scaled(out, weights[m] - dot(changes[m], out) / curvatures[m], steps[m])


@kernel
def advance(
    row: Row, code: Array, value: float, point: Point, history: History, direction: Array
) -> float:
    """Backtrack along the direction, zeroing the entries that leave the code's orthant.

    A zero entry belongs to the side that the steepest descent points to. Update the code, the point
    and the history, and return the new objective, or infinity if no step helps.
    """
    trial, steepest = np.empty(len(code)), point.steepest
    length = 1.0
    if history.pairs[0] == 0:
        # With no curvature known yet, start from the minimum of the quadratic along the direction.
        change, curvature = np.zeros(len(row.x)), 0.0
        for j in range(len(code)):
            if direction[j] != 0:
                add_scaled(change, direction[j], row.dictionary[j])
        for i in range(len(change)):
            curvature += point.variance[i] * change[i] ** 2
        if curvature > 0:
            length = -dot(steepest, direction) / curvature
    for _ in range(MAX_HALVINGS):
        predicted = 0.0
        for j in range(len(code)):
            side = code[j] if code[j] != 0 else -steepest[j]
            moved = code[j] + length * direction[j]
            trial[j] = moved if moved * side > 0 else 0.0
        for j in range(len(code)):
            predicted += steepest[j] * (trial[j] - code[j])
        if predicted == 0:
            break
        trial_value = evaluate(row, trial, point.eta)
        if predicted < 0 and is_sufficient(trial_value, value, predicted):
            m = history.pairs[0] % MEMORY
            step, change = history.steps[m], history.changes[m]
            for j in range(len(code)):
                step[j], change[j], code[j] = trial[j] - code[j], -point.gradient[j], trial[j]
            if trial_value > row.target:
                _differentiate(row, code, point)
                add_scaled(change, 1.0, point.gradient)
                history.curvatures[m] = dot(step, change)
                history.pairs[0] = history.pairs[0] + 1 if history.curvatures[m] > 0 else 0
            return trial_value
        length *= 0.5
    return np.inf
