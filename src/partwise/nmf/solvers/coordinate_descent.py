"""scikit-learn's ``"cd"``, whose iteration takes any weights and penalty under squared error."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from partwise.core.types import Array, Factors
from partwise.nmf.model import Problem, transposed
from partwise.nmf.solvers.least_squares import LeastSquares
from partwise.penalties import ElasticNet


class Sweep(NamedTuple):
    """An iterate of plain coordinate descent, with the size of its projected gradient."""

    codes: Array
    basis: Array
    objective: float
    violation: float


def sweep_both(
    problem: Problem, order_for: Callable[[int], Array], measure: bool, W: Array, H: Array
) -> Sweep:
    """Improve W, and then an H in Fortran order, in place. ``order_for`` gets a factor's length."""
    penalty = problem.penalty
    if not isinstance(penalty, ElasticNet):
        # Momentum may have left the domain of a penalty.
        np.maximum(W, 0, out=W)
        np.maximum(H, 0, out=H)
    system = LeastSquares(problem.by_sample, H.T)
    violation = system.improve(W, penalty.majorize_W(W, H), order_for(len(W)), 0, measure)
    system = LeastSquares(problem.by_feature, W)
    majorizer = transposed(penalty.majorize_H(H, penalty.sums_of_W(W, H)))
    violation += system.improve(H.T, majorizer, order_for(H.shape[1]), problem.n_fixed, measure)
    loss = max(problem.samples.squared_norm / 2 + system.value(H.T), 0.0)
    return Sweep(W, H, loss + penalty.value(W, H), violation)


def coordinate_descent(
    problem: Problem, initial: Factors, shuffle: np.random.RandomState | None = None
) -> Iterator[Sweep]:
    """Yield the iterates of scikit-learn's ``"cd"``: one sweep of each factor in turn."""
    W = initial.codes.copy()
    H = initial.basis.copy("F")
    order = np.arange if shuffle is None else shuffle.permutation
    while True:
        yield sweep_both(problem, lambda _: order(len(H)), True, W, H)
