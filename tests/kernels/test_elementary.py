import numpy as np
from numpy.testing import assert_allclose

from partwise.kernels.elementary import exp, log


def test_exp_matches_numpy():
    points = np.concatenate([np.linspace(-700, 700, 1001), np.linspace(-1, 1, 1001)])
    assert_allclose([exp(x) for x in points], np.exp(points), rtol=1e-13)


def test_exp_saturates_instead_of_overflowing():
    assert 1e307 < exp(1e6) < np.inf
    assert 0 < exp(-1e6) < 1e-307


def test_log_matches_numpy_even_next_to_one():
    points = np.concatenate([np.logspace(-300, 300, 1001), 1 + np.linspace(-1e-6, 1e-6, 101)])
    assert_allclose([log(x) for x in points], np.log(points), rtol=2e-15)


def test_zero_times_its_logarithm_is_zero():
    assert 0.0 * log(0.0) == 0
