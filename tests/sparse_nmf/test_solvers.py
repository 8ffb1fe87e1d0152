from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.optimize import nnls
from sklearn.datasets import load_digits

from partwise import hoyer_sparsity, project_sparsity
from partwise.core.parallel import limit_threads
from partwise.core.starts import random_start
from partwise.sparse_nmf import extrapolated
from partwise.sparse_nmf.nmfsc import nmfsc_on_residuals
from partwise.sparse_nmf.objective import Problem, reconstruction_error
from partwise.sparse_nmf.projected_gradient import ProjectedGradient
from partwise.sparse_nmf.solvers import SOLVERS
from partwise.sparse_nmf.starts import paper_start

RANK = 6
SPARSITIES = [(0.6, None), (None, 0.5), (0.6, 0.4), (None, None), (1.0, None), (0.0, 0.0)]


def make_data(samples=40, features=30):
    rng = np.random.default_rng(0)
    parts = rng.random((samples, 8)) ** 3 @ rng.random((8, features)) ** 3
    return parts * (rng.random(parts.shape) < 0.9)


def iterates(name, problem, count, start=None, inner_iter=3):
    start = start or paper_start(problem, RANK, np.random.default_rng(1))
    for factor in start:
        factor.flags.writeable = False
    return islice(
        SOLVERS[name](replace(problem, inner_iter=inner_iter, rng=np.random.default_rng(2)), start),
        count,
    )


def last(*arguments, **options):
    return list(iterates(*arguments, **options))[-1]


def unit_projection(vector, sparsity):
    return project_sparsity(vector, sparsity) / np.linalg.norm(vector)


def printed_half_step(X, W, H, sparsity, rng):
    """Algorithm 4 with its indices mended, or Algorithm 2, in the paper's notation."""
    if sparsity is None:
        for _ in range(3):
            W = W * (X @ H.T) / (W @ H @ H.T)
        return W
    W, C, G = W.copy(), W @ H @ H.T - X @ H.T, H @ H.T
    for _ in range(3):
        for j in rng.permutation(RANK):
            t = unit_projection(W[:, j] * G[j, j] - C[:, j], sparsity)
            C += np.outer(t - W[:, j], G[j])
            W[:, j] = t
    return W


@pytest.mark.parametrize("name", ["ssnmf", "ssnmf-proj"])
@pytest.mark.parametrize(("alpha", "beta"), SPARSITIES[:3])
def test_ssnmf_follows_algorithm_5(name, alpha, beta):
    problem = Problem(make_data(), alpha, beta)
    start = paper_start(problem, RANK, np.random.default_rng(1))
    X, W, H, D = problem.data.T, start.basis.T, start.codes.T, np.eye(RANK)
    rng = np.random.default_rng(2)
    for iterate in iterates(name, problem, 4):
        W = printed_half_step(X, W, D @ H, alpha, rng)
        for _ in range(3 if alpha and beta else 0):
            D = D * (W.T @ X @ H.T) / (W.T @ W @ D @ H @ H.T)
        H = printed_half_step(X.T, H.T, D @ W.T, beta, rng).T
        assert_allclose(iterate.basis, W.T, atol=1e-8)
        assert_allclose(iterate.codes, (D @ H).T, atol=1e-8)


def test_nmfsc_follows_hoyers_description():
    problem = Problem(make_data(), 0.6)
    X, (C, B), size = problem.data, paper_start(problem, RANK, np.random.default_rng(1)), 1.0
    for iterate in iterates("nmfsc", problem, 15):
        C = C * (X @ B.T) / (C @ B @ B.T)
        norms = np.linalg.norm(C, axis=0)
        C, B = C / norms, B * norms[:, None]
        while True:
            new = project_sparsity(B - size * C.T @ (C @ B - X), 0.6)
            if np.linalg.norm(X - C @ new) <= np.linalg.norm(X - C @ B):
                break
            size /= 2
        B, size = new, size * 1.2
        assert_allclose(iterate.basis, B, atol=1e-8)
        assert_allclose(iterate.codes, C, atol=1e-8)


