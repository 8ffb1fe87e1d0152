"""The solvers by name. A line here adds one to `sparse_encode`, the estimator and the study."""

from partwise.expfam_coding.irls_fs import irls_fs
from partwise.expfam_coding.problem import Solver, row_by_row

SOLVERS: dict[str, Solver] = {
    "auto": row_by_row(irls_fs),
    "irls-fs": row_by_row(irls_fs),
}
