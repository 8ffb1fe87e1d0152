"""Data whose size, sign or exactness strains the arithmetic. All of it is synthetic."""

import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.optimize import minimize, nnls
from scipy.special import kl_div

from partwise import KLNMF, NMF, NMFCV
from partwise.losses import BetaDivergence

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


@pytest.mark.parametrize(
    ("beta", "shape", "dtype"),
    [(1, (60, 40), "f8"), (2, (60, 40), "f8"), (2, (600, 100), "f8"), (2, (60, 40), "f4")],
)
@pytest.mark.parametrize("turn", [np.array, np.transpose])
@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_one_huge_column_or_row_costs_the_others_one_component(
    planted, beta, shape, dtype, turn, form
):
    for seed in range(10):
        X = planted("itakura-saito", seed, shape)[0].astype(dtype)
        model = NMF(4, beta_loss=beta, random_state=0)
        alone = np.linalg.norm(model.fit_transform(X[:, 1:]) @ model.components_ - X[:, 1:])
        X[:, 0] *= 1e9
        codes = model.set_params(n_components=5).fit_transform(form(turn(X)))
        assert codes.dtype == model.components_.dtype == dtype
        fitted = turn(codes @ model.components_)
        assert np.linalg.norm(fitted[:, 1:] - X[:, 1:]) < 1.2 * alone
        assert_allclose(fitted[:, 0], X[:, 0], rtol=1e-3)


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_the_loss_of_a_float32_fit_is_that_of_its_factors(planted, form):
    X = (planted("itakura-saito")[0] * np.r_[1e9, np.ones(39)]).astype(np.float32)
    for model in (NMF(4, beta_loss=1, random_state=0), KLNMF(4, random_state=0)):
        Z = model.fit_transform(form(X)).astype(float) @ model.components_.astype(float)
        found = getattr(model, "objective_", None) or model.reconstruction_err_**2 / 2
        assert found == pytest.approx(kl_div(X.astype(float), Z).sum(), rel=0.01)


@pytest.mark.parametrize("beta", [-1, 0.5, 1.5, 2.5, 3])
def test_an_exact_fit_has_no_loss(beta):
    for seed in range(5):
        X = np.outer(*np.random.default_rng(seed).uniform(0.1, 1, (2, 15)))
        assert NMF(1, beta_loss=beta, random_state=0).fit(X).reconstruction_err_ < 1e-3


@pytest.mark.parametrize("beta", [0, 0.5, 1.5, 3])
def test_codes_of_overlapping_peaks_are_optimal(beta):
    rng, loss = np.random.default_rng(0), BetaDivergence(beta)
    H = np.exp(-((np.linspace(0, 1, 60) - np.linspace(0.2, 0.8, 8)[:, None]) ** 2) / 0.03) + 0.01
    X = rng.gamma(0.5, 1, (5, 8)) @ H * rng.gamma(1e4, 1e-4, (5, 60))
    for x, w in zip(X, NMF(fixed_components=H, loss=loss).fit(X).transform(X), strict=True):
        best = minimize(
            lambda w, x=x: loss.value(x, w @ H).sum(), w, bounds=[(0, None)] * 8, tol=1e-14
        )
        assert loss.value(x, w @ H).sum() < 1.001 * best.fun


@pytest.fixture
def spectra():
    rng = np.random.default_rng(0)
    H = np.exp(-(((np.arange(80) - np.c_[[20, 50, 60]]) / np.c_[[3, 4, 20]]) ** 2))
    return rng.gamma(4, 0.25, (60, 2)) @ H[:2] + rng.normal(0, 0.2, (60, 80)), H


@pytest.mark.parametrize("form", [np.array, sp.csr_array, da.asarray])
def test_kept_negative_values_give_the_codes_of_nnls(spectra, form):
    X, H = spectra
    codes = NMF(fixed_components=H, negative="keep").fit_transform(form(X))
    assert_allclose(codes, [nnls(H.T, x)[0] for x in X], atol=1e-9)


@pytest.mark.parametrize("solver", ["auto", "cd", "mu"])
@pytest.mark.parametrize("weights", [None, np.full((60, 80), 2.0)])
def test_a_baseline_of_noise_is_learned_as_nearly_zero(spectra, solver, weights):
    X, _ = spectra
    model = NMF(2, solver=solver, negative="keep", random_state=0)
    kept, clipped = (
        (model.fit_transform(data, weights=weights) @ model.components_)[:, 65:].mean()
        for data in (X, X.clip(0))
    )
    assert kept < 0.3 * clipped


def test_kept_negative_values_need_the_squared_error_and_show_the_rank(spectra):
    assert NMFCV([1, 2, 3, 4], negative="keep", random_state=0).fit(spectra[0]).n_components_ == 2
    with pytest.raises(ValueError, match="needs the squared error"):
        NMF(2, negative="keep", beta_loss=1).fit(spectra[0])
