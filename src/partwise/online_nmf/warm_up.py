"""Compile the kernels of this method ahead of any timing."""

import numpy as np
import scipy.sparse as sp

from partwise.kernels.nnls import warm_up_nnls
from partwise.online_nmf.estimator import OnlineNMF
from partwise.online_nmf.solvers import SOLVERS_BY_LOSS


def warm_up() -> None:
    """Run every solver on a tiny problem."""
    data = 1 + np.random.default_rng(0).random((6, 5))
    for loss, solvers in SOLVERS_BY_LOSS.items():
        for solver in solvers:
            OnlineNMF(2, solver=solver, loss=loss, random_state=0).fit_transform(data)
    OnlineNMF(2, random_state=0).fit_transform(sp.csr_array(data))
    warm_up_nnls()
