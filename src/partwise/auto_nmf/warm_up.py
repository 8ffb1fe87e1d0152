"""Compile the kernels of this method."""

import numpy as np

from partwise.auto_nmf.estimator import AutoNMF


def warm_up() -> None:
    """Fit counts and measurements, and select."""
    counts = np.random.default_rng(0).poisson(5.0, (12, 6)).astype(np.float64)
    for X in (counts, counts + 0.5):
        AutoNMF(random_state=0).fit(X).select(X)
