import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from partwise.kernels.layout import padded_copy, padded_empty
from partwise.kernels.products import add_sparse_product, padded_gram, product
from partwise.kernels.ratios import add_imputed, write_numerators
from partwise.kernels.rows import Rows
from partwise.kernels.transpose import transpose
from partwise.kernels.weights import Weights


@pytest.mark.parametrize("width", [1, 3, 7, 8, 9, 16, 21, 28])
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
    table, scales = rng.random((3, 2)), (rng.random(9), rng.random(7))
    weights = Weights(table, np.arange(9) % 3, np.arange(7) % 2, extra, *scales)
    shared, other = np.tile(table, (3, 4))[:, :7], rng.random((7, 4))
    dense = (shared + extra) * np.outer(*scales)
    assert_allclose(weights.times(other), dense @ other)
    assert_allclose(weights.transposed().dense(), dense.T)
    assert_allclose(weights.take(slice(2, 5)).dense(), dense[2:5])
    assert_allclose(weights.grams(other)[1], other.T * shared[4] @ other)


@pytest.mark.parametrize(("dtype", "rtol"), [(np.float32, 1e-4), (np.float64, 1e-12)])
@pytest.mark.parametrize("rank", [1, 8, 10, 20, 30, 53])
def test_the_passes_over_nonzeros_equal_numpy(dtype, rtol, rank):
    rng = np.random.default_rng(0)
    # Rows run from empty to longer than a run of nonzeros.
    dense = rng.random((9, 700)) * (
        rng.random((9, 700)) < np.c_[[0, 1, 0, 0, 0.3, 0.01, 1, 0, 0.005]]
    )
    rows, factor, other = (
        Rows(sp.csr_array(dense.astype(dtype))),
        *map(rng.random, [(9, rank), (700, rank)]),
    )
    padded, z, seen = [padded_copy(f, dtype) for f in (factor, other)], factor @ other.T, dense > 0
    model, out = np.empty_like(rows.values), padded_empty(9, rank, dtype)
    score = write_numerators(0, 9, rows, *padded, rank, model, out, score=True)
    assert_allclose(model, z[seen], rtol)
    assert_allclose(out[:, :rank], dense / z @ other, rtol)
    assert_allclose(score, dense[seen] @ np.log(dense[seen] / z[seen]), rtol)
    out[:] = 0
    assert_allclose(
        add_imputed(3, 9, rows.indptr, rows.indices, *padded, out),
        (z[3:] ** 2 * seen[3:]).sum(),
        rtol,
    )
    assert_allclose(out[:6, :rank], (z * seen)[3:] @ other, rtol)
    assert_allclose(padded_gram(5, 700, padded[1])[:rank, :rank], other[5:].T @ other[5:], rtol)


def test_the_threaded_transpose_equals_scipy():
    data = sp.random_array((200, 1700), density=0.3, format="csr", rng=0)
    ours, theirs = transpose(data), sp.csr_array(data.T)
    for part in ("data", "indices", "indptr"):
        assert_allclose(getattr(ours, part), getattr(theirs, part))
