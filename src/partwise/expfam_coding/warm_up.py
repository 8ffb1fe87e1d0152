"""Compile this folder's kernels."""

import numpy as np

from partwise.expfam_coding.encode import sparse_encode
from partwise.expfam_coding.estimator import ExpFamilySparseCoding
from partwise.expfam_coding.solvers import SOLVERS


def warm_up() -> None:
    """Call every kernel on a tiny problem. The same machine code serves every family and dtype."""
    data = np.array([[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]])
    for name, solver in SOLVERS.items():
        sparse_encode(data, np.eye(3), family=solver.families[0], alpha=0.1, solver=name)
    ExpFamilySparseCoding(2, max_iter=2, tol=0, random_state=0).fit(data).score(data)
