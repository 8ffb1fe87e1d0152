"""Compile the kernels of this method."""

import numpy as np
import scipy.sparse as sp

from partwise.core.starts import random_start
from partwise.kl_nmf.graph import neighbor_graph
from partwise.kl_nmf.objective import objective
from partwise.kl_nmf.problem import make_problem
from partwise.kl_nmf.solvers import SOLVERS


def warm_up() -> None:
    """Run every solver on tiny float64 data, dense and sparse, with a graph and without."""
    rng = np.random.default_rng(0)
    dense = rng.random((8, 6))
    for data in (dense, sp.csr_array(dense)):
        start = random_start(data, 2, rng)
        for problem in (make_problem(data), make_problem(data, neighbor_graph(data, 2), 0.1)):
            for solver in SOLVERS.values():
                iterates = solver(problem, start)
                for _ in range(3):
                    objective(problem, next(iterates))
