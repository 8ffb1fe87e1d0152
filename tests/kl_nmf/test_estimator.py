import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import kl_div
from sklearn.decomposition import NMF
from sklearn.exceptions import ConvergenceWarning
from sklearn.neighbors import kneighbors_graph
from sklearn.utils.estimator_checks import parametrize_with_checks

from partwise import KLNMF, GraphNMF
from partwise.kl_nmf.solvers import SOLVERS

every_solver = pytest.mark.parametrize("solver", SOLVERS)
both_estimators = pytest.mark.parametrize("estimator", [KLNMF, GraphNMF])
both_formats = pytest.mark.parametrize("form", [np.asarray, sp.csr_array])


@pytest.fixture
def counts():
    rng = np.random.default_rng(0)
    return rng.poisson(rng.gamma(0.5, 2, (40, 4)) @ rng.gamma(0.5, 2, (4, 30))).astype(float)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks([KLNMF(2), GraphNMF(2)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@both_formats
def test_mur_follows_scikit_learn_from_the_same_start(counts, form):
    rng = np.random.default_rng(1)
    W, H = rng.random((40, 5)), rng.random((5, 30))
    options = {"init": "custom", "max_iter": 10, "tol": 0}
    ours, theirs = KLNMF(5, solver="mur", **options), NMF(5, solver="mu", beta_loss=1, **options)
    codes = ours.fit_transform(form(counts), W=W, H=H)
    assert_allclose(codes, theirs.fit_transform(form(counts), W=W, H=H), rtol=1e-8, atol=1e-12)
    assert ours.objective_ == pytest.approx(theirs.reconstruction_err_**2 / 2, rel=1e-9)
    assert ours.n_iter_ == 10


@every_solver
def test_graph_nmf_reports_the_papers_objective_at_unit_components(counts, solver):
    graph = kneighbors_graph(counts, 3).toarray() * np.linspace(1, 2, 40)
    model = GraphNMF(3, graph_weight=0.01, solver=solver, max_iter=20, tol=0, random_state=0)
    codes = model.fit_transform(counts, graph=graph)
    edges = np.maximum(graph, graph.T)
    penalty = np.trace(codes.T @ (np.diag(edges.sum(axis=1)) - edges) @ codes)
    expected = kl_div(counts, codes @ model.components_).sum() + 0.01 / 2 * penalty
    assert model.objective_ == pytest.approx(expected, rel=1e-12)
    assert_allclose(np.linalg.norm(model.components_, axis=1), 1)


def test_graph_nmf_does_not_depend_on_how_the_start_splits_its_scale(counts):
    rng = np.random.default_rng(1)
    W, H = rng.random((40, 3)), rng.random((3, 30))
    model = GraphNMF(3, graph_weight=0.1, init="custom", solver="mur", max_iter=20, tol=0)
    codes = model.fit_transform(counts, W=W, H=H)
    assert_allclose(model.fit_transform(counts, W=W / 100, H=H * 100), codes, rtol=1e-8)


@both_formats
@pytest.mark.parametrize("rank", [1, 4, 35])
def test_transform_closes_the_duality_gap(counts, form, rank):
    model = KLNMF(rank, max_iter=30, tol=0, random_state=0).fit(counts[:25] + 0.1)
    new, basis = counts[25:], model.components_
    codes = model.transform(form(new))
    assert_allclose((codes @ basis).sum(axis=1), new.sum(axis=1))
    assert ((new / (codes @ basis)) @ basis.T / basis.sum(axis=1)).max() <= 1 + 1.01e-6


def test_transform_agrees_with_a_converged_fit(counts):
    model = KLNMF(4, tol=1e-10, max_iter=5000, random_state=0)
    codes = model.fit_transform(counts)
    assert_allclose(model.transform(counts), codes, atol=1e-3 * codes.max())


@both_formats
def test_transform_ignores_features_never_seen(counts, form):
    train = counts * (np.arange(30) > 1)
    model = KLNMF(3, random_state=0).fit(form(train))
    assert_array_equal(model.components_[:, :2], 0)
    assert_array_equal(model.transform(form(counts)), model.transform(form(train)))


@every_solver
@both_estimators
@both_formats
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.filterwarnings("error")
def test_degenerate_data_gives_finite_factors(estimator, solver, form, dtype):
    holes = [[1, 0, 2], [0, 0, 0], [3, 0, 1]]
    for data in (np.zeros((3, 2)), [[1, 2, 3]], [[1], [2]], np.ones((6, 3)), np.eye(3), holes):
        X = form(np.array(data, dtype))
        model = estimator(4, solver=solver, max_iter=30, tol=0, random_state=0)
        for codes in (model.fit_transform(X), model.transform(X)):
            assert codes.dtype == model.components_.dtype == dtype
            assert_allclose(codes @ model.components_, data, atol=0.1)


@pytest.mark.parametrize("solver", ["auto", "mur", "lfgd"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("scale", [1e-30, 1e-9, 1e9, 1e30])
def test_scaling_the_data_scales_the_fit(counts, solver, dtype, scale):
    def product(scale):
        options = {"solver": solver, "max_iter": 10, "tol": 0, "random_state": 0}
        model = GraphNMF(3, graph_weight=0.01 / scale, **options)
        data = (scale * counts).astype(dtype)
        return model.inverse_transform(model.fit_transform(data, graph=np.eye(40, k=1))) / scale

    assert_allclose(product(scale), product(1), rtol=0.01, atol=0.01)


@every_solver
def test_zeros_in_the_start_do_not_freeze_the_solver(solver):
    data = np.outer([1.0, 2, 3], [1.0, 2, 4])
    model = KLNMF(2, init="custom", solver=solver)
    codes = model.fit_transform(data, W=np.eye(3, 2), H=np.eye(2, 3))
    assert_allclose(codes @ model.components_, data, rtol=1e-2)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.filterwarnings("error")
def test_an_overwhelming_graph_makes_all_codes_alike(counts, dtype):
    model = GraphNMF(3, graph_weight=1e9, max_iter=200, tol=0, random_state=0)
    codes = model.fit_transform(counts.astype(dtype), graph=np.ones((40, 40)))
    assert np.ptp(codes, axis=0).max() < 1e-3 * codes.max()


def test_stopping_unconverged_warns(counts):
    with pytest.warns(ConvergenceWarning, match="max_iter=3"):
        KLNMF(3, max_iter=3).fit(counts)


@pytest.mark.parametrize(
    ("options", "graph", "message"),
    [
        ({"solver": "mu"}, None, "solver must be one of"),
        ({"graph_weight": -1}, None, "graph_weight must be"),
        ({"n_neighbors": 0}, None, "n_neighbors must be"),
        ({}, np.ones((3, 3)), "each of the 40 samples"),
        ({}, -np.ones((40, 40)), "graph has -1 at row 0"),
    ],
)
def test_bad_arguments_are_named(counts, options, graph, message):
    with pytest.raises(ValueError, match=message):
        GraphNMF(2, **options).fit(counts, graph=graph)


def test_a_graph_term_that_swamps_large_counts_warns_and_auto_is_free_of_units():
    rng = np.random.default_rng(0)
    totals = np.r_[70_000, np.full(20, 4_000)][:, None]
    rates = totals * rng.dirichlet(np.full(3, 0.5), 21) @ rng.dirichlet(np.full(96, 0.1), 3)
    counts = rng.poisson(rates)
    with pytest.warns(UserWarning, match="graph_weight='auto'"):
        GraphNMF(3, graph_weight=0.001, random_state=0).fit(counts)
    model = GraphNMF(3, graph_weight="auto", random_state=0)
    fitted, weight = model.inverse_transform(model.fit_transform(counts)), model.graph_weight_
    assert np.linalg.norm(fitted - counts) < 0.05 * np.linalg.norm(counts)
    assert model.fit(1e9 * counts).graph_weight_ == pytest.approx(weight / 1e9, rel=1e-9, abs=0)


def test_a_graph_that_cross_validation_has_cut_gets_advice():
    with pytest.raises(ValueError, match=r"graph\[train\]\[:, train\]"):
        GraphNMF(2).fit(np.ones((4, 3)), graph=np.ones((4, 6)))
