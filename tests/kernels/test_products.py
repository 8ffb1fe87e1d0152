import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from partwise.kernels.products import add_sparse_product, product
from partwise.kernels.weights import Weights


@pytest.mark.parametrize("width", [1, 7, 8, 9, 16, 21])
def test_the_sparse_product_equals_scipy_at_any_width(width):
    rng = np.random.default_rng(0)
    data = sp.random_array((20, 15), density=0.2, format="csr", rng=rng)
    right, out = rng.random((15, width)), rng.random((20, width))
    expected = np.vstack([out[:3], (0.5 * out + data @ right)[3:]])
    add_sparse_product(3, 20, data.indptr, data.indices, data.data, right, 0.5, out)
    assert_allclose(out, expected)
    assert_allclose(product(data, right), data @ right)


def test_weights_multiply_as_their_dense_form():
    rng = np.random.default_rng(0)
    extra = sp.random_array((9, 7), density=0.3, format="csr", rng=rng)
    weights = Weights(rng.random((3, 2)), np.arange(9) % 3, np.arange(7) % 2, extra)
    other, dense = rng.random((7, 4)), weights.dense(0, 9)
    assert_allclose(weights.times(other), dense @ other)
    assert_allclose(weights.transposed().dense(0, 7), dense.T)
    assert_allclose(weights.grams(other)[1], other.T * (dense - extra)[4] @ other)