def test_nmfsc_on_residuals_has_the_iterates_of_nmfsc():
    problem, rng = Problem(make_data(), 0.6), np.random.default_rng(1)
    direct = nmfsc_on_residuals(problem, paper_start(problem, RANK, rng))
    for expected, iterate in zip(iterates("nmfsc", problem, 40), direct, strict=False):
        assert_allclose(iterate.basis, expected.basis, atol=1e-8)
        assert_allclose(iterate.objective, expected.objective)


def test_lins_solver_reaches_the_nonnegative_least_squares_solution():
    rng = np.random.default_rng(0)
    basis, data, rows = rng.random((4, 30)), make_data(), rng.random((4, 40))
    solve = ProjectedGradient()
    for _ in range(6):
        solve(rows, basis @ basis.T, basis @ data.T, 1e-15, 1)
    assert_allclose(rows.T, [nnls(basis.T, sample)[0] for sample in data], atol=1e-6)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("sparsities", SPARSITIES)
def test_iterates_are_feasible_and_the_objective_never_rises(name, sparsities):
    problem, errors = Problem(make_data(), *sparsities), []
    for iterate in iterates(name, problem, 40):
        for rows, sparsity in zip((iterate.basis, iterate.codes.T), sparsities, strict=True):
            assert rows.min() >= 0
            if sparsity is not None:
                assert_allclose(hoyer_sparsity(rows), sparsity, atol=1e-9)
        errors.append(np.linalg.norm(problem.data - iterate.codes @ iterate.basis))
        assert iterate.objective == pytest.approx(errors[-1] ** 2 / 2)
    assert np.diff(errors).max() <= 1e-12 * errors[0]
    assert errors[-1] < np.linalg.norm(problem.data)


@pytest.mark.parametrize("name", SOLVERS)
def test_sparse_data_gives_the_same_iterates(name):
    dense, sparse = (
        last(name, Problem(form(make_data()), 0.6), 5, inner_iter=2)
        for form in (np.asarray, sp.csr_array)
    )
    assert_allclose(sparse.codes, dense.codes, atol=1e-8)
    assert_allclose(sparse.basis, dense.basis, atol=1e-8)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("shape", [(20, 15_000), (15_000, 20)])
def test_the_thread_count_changes_only_rounding(name, shape):
    problem = Problem(make_data(*shape), 0.6)
    with limit_threads(1):
        alone = last(name, problem, 3, inner_iter=10)
    assert_allclose(last(name, problem, 3, inner_iter=10).basis, alone.basis, atol=1e-8)


def test_auto_ends_where_no_single_row_can_improve():
    problem = Problem(make_data(), 0.6)
    codes, basis, _ = last("auto", problem, 500)
    residual = problem.data - codes @ basis
    for code, row in zip(codes.T, basis, strict=True):
        assert_allclose(unit_projection(code @ residual + code @ code * row, 0.6), row, atol=1e-5)
    assert_allclose(codes, [nnls(basis.T, sample)[0] for sample in problem.data], atol=1e-5)


def test_auto_ends_below_ssnmf_with_both_factors_constrained():
    problem, ratios = Problem(load_digits().data[:200], 0.6, 0.6), []
    for seed in range(5):
        start = random_start(problem.data, 12, np.random.default_rng(seed))
        ours, theirs = (last(name, problem, 40, start).objective for name in ("auto", "ssnmf"))
        ratios.append(ours / theirs)
    assert np.median(ratios) < 1


def test_auto_leaves_single_precision_without_a_rise(monkeypatch):
    monkeypatch.setattr(extrapolated, "_SINGLE_PRECISION_ENTRIES", 1)
    problem = Problem(make_data(), 0.6)
    start = random_start(problem.data, RANK, np.random.default_rng(0))
    run = list(iterates("auto", problem, 150, start))
    errors = [reconstruction_error(problem.data, iterate) for iterate in run]
    assert {iterate.basis.dtype for iterate in run} == {np.dtype(np.float64)}
    assert np.diff(errors).max() <= 1e-12 * errors[0]
    assert 1e-12 < np.abs(hoyer_sparsity(run[0].basis) - 0.6).max() < 1e-6
    assert np.abs(hoyer_sparsity(run[-1].basis) - 0.6).max() < 1e-12
