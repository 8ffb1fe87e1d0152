"""`AutoNMF` on planted data. The seeds here were not tuned on."""

import os
import pickle
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat
from sklearn.datasets import load_digits
from sklearn.utils.estimator_checks import check_estimator

from partwise import NMF, AutoNMF
from partwise.auto_nmf import table
from partwise.core.parallel import limit_threads
from partwise.losses import BetaDivergence, NegativeBinomial
from partwise.nmf.initialization import match
from partwise.penalties import ElasticNet, LogSparsity, MinVolume


def counts(seed=11, length=120, width=40):
    rng = np.random.default_rng(seed)
    H = rng.dirichlet(np.full(width, 0.3), 4)
    W = rng.lognormal(6, 1, (length, 4)) * (rng.random((length, 4)) < 0.5)
    return rng.poisson(W @ H * rng.gamma(20, 1 / 20, (length, width))).astype(float), H


def measurements(seed=12, length=300):
    rng = np.random.default_rng(seed)
    H = rng.dirichlet(np.full(18, 1.0), 3) + 0.02
    X = rng.dirichlet(np.full(3, 0.3), length) * rng.uniform(1, 3, (length, 1)) @ H
    return X * rng.lognormal(0, 0.03, X.shape), H


BOTH = pytest.mark.parametrize("make", [counts, measurements])


def fitted(X, *rank, weights=None, **options):
    return AutoNMF(*rank, random_state=0, **options).fit(X, weights=weights)


def assert_found(model, H, cosine=0.99):
    assert model.n_components_ == len(H)
    assert match(H, model.components_)[1].min() > cosine


@pytest.mark.parametrize(
    ("make", "loss"), [(counts, NegativeBinomial), (measurements, BetaDivergence)]
)
def test_it_finds_the_loss_the_rank_and_the_components(make, loss):
    X, H = make()
    model = AutoNMF(random_state=0)
    codes = model.fit_transform(X)
    assert_found(model, H)
    assert type(model.loss_) is loss
    assert model.reliable_.all()
    assert_allclose(pickle.loads(pickle.dumps(model)).transform(X), codes, rtol=1e-3, atol=1e-3)
    assert np.linalg.norm(model.inverse_transform(codes) - X) < 0.3 * np.linalg.norm(X)


@BOTH
def test_a_columns_unit_does_not_change_the_codes(make):
    X, _ = make()
    codes = AutoNMF(random_state=0).fit_transform(X)
    X[:, 3] *= 1000
    assert_allclose(AutoNMF(random_state=0).fit_transform(X), codes, atol=1e-3 * codes.max())


@BOTH
def test_a_few_very_large_samples_do_not_decide(make):
    X, H = make()
    X[:3] *= 10_000
    assert_found(fitted(X), H)


@BOTH
def test_missing_values_are_left_out_and_imputed(make):
    X, H = make()
    is_missing = np.random.default_rng(0).random(X.shape) < 0.15
    model = AutoNMF(missing="ignore", random_state=0)
    filled = model.inverse_transform(model.fit_transform(np.where(is_missing, np.nan, X)))
    assert_found(model, H)
    assert abs(filled - X)[is_missing].sum() < 0.3 * X[is_missing].sum()


@BOTH
@pytest.mark.parametrize("n_fixed", [2, 4])
def test_fixed_components_stay_and_the_rest_is_learned(make, n_fixed):
    X, H = make()
    model = fitted(X, fixed_components=7 * H[:n_fixed])
    assert_array_equal(model.components_[:n_fixed], 7 * H[:n_fixed])
    assert_found(model, H)


@BOTH
def test_the_form_of_the_data_and_the_threads_do_not_matter(make):
    X, _ = make()
    with limit_threads(1):
        expected = fitted(X).components_
    for form in (pd.DataFrame(X), sp.csr_array(X), da.from_array(X, (50, -1))):
        assert_allclose(fitted(form).components_, expected, rtol=1e-4, atol=1e-7)


@pytest.mark.parametrize("n_fixed", [0, 1])
def test_large_data_is_searched_in_part_and_fitted_whole(monkeypatch, n_fixed):
    monkeypatch.setattr(table, "_ENTRIES", 100 * 30)
    monkeypatch.setattr(table, "_LEAST_ROWS", 100)
    X, H = counts(length=300, width=90)
    model = fitted(sp.csr_array(X), fixed_components=H[:1] if n_fixed else None)
    assert_found(model, H)
    assert model.loss_ == BetaDivergence(1)


