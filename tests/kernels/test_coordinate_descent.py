import numpy as np
import pytest
from numpy.testing import assert_allclose

from partwise.kernels.coordinate_descent import LANES, descend, prepare
from partwise.kernels.nnls import nnls_rows


@pytest.mark.parametrize(("sweeps", "admm_steps"), [(3000, 0), (0, 500)])
def test_tiles_converge_to_the_exact_nnls(sweeps, admm_steps):
    rng = np.random.default_rng(0)
    basis = rng.random((7, 20)) * np.logspace(-2, 2, 7)[:, None]
    gram, linear = basis @ basis.T, rng.random((LANES + 5, 20)) @ basis.T
    codes, system = (
        np.zeros_like(linear),
        prepare(gram, np.float64, np.arange(7 * sweeps) % 7, admm_steps),
    )
    descend(0, len(codes), system, linear, codes, False)
    assert_allclose(codes, nnls_rows(gram, linear), atol=1e-7)
