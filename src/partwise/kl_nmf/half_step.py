"""The alternation that the paper's solvers share."""

from collections.abc import Callable, Iterator

from partwise.core.types import Factors
from partwise.nmf.kl.half_step import HalfStep as HalfStep
from partwise.nmf.kl.half_step import make_halves
from partwise.nmf.problem import Problem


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