@pytest.mark.parametrize("law", ["poisson", "geometric", "random", "exponential"])
def test_noise_has_one_component(law):
    arguments = {"poisson": [6], "geometric": [0.05]}.get(law, [])
    X = getattr(np.random.default_rng(13), law)(*arguments, size=(150, 25))
    assert fitted(X).n_components_ == 1


def test_given_weights_replace_the_columns_scales():
    X, H = measurements()
    X *= np.geomspace(1e-3, 1e3, X.shape[1])
    weights = 1 / (0.03 * X) ** 2
    model = AutoNMF(random_state=0)
    codes = model.fit_transform(X, weights=weights)
    assert model.n_components_ == len(H)
    expected = NMF(fixed_components=model.components_).fit_transform(X, weights=weights)
    assert_allclose(codes, expected, atol=1e-6)
    assert_allclose(model.transform(X, weights), expected, atol=1e-6)
    assert_allclose(model.select(X, weights), expected, atol=0.2)


def test_without_a_gap_the_components_do_not_collapse():
    H = fitted(load_digits().data[:600], 10, loss="frobenius").components_
    values = np.linalg.svd(H / np.linalg.norm(H, axis=1, keepdims=True), compute_uv=False)
    assert values[-1] > 0.1


@BOTH
def test_components_beyond_the_truth_are_not_reliable(make):
    X, H = make()
    model = fitted(X, len(H) + 2)
    assert model.n_components_ == len(H) + 2
    assert model.reliable_.sum() <= len(H)


@BOTH
@pytest.mark.parametrize(
    ("options", "kinds"),
    [
        ({"penalty": "sparse"}, [LogSparsity]),
        ({"penalty": "min-volume"}, [MinVolume]),
        ({"penalty": "none"}, []),
        ({"penalty": ElasticNet(l1_W=1e-9)}, [ElasticNet]),
        ({"penalty": "sparse", "loss": "kullback-leibler"}, [LogSparsity]),
        ({"penalty": "sparse", "loss": "frobenius"}, [LogSparsity]),
    ],
)
def test_what_is_asked_for_is_used(make, options, kinds):
    X, H = make()
    model = fitted(X, len(H), **options)
    assert list(map(type, model.penalty_)) == kinds
    if "loss" in options:
        assert model.loss_.beta == (2 if options["loss"] == "frobenius" else 1)
    assert_found(model, H, 0.9)


@pytest.mark.parametrize(
    "X", [np.zeros((5, 4)), np.ones((5, 4)), np.ones((1, 4)), np.ones((5, 1)), np.eye(2) / 3]
)
def test_degenerate_data_gets_a_fit(X):
    model = AutoNMF(random_state=0)
    assert np.isfinite(model.fit_transform(X)).all()
    assert len(model.reliable_) == model.n_components_ <= 2


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_extreme_units_give_the_same_codes(size):
    X, _ = measurements()
    codes = AutoNMF(random_state=0).fit_transform(X)
    assert_allclose(AutoNMF(random_state=0).fit_transform(X * size), codes, atol=1e-2)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"loss": "poisson"}, "loss must be"),
        ({"penalty": "l1"}, "penalty must be"),
        ({"penalty": 3}, "penalty must be"),
        ({"n_components": 0}, "n_components"),
        ({"negative": "keep", "loss": "negative-binomial"}, "needs the squared error"),
    ],
)
def test_a_wrong_argument_is_named(options, said):
    with pytest.raises(ValueError, match=said):
        AutoNMF(**options).fit(np.ones((4, 3)))


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_checks_pass():
    check_estimator(AutoNMF())


def test_samsons_rock_is_found_and_plain_nmfs_is_flagged():
    path = Path(os.environ.get("PARTWISE_DATA_MIRROR", "absent"), "samson/Samson.mat")
    if not path.exists():
        pytest.skip("Samson is not in PARTWISE_DATA_MIRROR")
    scene = loadmat(path)
    X, H = scene["SamSon"].reshape(-1, 156), scene["M"].T
    assert_found(fitted(X), H, np.cos(np.radians(4)))
    plain = fitted(X, 3, loss="frobenius", penalty="none")
    (rock, tree, _), cosines = match(H, plain.components_)
    assert cosines[0] < 0.8
    assert plain.reliable_[[rock, tree]].tolist() == [False, True]
