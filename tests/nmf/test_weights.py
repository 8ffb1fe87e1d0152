"""Missing entries and weights."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.optimize import nnls

from partwise import NMF

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore::sklearn.exceptions.ConvergenceWarning"
)

BETAS = {"frobenius": 2, "kullback-leibler": 1, "itakura-saito": 0}
FORMS = [np.array, sp.csr_array]


def hide(data, share, seed=1):
    hidden = np.random.default_rng(seed).random(data.shape) < share
    return np.where(hidden, np.nan, data), hidden


@pytest.mark.parametrize("loss", BETAS)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["weights", "few missing", "most missing"])
@pytest.mark.parametrize("fixed", [0, 1])
def test_a_fit_meets_the_optimality_conditions(planted, loss, form, kind, fixed):
    data, _, parts = planted(loss, shape=(30, 24), rank=2)
    given, hidden = hide(data, 0.6 if kind == "most missing" else 0.2)
    weights = np.random.default_rng(2).uniform(0.2, 5, data.shape) if kind == "weights" else None
    model = NMF(2, beta_loss=loss, missing="ignore", tol=0, max_iter=400, random_state=0)
    model.set_params(alpha_W=0.01, l1_ratio=0.5, fixed_components=parts[:1] if fixed else None)
    codes, basis = model.fit_transform(form(given), weights=weights), model.components_
    fitted = (codes @ basis).clip(1e-9)
    counted = ~hidden * (1 if weights is None else weights) * fitted ** (BETAS[loss] - 2)
    for factor, other, x, z, w in [
        (codes, basis.T, data, fitted, counted),
        (basis.T[:, fixed:], codes[:, fixed:], data.T, fitted.T, counted.T),
    ]:
        push = (w * z) @ other + 0.005 * len(other) * (1 + factor)
        slope = 1 - (w * x) @ other / push
        assert slope.min() > -0.01
        assert abs(slope * factor).max() < 0.01 * factor.max()
    recoded = model.transform(form(given), weights=weights)
    assert_allclose(recoded, codes, atol=0.01 * codes.max())


@pytest.mark.parametrize("loss", BETAS)
@pytest.mark.parametrize("solver", ["auto", "mu"])
def test_the_error_is_the_weighted_one_at_any_scale(planted, loss, solver):
    data = planted("itakura-saito")[0] * 1e7
    weights = np.random.default_rng(0).integers(0, 3, data.shape) * 1e-9
    model = NMF(3, beta_loss=loss, solver=solver, max_iter=20, random_state=0)
    z = model.fit_transform(data, weights=weights) @ model.components_
    entries = {
        "frobenius": (data - z) ** 2 / 2,
        "kullback-leibler": data * np.log(data / z) - data + z,
        "itakura-saito": data / z - np.log(data / z) - 1,
    }
    assert model.reconstruction_err_**2 / 2 == pytest.approx((weights * entries[loss]).sum())
    assert model.loss_curve_[-2] == pytest.approx(model.loss_curve_[-1], rel=0.1)


@pytest.mark.parametrize("solver", ["auto", "cd", "mu"])
def test_an_entry_of_no_weight_has_no_effect(planted, solver):
    data = planted()[0]
    given, hidden = hide(data, 0.3)
    model = NMF(4, solver=solver, missing="ignore", max_iter=10, tol=0, random_state=0)
    expected = model.fit_transform(given)
    spoiled = np.where(hidden, 1e30, data)
    assert_allclose(model.fit_transform(spoiled, weights=~hidden), expected, atol=1e-6)
    assert_allclose(
        model.fit_transform(spoiled, weights=sp.coo_array(~hidden)), expected, atol=1e-6
    )
    assert_allclose(model.fit_transform(np.ma.array(spoiled, mask=hidden)), expected, atol=1e-6)
    assert_allclose(model.fit_transform(pd.DataFrame(given, dtype="Float64")), expected, atol=1e-6)


def test_weighted_codes_are_exact(planted):
    data, _, parts = planted()
    weights = np.random.default_rng(0).uniform(0, 4, data.shape)
    expected = [
        nnls(parts.T * w[:, None], x * w)[0] for x, w in zip(data, weights**0.5, strict=True)
    ]
    assert_allclose(
        NMF(fixed_components=parts).fit_transform(data, weights=weights), expected, atol=1e-9
    )


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_hidden_third_is_predicted_nearly_as_well_as_from_all_entries(planted, loss, dtype):
    data, codes, parts = planted(loss, shape=(150, 100))
    given, hidden = hide(data, 1 / 3)
    model, errors = NMF(4, beta_loss=loss, missing="ignore", random_state=0), []
    for matrix in (given, data):
        filled = model.inverse_transform(model.fit_transform(matrix.astype(dtype)))
        errors.append(np.linalg.norm((filled - codes @ parts)[hidden]))
    # Two thirds of the data leave at least the root of 3 / 2 times the error.
    assert errors[0] < 1.45 * errors[1]


@pytest.mark.parametrize("loss", BETAS)
@pytest.mark.parametrize("form", FORMS)
def test_a_row_or_column_with_nothing_observed_gets_the_mean_and_a_warning(planted, loss, form):
    data = planted(loss)[0]
    data[3] = data[:, 5] = np.nan
    model = NMF(3, beta_loss=loss, missing="ignore", max_iter=20, random_state=0)
    with pytest.warns(UserWarning, match="row 3 "), pytest.warns(UserWarning, match="column 5 "):
        filled = model.inverse_transform(codes := model.fit_transform(form(data)))
    assert_allclose(filled[3], np.delete(filled, 3, axis=0).mean(axis=0))
    assert_allclose(filled[:, 5], np.delete(filled, 5, axis=1).mean(axis=1))
    with pytest.warns(UserWarning, match="row 3 "):
        assert_allclose(model.transform(form(data))[3], codes[3])


@pytest.mark.parametrize(
    ("missing", "value", "weight", "message"),
    [
        ("error", np.nan, 1, "NaN at row 1, column 2.*missing='ignore'"),
        ("ignore", np.inf, 1, "inf at row 1, column 2"),
        ("ignore", -1, 1, "X has -1 at row 1, column 2"),
        ("ignore", 1, -2, "weights has -2 at row 1, column 2"),
        ("ignore", 1, np.nan, "weights has NaN at row 1, column 2"),
        ("ignore", 1, np.inf, "weights contains inf at row 1, column 2"),
    ],
)
def test_a_bad_entry_is_named_with_its_place(missing, value, weight, message):
    data, weights = np.ones((2, 3, 4))
    data[1, 2], weights[1, 2] = value, weight
    with pytest.raises(ValueError, match=message):
        NMF(1, missing=missing).fit(data, weights=weights)


def test_weights_must_have_the_shape_of_the_data():
    with pytest.raises(ValueError, match=r"shape of X, \(3, 4\)"):
        NMF(1).fit(np.ones((3, 4)), weights=np.ones((4, 3)))
    with pytest.raises(ValueError, match=r"\(3, 1\) for one for each sample"):
        NMF(1).fit(np.ones((3, 4)), weights=np.ones(3))


@pytest.mark.parametrize("loss", BETAS)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", [(60, 1), (1, 40)])
def test_a_weight_for_each_sample_or_feature_is_broadcast(planted, loss, form, shape):
    data, W, H = planted(loss)
    given = form(hide(data, 0.1)[0])
    weights = np.random.default_rng(0).uniform(0.2, 5, shape)
    model = NMF(beta_loss=loss, solver="mu", init="custom", missing="ignore", tol=0, max_iter=5)
    model.set_params(alpha_W=0.01)
    found, expected = (
        [model.fit_transform(given, W=W, H=H, weights=w), model.transform(given, weights=w)]
        for w in (weights, np.broadcast_to(weights, data.shape))
    )
    assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize("loss", [2, 1, 1.5])
@pytest.mark.parametrize("solver", ["auto", "mu"])
def test_weights_on_a_few_entries_never_visit_the_others(loss, solver):
    data = sp.random_array((200_000, 200_000), density=1e-8, format="csr", rng=0)
    model = NMF(2, beta_loss=loss, solver=solver, init="random", alpha_W=1e-9, max_iter=1, tol=0)
    with pytest.warns(UserWarning, match="Nothing is observed"):
        assert np.isfinite(model.fit(data, weights=data != 0).reconstruction_err_)


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler"])
def test_one_huge_weight_is_met_and_spoils_no_other_entry(planted, loss):
    data, model = planted(loss)[0], NMF(4, beta_loss=loss, random_state=0)
    weights = np.ones_like(data)
    weights[0, 0] = 1e20
    plain, pinned = (
        model.fit_transform(data, weights=w) @ model.components_ for w in (None, weights)
    )
    assert pinned[0, 0] == pytest.approx(data[0, 0], rel=1e-3)
    assert np.linalg.norm(pinned - data) < 1.3 * np.linalg.norm(plain - data)
