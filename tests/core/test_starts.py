import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

from partwise.core.starts import make_start

BLOCKS = np.kron(np.diag([3.0, 2.0]), np.ones((4, 5)))


def start(data, rank, init, **factors):
    return make_start(data, rank, init, np.random.default_rng(0), **factors)


@pytest.mark.parametrize("container", [np.array, csr_array])
def test_a_random_start_has_the_mean_of_the_data(container):
    codes, basis = start(container(BLOCKS), 3, "random")
    assert (codes @ basis).mean() == pytest.approx(BLOCKS.mean())


@pytest.mark.parametrize("container", [np.array, csr_array])
@pytest.mark.parametrize("rank", [2, 12])
def test_nndsvd_finds_blocks_and_has_no_zero(container, rank):
    codes, basis = start(container(BLOCKS), rank, "nndsvd")
    assert_allclose(codes @ basis, BLOCKS, atol=0.06)
    assert min(codes.min(), basis.min()) > 0


def test_a_custom_start_is_checked():
    with pytest.raises(ValueError, match=r"H must have shape \(2, 10\)"):
        start(BLOCKS, 2, "custom", W=np.ones((8, 2)), H=np.ones((2, 9)))
    with pytest.raises(ValueError, match="needs a start"):
        start(BLOCKS, 2, "custom")
    with pytest.raises(ValueError, match="init is 'random'"):
        start(BLOCKS, 2, "random", W=np.ones((8, 2)))
