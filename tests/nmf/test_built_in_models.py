"""The negative binomial loss, the two penalties, and selection, on synthetic data."""

import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import nbinom

from partwise import NMF, NMFCV
from partwise.losses import NegativeBinomial
from partwise.nmf.initialization import match
from partwise.penalties import LogSparsity, MinVolume

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

RNG = np.random.default_rng(0)
H = RNG.dirichlet(np.full(40, 0.5), 3)
W = RNG.uniform(300, 2000, (150, 3)) * (RNG.random((150, 3)) < [1, 0.5, 0.3])


def counts(size):
    rng = np.random.default_rng(1)
    return rng.poisson(W @ H * rng.gamma(size, 1 / size, (150, 40))).astype(float)


def test_the_loss_is_half_the_deviance_of_scipys_distribution():
    X, Z = np.array([0.0, 1, 7, 300]), np.array([2.0, 0.1, 7, 40])
    saturated, fitted = (nbinom.logpmf(X, 5, 5 / (5 + mean)) for mean in (X, Z))
    assert_allclose(NegativeBinomial(5).value(X, Z), saturated - fitted, atol=1e-10)


@pytest.mark.parametrize("size", [2, 10, 50])
def test_a_fit_estimates_the_size(size):
    model = NMF(3, loss="negative-binomial", random_state=0).fit(counts(size))
    assert model.loss_.size == pytest.approx(size, rel=0.2)
    assert (np.diff(model.loss_curve_) <= 1e-9 * model.loss_curve_[0]).all()
    assert NMF(3, loss=NegativeBinomial(7)).fit(counts(size)).loss_.size == 7


def test_poisson_counts_get_a_large_size():
    assert NMF(3, loss="negative-binomial").fit(counts(1e9)).loss_.size > 500


def test_the_size_is_the_same_for_sparse_data_and_blocks():
    X = counts(10)
    forms = X, sp.csr_array(X), da.from_array(X, (60, -1))
    sizes = [NMF(3, loss="negative-binomial", max_iter=3).fit(form).loss_.size for form in forms]
    assert_allclose(sizes, sizes[0], rtol=0.02)


def test_cross_validation_finds_the_rank_of_overdispersed_counts():
    model = NMFCV([2, 3, 4], loss="negative-binomial", tol=1e-2, random_state=0).fit(counts(10))
    assert model.n_components_ == 3


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler"])
@pytest.mark.parametrize("penalty", [MinVolume(), LogSparsity()], ids=str)
def test_a_default_weight_is_free_of_the_unit_and_is_kept_for_coding(loss, penalty):
    X = counts(50)
    model, other = (
        NMF(3, loss=loss, penalty=penalty, init="random", random_state=0) for _ in range(2)
    )
    codes = model.fit_transform(X)
    assert (np.diff(model.loss_curve_) <= 1e-9 * model.loss_curve_[0]).all()
    assert match(model.components_, other.fit(X / 4096).components_)[1].min() > 0.999
    assert np.linalg.norm(model.transform(X) - codes) < 0.02 * np.linalg.norm(codes)


@pytest.mark.parametrize("penalty", [MinVolume(), LogSparsity()], ids=str)
def test_blocks_reach_the_objective_of_memory(penalty):
    model = NMF(3, loss="kullback-leibler", penalty=penalty, max_iter=40, random_state=0)
    ends = [model.fit(X).loss_curve_[-1] for X in (counts(50), da.from_array(counts(50), (60, -1)))]
    assert ends[1] == pytest.approx(ends[0], rel=0.01)


def test_least_volume_finds_components_that_plain_nmf_overshoots():
    rng = np.random.default_rng(2)
    truth = rng.uniform(0.5, 1.5, (3, 30))
    X = rng.dirichlet([0.4] * 3, 400) @ truth + rng.normal(0, 0.02, (400, 30))
    models = (NMF(3, penalty=p, max_iter=2000, random_state=0) for p in (None, MinVolume()))
    plain, least = (match(truth, model.fit(X).components_)[1].min() for model in models)
    assert plain < 0.98
    assert least > 0.999


def test_sparsity_zeroes_the_absent_components_and_keeps_the_sums():
    X = counts(1e9)
    options = {"fixed_components": H, "loss": "kullback-leibler"}
    plain, sparse = (NMF(penalty=p, **options).fit_transform(X) for p in (None, LogSparsity(10)))
    assert np.mean(sparse[W == 0] > 0.1) < np.mean(plain[W == 0] > 0.1) / 3
    assert_allclose(sparse.sum(axis=1), X.sum(axis=1), rtol=1e-3)


def test_sparsity_keeps_samples_of_a_few_counts_in_bounds():
    X = np.random.default_rng(3).poisson(W @ H / 500).astype(float)
    model = NMF(fixed_components=H, loss="kullback-leibler", penalty=LogSparsity(10))
    assert_allclose(model.fit_transform(X).sum(axis=1), X.sum(axis=1), atol=0.3)


@pytest.mark.parametrize(
    "make", [lambda: MinVolume(-1), lambda: LogSparsity(1, 0), lambda: NegativeBinomial(0)]
)
def test_a_parameter_out_of_range_is_refused(make):
    with pytest.raises(ValueError, match="must be"):
        make()


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler", "negative-binomial"])
def test_select_keeps_the_components_that_are_there(loss):
    X = counts(30)
    X[0] = 0
    X[1:, 0][::3] = np.nan
    model = NMF(fixed_components=H, loss=loss, missing="ignore").fit(X)
    codes = model.select(X)
    assert_array_equal(codes[0], 0)
    assert np.mean((codes > 0) == (W > 0)) > 0.96 > np.mean((model.transform(X) > 1e-6) == (W > 0))
    assert abs(codes - W)[1:].sum() < 0.15 * W.sum()
