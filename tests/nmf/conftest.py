import numpy as np
import pytest


@pytest.fixture
def planted():
    """Return a function that gives noisy synthetic data, with the codes and parts behind it."""

    def make(loss="frobenius", seed=0, shape=(60, 40), rank=4):
        rng = np.random.default_rng(seed)
        codes, parts = rng.gamma(0.7, 3, (shape[0], rank)), rng.gamma(0.7, 2, (rank, shape[1]))
        clean = codes @ parts
        if loss == "kullback-leibler":
            return rng.poisson(clean).astype(float), codes, parts
        if loss == "frobenius":
            return abs(clean + rng.normal(0, 1, shape)), codes, parts
        return clean * rng.gamma(50, 1 / 50, shape), codes, parts

    return make
