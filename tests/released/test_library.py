"""A program for version 0.1.0, with all of its names and arguments. It must never need a change."""

import inspect
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from sklearn.base import clone

import partwise

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

RNG = np.random.default_rng(0)
W, H = RNG.random((30, 3)) + 0.1, RNG.random((3, 12)) + 0.1
X = RNG.poisson(20 * W @ H) + 1.0
ANY = {"solver": "auto", "random_state": None, "verbose": False}
STOPS = ANY | {"max_iter": 500, "tol": 1e-4}
DEFAULTS = {
    "KLNMF": STOPS | {"init": "random"},
    "GraphNMF": STOPS | {"init": "spectral", "graph_weight": "auto", "n_neighbors": 5},
    "SparseNMF": STOPS
    | {"init": "random", "basis_sparsity": None, "code_sparsity": None, "inner_iter": 10},
    "OnlineNMF": ANY
    | {"init": "random", "loss": "frobenius", "batch_size": None, "buffer_size": None}
    | {
        "n_epochs": None,
        "shuffle": True,
        "code_l1": 0,
        "code_l2": 0,
        "basis_l2": 0,
        "bounds": None,
    },
    "SparsePoissonCoder": STOPS
    | {"max_iter": 1000, "tol": None, "sparsity": None, "dictionary": "kmeans", "alpha": None},
    "ExpFamilySparseCoding": STOPS
    | {
        "family": "gaussian",
        "alpha": None,
        "density": None,
        "fit_offset": True,
        "batch_size": 512,
    },
}
ATTRIBUTES = {
    "KLNMF": ["n_iter_", "objective_"],
    "GraphNMF": ["n_iter_", "objective_"],
    "SparseNMF": ["n_iter_", "reconstruction_err_"],
    "OnlineNMF": ["n_samples_seen_"],
    "SparsePoissonCoder": ["n_iter_"],
    "ExpFamilySparseCoding": ["n_iter_", "alpha_", "offset_"],
}
KL_SOLVERS = ["auto", "mur", "fgd", "mfgd", "mfgd-dense", "lfgd"]
CODERS = ["auto", "irls-fs", "irls-lars", "owl-qn", "sublbfgs"]
CASES = [
    *(("KLNMF", {"solver": solver}) for solver in KL_SOLVERS),
    ("KLNMF", {"init": "nndsvd", "max_iter": 20, "tol": 0, "verbose": True}),
    *(("GraphNMF", {"solver": s, "graph_weight": 0.01, "n_neighbors": 3}) for s in KL_SOLVERS),
    *(
        ("SparseNMF", {"solver": solver, "basis_sparsity": 0.2, "inner_iter": 3})
        for solver in ("auto", "ssnmf", "ssnmf-lin", "ssnmf-proj", "nmfsc")
    ),
    ("SparseNMF", {"code_sparsity": 0.2, "init": "nndsvd"}),
    *(("OnlineNMF", {"solver": s}) for s in ("auto", "rsa", "omf", "omf-da", "inmf", "onmf")),
    *(("OnlineNMF", {"solver": s, "loss": "itakura-saito"}) for s in ("auto", "rsa", "onmf")),
    ("OnlineNMF", {"solver": "rsa", "batch_size": 2, "buffer_size": 8, "shuffle": False}),
    ("OnlineNMF", {"code_l1": 1e-3, "code_l2": 1e-3, "basis_l2": 1e-3, "bounds": (0, 5)}),
    *(("SparsePoissonCoder", {"solver": s, "sparsity": 0.5}) for s in ("auto", "scpr")),
    *(
        ("SparsePoissonCoder", {"solver": solver, "alpha": 0.01, "dictionary": "kmeans"})
        for solver in ("pr-l1", "pr-rdp", "pr-rdp-ti", "pr-tv", "gr-l1")
    ),
    ("SparsePoissonCoder", {"solver": "pr", "dictionary": H}),
    *(("ExpFamilySparseCoding", {"solver": s, "alpha": 0.1, "max_iter": 20}) for s in CODERS),
    (
        "ExpFamilySparseCoding",
        {"family": "poisson", "density": 0.5, "fit_offset": True, "batch_size": 16, "max_iter": 20},
    ),
]


def assert_fits(model, codes):
    assert codes.shape == (30, 3)
    assert np.linalg.norm(model.inverse_transform(codes) - X) < 0.5 * np.linalg.norm(X)


@pytest.mark.parametrize("name", DEFAULTS)
def test_defaults_are_the_same(name):
    assert DEFAULTS[name].items() <= getattr(partwise, name)(n_components=3).get_params().items()


@pytest.mark.parametrize(("name", "options"), CASES, ids=lambda case: str(case)[:60])
def test_an_estimator_fits_codes_and_pickles(name, options):
    model = clone(getattr(partwise, name)(3, random_state=0, **options))
    assert_fits(model, model.fit_transform(X=X, y=None))
    assert_fits(model, pickle.loads(pickle.dumps(model)).transform(X=X))
    assert model.components_.shape == (len(model.get_feature_names_out()), model.n_features_in_)
    assert all(np.isfinite(getattr(model, key)).all() for key in ATTRIBUTES[name])


@pytest.mark.parametrize("name", ["KLNMF", "GraphNMF", "SparseNMF", "OnlineNMF"])
def test_a_start_may_be_given_by_name_or_by_position(name):
    model = getattr(partwise, name)(3, init="custom", random_state=0)
    codes = None if name == "OnlineNMF" else W
    assert_fits(model, model.fit_transform(X, W=codes, H=H))
    assert_allclose(clone(model).fit(X, None, codes, H).components_, model.components_)


def test_the_methods_of_one_estimator():
    graph = sp.eye_array(30, k=1)
    model = partwise.GraphNMF(3, random_state=0).fit(X, graph=graph)
    assert_fits(model, model.fit_transform(X, graph=graph))
    stream = partwise.OnlineNMF(3, init="custom", n_epochs=2).partial_fit(X, y=None, H=H)
    assert stream.partial_fit(sp.csr_matrix(X)).n_samples_seen_ == 60
    coder = partwise.ExpFamilySparseCoding(family="bernoulli", max_iter=5).fit(X > 20)
    assert np.isfinite(coder.score(X > 20, y=None))
    assert partwise.SparsePoissonCoder().fit(X).components_.shape[1] == 12


@pytest.mark.parametrize("solver", CODERS)
def test_sparse_encode(solver):
    options = {"family": "gaussian", "alpha": 1.0, "offset": [1, 0], "tol": 1e-6, "max_iter": 500}
    codes = partwise.sparse_encode(X=[[4, 0.5]], dictionary=np.eye(2), solver=solver, **options)
    assert_allclose(codes, [[2, 0]], atol=1e-3)


def test_the_interior_point_solver_codes_binary_data():
    options = {"family": "bernoulli", "alpha": 0.25, "solver": "interior-point", "tol": 1e-8}
    codes = partwise.sparse_encode(X=[[1, 0]], dictionary=np.eye(2), **options)
    assert_allclose(codes, [[np.log(3), -np.log(3)]], atol=1e-3)


def test_the_sparsity_functions():
    projected = partwise.project_sparsity(x=H, sparsity=0.6)
    assert_allclose(partwise.hoyer_sparsity(x=projected.T, axis=0), 0.6)
    assert inspect.signature(partwise.hoyer_sparsity).parameters["axis"].default == -1
