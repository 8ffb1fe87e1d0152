"""The solvers by name. A line here adds one to `sparse_encode`, the estimator and the study."""

from partwise.expfam_coding.auto.working_sets import working_sets
from partwise.expfam_coding.interior_point import interior_point
from partwise.expfam_coding.irls_fs import irls_fs
from partwise.expfam_coding.irls_lars import irls_lars
from partwise.expfam_coding.owl_qn import owl_qn
from partwise.expfam_coding.problem import Solver, row_by_row
from partwise.expfam_coding.sublbfgs import sublbfgs

SOLVERS: dict[str, Solver] = {
    "auto": Solver(working_sets, block_rows=32),
    "irls-fs": Solver(row_by_row(irls_fs)),
    "irls-lars": Solver(row_by_row(irls_lars)),
    "interior-point": Solver(row_by_row(interior_point), families=("bernoulli",)),
    "owl-qn": Solver(row_by_row(owl_qn), max_iter=100_000),
    "sublbfgs": Solver(row_by_row(sublbfgs), max_iter=100_000),
}
