"""The solvers by name. A line in ``SOLVERS`` puts one into the estimators and the study."""

from collections.abc import Callable, Iterator
from functools import partial

from partwise.core.types import Factors
from partwise.kl_nmf.fgd import fast_gradient_descent
from partwise.kl_nmf.lfgd import diagonal_limited_memory_fgd, limited_memory_fgd
from partwise.kl_nmf.mfgd import dense_multiple_step_fgd, multiple_step_fgd
from partwise.kl_nmf.mfgd_npaf import low_rank_multiple_step_fgd
from partwise.kl_nmf.mur import multiplicative_step, multiplicative_updates
from partwise.nmf.driver import Solver, iterates_of
from partwise.nmf.model import Problem
from partwise.nmf.solvers.heavy_ball import float32_noise, heavy_ball


def _auto(problem: Problem, start: Factors) -> Iterator[Factors]:
    solver = Solver(partial(heavy_ball, fallback=multiplicative_step), float32_noise)
    for codes, basis, _ in iterates_of(solver, problem, start):
        yield Factors(codes, basis)


SOLVERS: dict[str, Callable[[Problem, Factors], Iterator[Factors]]] = {
    "auto": _auto,
    "mur": multiplicative_updates,
    "fgd": fast_gradient_descent,
    "mfgd": multiple_step_fgd,
    "mfgd-dense": dense_multiple_step_fgd,
    "mfgd-npaf": low_rank_multiple_step_fgd,
    "lfgd-paper": limited_memory_fgd,
    "lfgd": diagonal_limited_memory_fgd,
}

# A solver with no label appears under its name.
LABELS = {
    "mur": "MUR",
    "fgd": "FGD",
    "mfgd": "MFGD",
    "mfgd-dense": "MFGD (dense)",
    "mfgd-npaf": "MFGD (NPAF)",
    "lfgd-paper": "L-FGD",
    "lfgd": "L-FGD (diagonal)",
}
