"""Compile the kernels that the workflow uses."""

from itertools import islice

import numpy as np
import scipy.sparse as sp

from partwise.kernels.nnls import warm_up_nnls
from partwise.sparse_nmf.estimator import SparseNMF
from partwise.sparse_nmf.objective import Problem
from partwise.sparse_nmf.solvers import SOLVERS
from partwise.sparse_nmf.sparse_opt import sparse_opt
from partwise.sparse_nmf.starts import paper_start


def warm_up() -> None:
    """Run every solver on a tiny problem."""
    rng = np.random.default_rng(0)
    data = rng.random((6, 5))
    problem = Problem(data, basis_sparsity=0.5)
    for solver in SOLVERS.values():
        list(islice(solver(problem, paper_start(problem, 2, rng)), 2))
    sparse_opt(data[0], 0.5, np.empty(5))
    # "auto" begins large dense problems in single precision.
    for matrix in (sp.csr_array(data), data.astype(np.float32)):
        SparseNMF(2, basis_sparsity=0.5, max_iter=1, tol=0).fit(matrix).transform(matrix)
    warm_up_nnls()
