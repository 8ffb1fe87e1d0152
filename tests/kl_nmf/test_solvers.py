from itertools import islice

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize, minimize_scalar
from scipy.special import kl_div

from partwise.core import parallel
from partwise.core.starts import random_start
from partwise.core.types import Factors
from partwise.kernels import rows as kernel_rows
from partwise.kl_nmf import lfgd
from partwise.kl_nmf.graph import neighbor_graph
from partwise.kl_nmf.lfgd import two_loop
from partwise.kl_nmf.objective import objective
from partwise.kl_nmf.problem import make_problem
from partwise.kl_nmf.solvers import SOLVERS

every_solver = pytest.mark.parametrize("solver", SOLVERS)
both_formats = pytest.mark.parametrize("form", [np.asarray, sp.csr_array])


def make_case(rank=3, shape=(25, 18), seed=0):
    rng = np.random.default_rng(seed)
    rates = rng.gamma(0.7, 1, (shape[0], 3)) @ rng.gamma(0.7, 2, (3, shape[1]))
    data = rng.poisson(rates).astype(float)
    return data, neighbor_graph(data, 3), random_start(data, rank, rng)


def iterate(solver, problem, start, count):
    return next(islice(SOLVERS[solver](problem, start), count - 1, None))


def laplacian(graph):
    return np.diag(graph.sum(axis=1)) - graph.toarray()


def plain_objective(data, graph, weight, codes, basis):
    penalty = weight / 2 * np.trace(codes.T @ laplacian(graph) @ codes)
    return kl_div(data, codes @ basis).sum() + penalty


def plain_direction(data, graph, weight, codes, basis):
    pull = (data / (codes @ basis)) @ basis.T + weight * graph @ codes
    push = basis.sum(axis=1) + weight * graph.sum(axis=1)[:, None] * codes
    return codes * pull / push - codes


@both_formats
@pytest.mark.parametrize("rank", [1, 8, 21])
def test_objective_matches_its_formula(form, rank):
    data, graph, start = make_case(rank)
    value = objective(make_problem(form(data), graph, 0.3), start)
    assert value == pytest.approx(plain_objective(data, graph, 0.3, *start), rel=1e-12)


def test_objective_ignores_what_lies_beside_a_view():
    data, _, (codes, basis) = make_case(8)
    view = Factors(codes[:, :5], basis.T.copy()[:, :5].T)
    expected = kl_div(data, view.codes @ view.basis).sum()
    assert objective(make_problem(data), view) == pytest.approx(expected, rel=1e-12)


@both_formats
def test_objective_is_infinite_only_where_a_count_has_no_rate(form):
    factors = Factors(np.eye(2), np.eye(2))
    assert objective(make_problem(form(np.eye(2))), factors) == 0
    assert objective(make_problem(form(np.ones((2, 2)))), factors) == np.inf


@both_formats
@pytest.mark.parametrize("rank", [1, 8, 21])
def test_mur_matches_its_formula(form, rank):
    data, graph, start = make_case(rank)
    codes = start.codes + plain_direction(data, graph, 0.3, *start)
    basis = start.basis * (codes.T @ (data / (codes @ start.basis))) / codes.sum(axis=0)[:, None]
    ours = iterate("mur", make_problem(form(data), graph, 0.3), start, 1)
    assert_allclose(ours.codes, codes, atol=1e-12)
    assert_allclose(ours.basis, basis, atol=1e-12)


def test_mur_shortens_a_unit_step_that_would_raise_the_objective():
    data, graph = np.array([[50.0], [0.0]]), sp.csr_array([[0, 1.0], [1, 0]])
    start, problem = Factors(np.full((2, 1), 1e-3), np.ones((1, 1))), make_problem(data, graph, 10)
    unit = start.codes + plain_direction(data, graph, 10, *start)
    assert objective(problem, Factors(unit, start.basis)) > objective(problem, start)
    codes = iterate("mur", problem, start, 1).codes
    assert objective(problem, Factors(codes, start.basis)) < objective(problem, start)


@both_formats
@pytest.mark.parametrize("solver", ["fgd", "mfgd", "mfgd-dense", "lfgd", "lfgd-paper"])
def test_line_searches_find_the_best_allowed_steps(solver, form):
    data, graph, start = make_case()
    data += 1
    problem = make_problem(form(data), graph, 2.0)
    start = iterate("mur", problem, start, 3)
    direction = plain_direction(data, graph, 2.0, *start)
    caps = np.maximum(0.99 / np.maximum((-direction / start.codes).max(axis=1), 1e-4), 1)

    def along(steps):
        codes = start.codes + np.reshape(steps, (-1, 1)) * direction
        return plain_objective(data, graph, 2.0, codes, start.basis)

    if solver == "fgd":
        best = minimize_scalar(along, bounds=(1, caps.min())).fun
    else:
        best = minimize(along, np.ones(25), bounds=[(1, cap) for cap in caps], tol=1e-12).fun
    codes = iterate(solver, problem, start, 1).codes
    gain = along(1) - plain_objective(data, graph, 2.0, codes, start.basis)
    assert gain > 0.1
    assert gain == pytest.approx(along(1) - best, rel=1e-3)


