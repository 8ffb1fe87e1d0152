"""Compile every kernel of this folder."""

import numpy as np

from partwise.poisson_coding.estimator import SparsePoissonCoder
from partwise.poisson_coding.objective import poisson_loss
from partwise.poisson_coding.solvers import SOLVERS


def warm_up() -> None:
    """Run each solver, and the loss, on a tiny problem."""
    counts = np.eye(3) + 1
    for solver in SOLVERS:
        SparsePoissonCoder(dictionary=counts, solver=solver, max_iter=1, tol=0).fit(counts)
    poisson_loss(counts, counts, counts)
