"""MUR, the multiplicative update rule: a unit step along the rescaled negative gradient."""

from collections.abc import Iterator

import numpy as np

from partwise.core.types import Factors
from partwise.kl_nmf.direction import advance, find_direction, penalty_hessian
from partwise.kl_nmf.half_step import alternate
from partwise.kl_nmf.line import Line
from partwise.nmf.model import Problem
from partwise.nmf.solvers.kl_step import HalfStep, multiplicative_update


def multiplicative_step(half: HalfStep) -> None:
    """Take the unit step, or a shorter one if it would raise the objective."""
    if not half.penalized:
        multiplicative_update(half)
        return
    # Under a heavy penalty the unit step can overshoot. A cheap bound nearly always rules that out.
    bound = find_direction(half, for_search=False).bound.sum()
    diagonal, edges = penalty_hessian(half)
    if bound + (diagonal.sum() + edges.sum()) / 2 <= 0:
        advance(half, np.ones(len(half.factor)))
    else:
        Line(half).take(np.ones(len(half.factor)))


def multiplicative_updates(problem: Problem, start: Factors) -> Iterator[Factors]:
    """Yield the iterates of MUR."""
    return alternate(problem, start, multiplicative_step)