def test_dense_and_sparse_hessians_give_the_same_iterates():
    data, graph, start = make_case()
    problem = make_problem(data, graph, 1.0)
    dense, sparse = (iterate(solver, problem, start, 5) for solver in ("mfgd-dense", "mfgd"))
    assert_allclose(dense.codes, sparse.codes, atol=1e-6)


def test_two_loop_recursion_matches_the_bfgs_matrix():
    rng = np.random.default_rng(0)
    initial, gradient = rng.random(6) + 0.5, rng.normal(size=6)
    pairs = [(s, s * rng.uniform(1, 3, 6)) for s in rng.normal(size=(3, 6))]
    inverse = np.diag(initial)
    for s, y in pairs:
        left = np.eye(6) - np.outer(s, y) / (s @ y)
        inverse = left @ inverse @ left.T + np.outer(s, s) / (s @ y)
    concave = (gradient, -gradient)
    assert_allclose(two_loop(gradient, [*pairs, concave], initial), inverse @ gradient)


def test_the_printed_lfgd_starts_from_the_scaled_identity_of_its_newest_pair(monkeypatch):
    calls = []

    def recorded(gradient, pairs, initial):
        calls.append((initial, [s @ y / (y @ y) for s, y in pairs if s @ y > 0][-1]))
        return two_loop(gradient, pairs, initial)

    monkeypatch.setattr(lfgd, "two_loop", recorded)
    data, graph, start = make_case()
    iterate("lfgd-paper", make_problem(data, graph, 0.3), start, 3)
    assert len(calls) > 6
    assert_allclose(*np.transpose(calls))


@every_solver
@pytest.mark.parametrize(("dtype", "noise"), [(np.float64, 1e-13), (np.float32, 2e-7)])
@pytest.mark.parametrize(
    ("weight", "pinned"), [(0, False), (0.01, False), (100, False), (0.01, True), (100, True)]
)
@pytest.mark.filterwarnings("error")
def test_no_solver_raises_its_objective(solver, dtype, noise, weight, pinned):
    for seed, form in enumerate([np.asarray, sp.csr_array]):
        data, graph, start = make_case(5, seed=seed)
        data[3], data[:, 2] = 0, 0
        problem = make_problem(form(data.astype(dtype)), graph, weight, pinned=pinned)
        iterates = islice(SOLVERS[solver](problem, start), 100)
        values = [objective(problem, start), *(objective(problem, f) for f in iterates)]
        assert np.diff(values).max() <= noise * data.sum()
        assert values[-1] < 0.9 * values[0]


@pytest.mark.parametrize("solver", ["auto", "mfgd"])
@pytest.mark.parametrize("weight", [0, 0.01])
def test_long_runs_meet_the_optimality_conditions(solver, weight):
    data, graph, start = make_case(2)
    codes, basis = iterate(solver, make_problem(data, graph, weight, pinned=True), start, 400)
    residual, smooth = 1 - data / (codes @ basis), weight * laplacian(graph) @ codes
    by_codes = residual @ basis.T + smooth * (basis**2).sum(axis=1)
    by_basis = codes.T @ residual + (codes * smooth).sum(axis=0)[:, None] * basis
    assert codes.dtype == np.float64
    assert np.abs(np.minimum(codes, by_codes)).max() < 1e-4
    assert np.abs(np.minimum(basis, by_basis)).max() < 1e-4


def test_auto_needs_a_fraction_of_murs_iterations():
    data, _, start = make_case(8, (120, 90))
    problem = make_problem(data)
    fast, slow = iterate("auto", problem, start, 40), iterate("mur", problem, start, 200)
    assert objective(problem, fast) < objective(problem, slow)


@every_solver
@both_formats
def test_blocks_and_threads_change_nothing_but_rounding(solver, form, monkeypatch):
    data, graph, start = make_case()
    problem, copies = make_problem(form(data), graph, 0.1), [f.copy() for f in start]
    for factor in start:
        factor.flags.writeable = False
    whole = iterate(solver, problem, start, 4)
    monkeypatch.setattr(parallel, "thread_count", lambda: 3)
    monkeypatch.setattr(parallel, "_BLOCK_WORK", 1)
    monkeypatch.setattr(kernel_rows, "_TILE_VALUES", 1)
    monkeypatch.setattr(kernel_rows, "_TILE_ROWS", 2)
    pieces = iterate(solver, problem, start, 4)
    for ours, theirs, factor, copy in zip(pieces, whole, start, copies, strict=True):
        assert_allclose(ours, theirs, atol=1e-4 if solver == "auto" else 1e-9)
        assert_array_equal(factor, copy)


def test_a_start_of_the_wrong_shape_never_reaches_a_kernel():
    data, _, start = make_case()
    with pytest.raises(ValueError, match="25 x 17"):
        iterate("mur", make_problem(data[:, 1:]), start, 1)
    with pytest.raises(ValueError, match="25 x 17"):
        objective(make_problem(data[:, 1:]), start)
