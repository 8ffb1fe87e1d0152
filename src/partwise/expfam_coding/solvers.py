"""The solvers by name. A line here adds one to `sparse_encode`, the estimator and the study."""

from functools import partial

from partwise.expfam_coding.auto.working_sets import unit_atoms, working_sets
from partwise.expfam_coding.interior_point import interior_point
from partwise.expfam_coding.irls_fs import irls_fs
from partwise.expfam_coding.irls_lars import irls_lars
from partwise.expfam_coding.nonnegative import nonnegative_newton
from partwise.expfam_coding.owl_qn import owl_qn
from partwise.expfam_coding.problem import Solver, row_by_row
from partwise.expfam_coding.sublbfgs import sublbfgs

SOLVERS: dict[str, Solver] = {
    "auto": Solver(working_sets, unit_atoms, block_rows=32),
    "irls-fs": Solver(partial(row_by_row, irls_fs)),
    "irls-lars": Solver(partial(row_by_row, irls_lars)),
    "interior-point": Solver(partial(row_by_row, interior_point), families=("bernoulli",)),
    "owl-qn": Solver(partial(row_by_row, owl_qn), max_iter=100_000),
    "sublbfgs": Solver(partial(row_by_row, sublbfgs), max_iter=100_000),
}

# What "auto" stands for when codes may not be negative.
NONNEGATIVE = Solver(partial(row_by_row, nonnegative_newton))
