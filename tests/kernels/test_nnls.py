import numpy as np
import pytest
import scipy.optimize

from partwise.core.parallel import limit_threads
from partwise.kernels.nnls import nnls_rows
from partwise.kernels.pivoting import pivot_rows


def problem(rank, features, seed=0, signed=False):
    rng = np.random.default_rng(seed)
    draw = rng.standard_normal if signed else rng.random
    return draw((rank, features)), draw((40, features)), rng


def assert_optimal(gram, linear, codes):
    gradient = codes @ gram - linear
    slack = 1e-9 * np.abs(linear).max()
    assert codes.min() >= 0
    assert gradient.min() >= -slack
    assert np.abs(gradient[codes > 0]).max(initial=0) <= slack


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize(("rank", "features"), [(1, 1), (1, 7), (5, 5), (12, 30), (60, 200)])
def test_codes_agree_with_scipy(rank, features, signed, warm):
    basis, data, rng = problem(rank, features, signed=signed)
    start = rng.standard_normal((len(data), rank)) if warm else None
    expected = [scipy.optimize.nnls(basis.T, row)[0] for row in data]
    codes = nnls_rows(basis @ basis.T, data @ basis.T, start)
    np.testing.assert_allclose(codes, expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("l1", [0, 0.05])
@pytest.mark.parametrize("warm", [False, True])
def test_a_singular_gram_matrix_is_solved_exactly(seed, l1, warm):
    basis, data, rng = problem(25, 6, seed)
    basis[1], basis[2], basis[3] = basis[0], 0, basis[4] + basis[5]
    gram, linear = basis @ basis.T, data @ basis.T - l1
    codes = nnls_rows(gram, linear, rng.random(linear.shape) if warm else None)
    assert_optimal(gram, linear, codes)
    assert not codes[:, 2].any()


def test_nearly_parallel_components_reach_scipys_residual():
    basis, data, _ = problem(20, 50)
    basis = 1 + 1e-4 * basis
    codes = nnls_rows(basis @ basis.T, data @ basis.T)
    expected = [scipy.optimize.nnls(basis.T, row)[1] for row in data]
    np.testing.assert_allclose(np.linalg.norm(data - codes @ basis, axis=1), expected, rtol=1e-9)


def test_codes_follow_the_scale_of_each_component():
    basis, data, _ = problem(10, 30)
    scales = np.logspace(-9, 9, 10)
    scaled = scales[:, None] * basis
    np.testing.assert_allclose(
        nnls_rows(scaled @ scaled.T, data @ scaled.T) * scales,
        nnls_rows(basis @ basis.T, data @ basis.T),
        atol=1e-10,
    )


def test_a_zero_sample_has_a_zero_code_and_the_start_is_kept():
    basis, _, _ = problem(4, 9)
    start = np.ones((2, 4))
    assert not nnls_rows(basis @ basis.T, np.zeros((2, 4)), start).any()
    assert (start == 1).all()


def test_threads_do_not_change_the_result():
    basis, data, _ = problem(60, 80)
    with limit_threads(1):
        serial = nnls_rows(basis @ basis.T, data @ basis.T)
    np.testing.assert_array_equal(nnls_rows(basis @ basis.T, data @ basis.T), serial)


def test_wrong_shapes_never_reach_the_kernel():
    with pytest.raises(ValueError, match="shapes disagree"):
        nnls_rows(np.eye(3), np.ones((2, 4)))


@pytest.mark.parametrize("rank", [1, 3, 10, 24])
def test_pivoting_alone_solves_a_regular_problem(rank):
    basis, data, rng = problem(rank, 60)
    gram, linear = basis @ basis.T, (data[:37] - 0.3) @ basis.T
    codes, failed = rng.standard_normal(linear.shape), np.ones(37, bool)
    pivot_rows(0, 37, gram, linear, codes, failed)
    assert not failed.any()
    assert_optimal(gram, linear, codes)


def test_pivoting_leaves_a_singular_problem_as_it_was():
    codes, failed = np.ones((1, 2)), np.zeros(1, bool)
    pivot_rows(0, 1, np.ones((2, 2)), np.array([[1.0, 2.0]]), codes, failed)
    assert (failed.tolist(), codes.tolist()) == ([True], [[1, 1]])
