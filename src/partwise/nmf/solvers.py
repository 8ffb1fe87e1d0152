"""The solvers of `NMF` by name, each with the rule that stops it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

from sklearn.utils import check_random_state

from partwise.core.drive import has_settled
from partwise.core.types import Factors, Iterate
from partwise.nmf.loss import Loss, lifted_copy
from partwise.nmf.penalty import Bound
from partwise.nmf.problem import Problem
from partwise.nmf.squared.sweeps import coordinate_descent

SOLVERS = ("auto", "cd", "mu")

_WINDOW = 10
# With a looser rule, "auto" can stop above the objective at which "cd" does.
_STRICTNESS = 0.1


@dataclass(frozen=True)
class Options:
    """An estimator's checked arguments. The two bounds are the penalties, in the user's units."""

    loss: Loss
    solver: str
    init: str | None
    tol: float
    max_iter: int
    on_codes: Bound
    on_basis: Bound
    shuffle: bool
    random_state: Any
    verbose: bool
    n_init: int
    warn: bool = True


def _multiplicative(loss: Loss, problem: Problem, start: Factors) -> Iterator[Iterate]:
    """Yield the iterates of scikit-learn's ``"mu"``."""
    codes, basis = lifted_copy(start, problem.fixed)
    while True:
        yield loss.update(problem, codes, basis, safe=False)


def plan(problem: Problem, start: Factors, options: Options) -> tuple[Any, Any, Any]:
    """Return the iterates, what to measure of each, and the rule that stops them.

    ``"cd"`` and ``"mu"`` stop where scikit-learn's do.
    """
    loss = options.loss
    if options.solver == "cd":
        shuffle = check_random_state(options.random_state) if options.shuffle else None
        iterates = coordinate_descent(problem, start, shuffle)
        return iterates, attrgetter("violation"), lambda seen, tol, _: seen[-1] <= tol * seen[0]
    if options.solver == "auto":
        return (
            loss.solve(problem, start),
            attrgetter("objective"),
            partial(_has_levelled, options.max_iter),
        )

    def error(iterate: Iterate) -> float:
        penalty = problem.penalty.value(iterate.codes, iterate.basis.T)
        return math.sqrt(max(iterate.objective - penalty, 0))

    first = error(Iterate(*start, loss.objective(problem, *start)))

    def is_done(seen: list[float], tol: float, _: int) -> bool:
        before = seen[-_WINDOW - 1] if len(seen) > _WINDOW else first
        return len(seen) % _WINDOW == 0 and before - seen[-1] < tol * first

    return _multiplicative(loss, problem, start), error, is_done


def _has_levelled(max_iter: int, seen: list[float], tol: float, _: int) -> bool:
    """Stop well within ``tol`` for each iteration, but at the last one accept ``tol`` itself."""
    if len(seen) <= _WINDOW:
        return False
    share = _WINDOW if len(seen) == max_iter else _STRICTNESS
    return has_settled([seen[0], seen[-_WINDOW - 1], seen[-1]], tol, share)
