"""The solvers by name. A line here puts a solver into the estimator and the study."""

from collections.abc import Callable, Iterator

import numpy as np

from partwise.core.types import Factors
from partwise.sparse_nmf.extrapolated import extrapolated_sweeps
from partwise.sparse_nmf.nmfsc import nmfsc
from partwise.sparse_nmf.objective import Iterate, Problem
from partwise.sparse_nmf.ssnmf import ssnmf, ssnmf_lin, ssnmf_proj

Solver = Callable[[Problem, Factors, int, np.random.Generator], Iterator[Iterate]]
"""Takes a problem, a start that it must not change, ``inner_iter`` and a source of randomness."""

SOLVERS: dict[str, Solver] = {
    "auto": extrapolated_sweeps,
    "ssnmf": ssnmf,
    "ssnmf-lin": ssnmf_lin,
    "ssnmf-proj": ssnmf_proj,
    "nmfsc": nmfsc,
}
