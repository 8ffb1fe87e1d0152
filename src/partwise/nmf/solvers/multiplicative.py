"""Multiplicative updates, which take every loss and penalty, on any data."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.layout import raise_to_floor
from partwise.kernels.momentum import with_momentum
from partwise.kernels.rows import Rows
from partwise.losses import Loss
from partwise.nmf.evaluation import gradient_terms, row_losses
from partwise.nmf.model import Problem, transposed
from partwise.penalties import Majorizer, Penalty

# Under momentum, an entry that grows gains up to this share of the mean. Tuned on planted data.
_GROWTH_FROM_ZERO = 0.1
_MOST_HALVINGS = 8
_ROUNDING = 100  # in units of the objective's last place


def _extrapolated(now: Array, before: Array, momentum: float) -> Array:
    """Return a positive copy of a factor that has moved on in its logarithm."""
    if momentum == 0:
        return raise_to_floor(now.copy())
    ratios = np.clip(now / np.where(before > 0, before, 1), 0.1, 2)
    gains = _GROWTH_FROM_ZERO * momentum * now.mean() * np.maximum(ratios - 1, 0)
    return now * ratios**momentum + gains


def _updated(
    factor: Array, gradient: tuple[Array, Array], majorizer: Majorizer, exponent: float
) -> Array:
    """Multiply a factor by a power of the ratio of its negative to its positive gradient."""
    negative, positive = gradient
    linear = majorizer.linear
    if negative.min() < 0:  # Negative data adds to the denominator.
        linear = linear + np.maximum(-negative, 0)
        negative = np.maximum(negative, 0)
    if np.any(linear):
        negative = negative + np.maximum(-linear, 0)
        positive = positive + np.maximum(linear, 0)
    if np.any(majorizer.quadratic):
        positive = positive + majorizer.quadratic * factor
    if majorizer.gram is not None:  # The separable bound of Leplat, Gillis and Ang (2020)
        negative = negative + 2 * factor @ np.maximum(-majorizer.gram, 0)
        positive = positive + factor @ abs(majorizer.gram)
    ratios = negative / np.where(positive > 0, positive, np.inf)
    if exponent != 1:
        ratios **= exponent
    return raise_to_floor(np.multiply(factor, ratios, dtype=factor.dtype))


def _update_W(
    rows: Rows, W: Array, before: Array, H: Array, loss: Loss, penalty: Penalty, *step: float
) -> tuple[Array, tuple[Array, Array, Any]]:
    """Update a block's codes, and return its terms of the gradient in H."""
    momentum, exponent = step
    W = _extrapolated(W.astype(H.dtype, copy=False), before, momentum)
    W = _updated(W, gradient_terms(loss, rows, W, H.T), penalty.majorize_W(W, H), exponent)
    return W, (*gradient_terms(loss, rows.columns, H.T, W), penalty.sums_of_W(W, H))


def _objective_terms(
    rows: Rows, W: Array, H: Array, loss: Loss, penalty: Penalty
) -> tuple[float, float]:
    return float(row_losses(loss, rows, W, H.T).sum()), penalty.value(W, H)


def objective_terms(problem: Problem, W: Array, H: Array) -> tuple[float, float]:
    """Return the loss and the penalty."""
    loss, penalty = problem.samples.total(_objective_terms, W, H, problem.loss, problem.penalty)
    return loss, penalty - problem.counted_again(H)


def _iteration(
    problem: Problem, now: Iterate, before: Iterate, momentum: float, exponent: float
) -> Iterate:
    loss, penalty = problem.loss, problem.penalty
    learned = slice(problem.n_fixed, None)
    H = now.basis.astype(problem.dtype)
    H[learned] = _extrapolated(H[learned], before.basis[learned], momentum)
    W, (negative, positive, sums_of_W) = problem.samples.map(
        _update_W, now.codes, before.codes, H, loss, penalty, momentum, exponent
    )
    majorizer = transposed(penalty.majorize_H(H, sums_of_W))
    H = np.vstack(
        [H[: problem.n_fixed], _updated(H.T, (negative, positive), majorizer, exponent).T[learned]]
    )
    return Iterate(W, H, sum(objective_terms(problem, W, H)))


def multiplicative_updates(problem: Problem, initial: Factors) -> Iterator[Iterate]:
    """Yield the iterates of scikit-learn's ``"mu"``."""
    now = Iterate(*initial, math.inf)
    while True:
        now = _iteration(problem, now, now, 0.0, problem.loss.exponent)
        yield now


def accelerated_updates(problem: Problem, initial: Factors) -> Iterator[Iterate]:
    """Yield iterates with momentum. A plain update that raises the objective is made shorter."""
    rounding = _ROUNDING * float(np.finfo(problem.dtype).eps)

    def improve(now: Iterate, before: Iterate, momentum: float) -> Iterate:
        for halvings in range(1 if momentum else _MOST_HALVINGS):
            new = _iteration(problem, now, before, momentum, problem.loss.exponent / 2**halvings)
            if new.objective <= now.objective + rounding * abs(now.objective):
                break
        return new

    return with_momentum(improve, Iterate(*initial, math.inf))
