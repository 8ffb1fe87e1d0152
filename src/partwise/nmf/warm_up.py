"""Compile the kernels of this method."""

import numpy as np
import scipy.sparse as sp

from partwise.kernels.nnls import warm_up_nnls
from partwise.nmf.estimator import NMF


def warm_up() -> None:
    """Fit and code under both losses and precisions, with missing values or none."""
    data = sp.random_array((500, 400), density=0.7, format="csr", rng=0)
    holed = data.copy()
    holed.data[::100] = np.nan
    # The large fits stay in float32, and the small ones soon go on in float64.
    for matrix, iterations in ((data, 12), (holed, 12), (data[:3, :3], 200), (holed[:3, :3], 200)):
        for beta in (1, 2):
            model = NMF(2, beta_loss=beta, missing="ignore", tol=0, max_iter=iterations)
            model.set_params(random_state=0).fit(matrix).transform(matrix[:4])
    for dense in (data.toarray(), data[:3, :3].toarray()):
        NMF(2, tol=0, max_iter=2).fit(dense)
    warm_up_nnls()
