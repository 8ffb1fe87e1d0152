"""scikit-learn's ``"cd"``, whose iteration also serves data with weights."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from partwise.core.types import Array, Factors
from partwise.nmf.problem import Problem
from partwise.nmf.squared.least_squares import LeastSquares, energy_of


class Sweep(NamedTuple):
    """An iterate of plain coordinate descent, with the size of its projected gradient."""

    codes: Array
    basis: Array
    objective: float
    violation: float


def alternation(
    problem: Problem, order_for: Callable[[Array], Array], measure: bool
) -> Callable[[Array, Array], Sweep]:
    """Return one iteration, in place: the codes, and then a basis in Fortran order."""
    samples, features, penalty = problem.by_sample, problem.by_feature, problem.penalty
    energy = energy_of(samples)

    def iterate(codes: Array, basis: Array) -> Sweep:
        columns = basis.T
        bound = penalty.on_codes(codes, columns)
        violation = LeastSquares(samples, columns).improve(
            codes, bound, order_for(codes), 0, measure
        )
        system, bound = LeastSquares(features, codes), penalty.on_basis(codes, columns)
        violation += system.improve(columns, bound, order_for(columns), problem.fixed, measure)
        loss = max(energy / 2 + system.value(columns), 0.0)
        return Sweep(codes, basis, loss + penalty.value(codes, columns), violation)

    return iterate


def coordinate_descent(
    problem: Problem, start: Factors, shuffle: np.random.RandomState | None = None
) -> Iterator[Sweep]:
    """Yield the iterates of scikit-learn's ``"cd"``: one sweep of each factor in turn."""
    codes, basis, rank = start.codes.copy(), start.basis.copy("F"), len(start.basis)
    order = np.arange if shuffle is None else shuffle.permutation
    iterate = alternation(problem, lambda _: order(rank), True)
    while True:
        yield iterate(codes, basis)
