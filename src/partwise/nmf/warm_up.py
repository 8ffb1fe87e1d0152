"""Compile the kernels of this method."""

import numpy as np
import scipy.sparse as sp

from partwise.nmf.estimator import NMF


def warm_up() -> None:
    """Fit and code sparse data with gaps, large enough to begin in float32, under both losses."""
    data = sp.random_array((500, 400), density=0.7, format="csr", rng=0)
    gappy = data.copy()
    gappy.data[::100] = np.nan
    for beta in (1, 2):
        for matrix in (data, gappy):
            model = NMF(2, beta_loss=beta, missing="ignore", tol=0, max_iter=12, random_state=0)
            model.fit(matrix).transform(matrix[:4])
