"""Known parts, restarts and the scale of the parts."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import nnls

from partwise import NMF
from partwise.nmf.initialization import match

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore::sklearn.exceptions.ConvergenceWarning"
)


@pytest.mark.parametrize(
    ("loss", "solver"),
    [("frobenius", "cd"), ("frobenius", "mu")]
    + [(loss, "auto") for loss in ("frobenius", "kullback-leibler", "itakura-saito")],
)
def test_known_parts_of_any_scale_stay_first_and_the_others_are_learned(planted, loss, solver):
    data, _, parts = planted(loss, shape=(200, 40))
    known = parts[:2] * [[1e-6], [1e5]]
    model = NMF(4, beta_loss=loss, solver=solver, fixed_components=known, normalize=True)
    codes = model.set_params(random_state=0).fit_transform(data)
    assert_array_equal(model.components_[:2], known)
    assert match(parts[2:], model.components_[2:])[1].min() > 0.97
    assert np.linalg.norm(codes @ model.components_ - data) < 0.25 * np.linalg.norm(data)


def test_with_all_parts_known_the_codes_are_exact_regression(planted):
    data, _, parts = planted()
    codes = NMF(fixed_components=parts).fit_transform(data)
    assert_allclose(codes, [nnls(parts.T, x)[0] for x in data], atol=1e-10)
    counts = NMF(fixed_components=parts, beta_loss=1).fit_transform(100 * parts[:1])
    assert_allclose(counts, [[100, 0, 0, 0]], atol=0.1)


def test_known_parts_are_matched_by_name(planted):
    data, _, parts = (pd.DataFrame(a).add_prefix("c") for a in planted())
    expected = NMF(fixed_components=parts).fit_transform(data)
    assert_array_equal(NMF(fixed_components=parts.iloc[:, ::-1]).fit_transform(data), expected)
    with pytest.raises(ValueError, match="of X are not in fixed_components: 'c7'"):
        NMF(fixed_components=parts.drop(columns="c7")).fit(data)


@pytest.mark.parametrize(
    ("rank", "known", "message"),
    [
        (3, np.ones((2, 5)), "X has 4 features, but each row of fixed_components has 5"),
        (3, np.ones((4, 2)), "transpose"),
        (1, np.ones((2, 4)), "at least 2"),
        (3, [[1, 1, 1, 1], [0, 0, 0, 0]], "Row 1 of fixed_components"),
        (3, [[1, 1, -1, 1]], "fixed_components has -1 at row 0, column 2"),
    ],
)
def test_bad_known_parts_are_named(rank, known, message):
    with pytest.raises(ValueError, match=message):
        NMF(rank, fixed_components=known).fit(np.ones((6, 4)))


def test_restarts_keep_the_best_and_tell_true_parts_from_spare_ones(planted):
    data = planted()[0]
    model = NMF(7, init="random", max_iter=2, random_state=0)
    ends = [model.set_params(n_init=n).fit(data).loss_curve_[-1] for n in range(1, 9)]
    assert ends == sorted(ends, reverse=True)
    assert ends[-1] < ends[0]
    right, spare = (NMF(rank, n_init=5, random_state=0).fit(data) for rank in (4, 12))
    assert 0.99 < right.stability_.min() <= right.stability_.max() <= 1
    assert spare.stability_.min() < 0.9
    assert not hasattr(right.set_params(n_init=1).fit(data), "stability_")


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler"])
@pytest.mark.parametrize("alpha", [0, 0.01])
def test_normalized_parts_sum_to_one_heaviest_first_and_model_the_same(planted, loss, alpha):
    data = planted(loss)[0]
    options = {"beta_loss": loss, "alpha_W": alpha, "l1_ratio": 0.5, "random_state": 0}
    plain, scaled = NMF(4, **options), NMF(4, normalize=True, **options)
    expected, codes = plain.inverse_transform(plain.fit_transform(data)), scaled.fit_transform(data)
    assert_allclose(scaled.components_.sum(axis=1), 1)
    assert (np.diff(codes.sum(axis=0)) < 0).all()
    assert_allclose(scaled.inverse_transform(codes), expected)
    assert_allclose(scaled.transform(data), codes, atol=0.01 * codes.max())


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler"])
def test_the_score_is_minus_the_mean_loss_of_the_fitted_model(planted, loss):
    data = planted(loss)[0]
    model = NMF(4, beta_loss=loss, random_state=0).fit(data)
    expected = -(model.reconstruction_err_**2) / 2 / len(data)
    assert model.set_params(beta_loss=3).score(data) == pytest.approx(expected, rel=1e-3)
