"""The solvers by name. A line here puts a solver into the estimator and the study."""

from collections.abc import Callable, Iterator

from partwise.core.types import Factors, Iterate
from partwise.sparse_nmf.extrapolated import extrapolated_sweeps
from partwise.sparse_nmf.nmfsc import nmfsc
from partwise.sparse_nmf.objective import Problem
from partwise.sparse_nmf.ssnmf import ssnmf, ssnmf_lin, ssnmf_proj

Solver = Callable[[Problem, Factors], Iterator[Iterate]]

SOLVERS: dict[str, Solver] = {
    "auto": extrapolated_sweeps,
    "ssnmf": ssnmf,
    "ssnmf-lin": ssnmf_lin,
    "ssnmf-proj": ssnmf_proj,
    "nmfsc": nmfsc,
}
