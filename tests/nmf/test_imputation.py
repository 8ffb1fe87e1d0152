"""Imputed values stay near the data. All data here is synthetic."""

import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from partwise import NMF

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def counts(share, seed=1):
    rng = np.random.default_rng(seed)
    components = rng.dirichlet(np.full(50, 0.3), 4)
    X = rng.poisson(rng.gamma(0.7, 40, (80, 4)) @ components).astype(float)
    return X, rng.random(X.shape) < share


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler"])
@pytest.mark.parametrize(("unit", "form"), [(1, np.array), (1e9, sp.csr_array), (1, da.asarray)])
def test_at_twice_the_true_rank_imputed_values_beat_the_column_means(loss, unit, form):
    X, hidden = counts(0.5)
    given = np.where(hidden, np.nan, X)
    model = NMF(8, beta_loss=loss, missing="ignore", random_state=0)
    codes = np.asarray(model.fit_transform(form(given * unit)))
    filled = model.inverse_transform(codes) / unit
    ours, means = (np.linalg.norm((Z - X)[hidden]) for Z in (filled, np.nanmean(given, axis=0)))
    assert filled.max() < 2 * X.max()
    assert ours < means
    assert model.ridge_ > 0
    assert filled[~hidden].sum() == pytest.approx(X[~hidden].sum())
    assert_allclose(model.transform(given * unit), codes, atol=0.05 * codes.max())


def test_exact_data_is_imputed_exactly_even_beyond_its_largest_value():
    X = np.outer([1, 2, 3, 4, 5, 6, 7, 30], [1, 2, 3, 4, 5, 6, 20.0])
    given = X.copy()
    given[-1, -1] = np.nan
    model = NMF(1, missing="ignore", random_state=0)
    assert_allclose(model.inverse_transform(model.fit_transform(given)), X, rtol=0.01)


def test_a_fit_that_does_not_diverge_gets_no_ridge():
    X, hidden = counts(0.05)
    assert NMF(2, missing="ignore", random_state=0).fit(np.where(hidden, np.nan, X)).ridge_ == 0


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler"])
def test_a_new_sample_of_which_little_is_observed_stays_near_the_data(loss):
    X, hidden = counts(0.9)
    model = NMF(8, beta_loss=loss, missing="ignore", random_state=0).fit(X)
    codes = model.transform(np.where(hidden, np.nan, X)[~hidden.all(axis=1)])
    assert model.inverse_transform(codes).max() < 3 * X.max()


def test_a_checkpoint_keeps_the_ridge(tmp_path):
    X, hidden = counts(0.5)
    given, model = np.where(hidden, np.nan, X), NMF(8, missing="ignore", random_state=0)
    first = model.fit(given, checkpoint=tmp_path / "state.npz").components_, model.ridge_
    model.fit(given, checkpoint=tmp_path / "state.npz")
    assert model.ridge_ == first[1] > 0
    assert_allclose(model.components_, first[0], atol=1e-3)
