import numpy as np
import pytest


@pytest.fixture
def atoms():
    """Twelve atoms with common words, rare words, and two words that none of them has."""
    rng = np.random.default_rng(0)
    share = np.concatenate([np.full(10, 0.9), np.full(48, 0.12), np.zeros(2)])
    return rng.gamma(2, size=(12, 60)) * (rng.random((12, 60)) < share)


@pytest.fixture
def counts(atoms):
    rng = np.random.default_rng(1)
    codes = rng.gamma(1, size=(8, 12)) * (rng.random((8, 12)) < 0.5)
    return rng.poisson(codes @ atoms + 0.3).astype(float)
