"""The alternation that the paper's solvers share."""

from collections.abc import Callable, Iterator

from partwise.core.types import Factors
from partwise.nmf.model import Problem
from partwise.nmf.solvers.kl_step import HalfStep, make_halves


def alternate(
    problem: Problem, start: Factors, update: Callable[[HalfStep], None]
) -> Iterator[Factors]:
    """Update the codes and then the basis in place, and yield views of both, for ever."""
    codes, basis = make_halves(problem, start)
    while True:
        for half in (codes, basis):
            half.prepare()
            update(half)
        yield Factors(codes.factor[:, : codes.rank], basis.factor[:, : basis.rank].T)
