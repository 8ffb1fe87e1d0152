"""Factors of batches, and new samples that lack features, on synthetic counts."""

import pickle

import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.optimize import linear_sum_assignment

from partwise import KLNMF, NMF, AutoNMF

KL = "kullback-leibler"
RNG = np.random.default_rng(0)
PROGRAMS = RNG.dirichlet(np.full(120, 0.3), 3)
FACTORS = RNG.lognormal(0, 0.8, (3, 120))
PLACES = np.repeat([0, 1, 2], 60)
BATCH = np.array(["a", "b", "c"])[PLACES]
MIXTURES = RNG.dirichlet([0.3] * 3, 180)
COUNTS = RNG.poisson(2000 * MIXTURES @ PROGRAMS * FACTORS[PLACES]).astype(float)
GENES = [f"G{j}" for j in range(120)]


def shares(model, codes):
    amounts = np.asarray(codes) * model.components_.sum(axis=1)
    return amounts / amounts.sum(axis=1, keepdims=True)


def error(model, codes, truth=MIXTURES):
    errors = abs(shares(model, codes)[:, :, None] - truth[:, None]).mean(axis=0)
    return errors[linear_sum_assignment(errors)].mean()


def cells(counts=COUNTS):
    obs = pd.DataFrame({"donor": BATCH}, [f"c{i}" for i in range(180)])
    return anndata.AnnData(sp.csr_matrix(counts), obs, pd.DataFrame(index=GENES))


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
@pytest.mark.parametrize(
    "model",
    [NMF(3, loss=KL), NMF(3), NMF(3, loss="negative-binomial"), AutoNMF(random_state=0)],
    ids=["kl", "squared", "binomial", "auto"],
)
def test_the_components_are_the_programs_and_not_the_batches(model, form):
    codes = model.fit_transform(form(COUNTS), batch=BATCH)
    assert error(model, codes) < 0.06
    assert model.batches_.tolist() == ["a", "b", "c"]
    ratios = model.batch_factors_[0] / model.batch_factors_[1], FACTORS[0] / FACTORS[1]
    assert np.corrcoef(np.log(ratios)[:, COUNTS.mean(axis=0) > 2])[0, 1] > 0.97
    again = pickle.loads(pickle.dumps(model)).transform(form(COUNTS[5:6]), batch=BATCH[5:6])
    assert_allclose(again, codes[5:6], atol=0.02 * codes[5].sum())


def test_without_batches_the_same_counts_are_misread():
    model = NMF(3, loss=KL)
    corrected = error(model, model.fit_transform(COUNTS, batch=BATCH))
    assert error(model, model.fit_transform(COUNTS)) > 2 * corrected
    assert not hasattr(model, "batch_factors_")


def test_a_batch_may_have_more_of_a_program():
    mixtures = np.vstack([RNG.dirichlet(odds, 90) for odds in ([1, 0.3, 0.2], [0.2, 0.3, 1])])
    places = np.repeat([0, 1], 90)
    counts = RNG.poisson(2000 * mixtures @ PROGRAMS * FACTORS[places])
    model = NMF(3, loss=KL)
    assert error(model, model.fit_transform(counts, batch=places), mixtures) < 0.06


def test_a_new_batch_gets_factors_of_its_own():
    model = NMF(3, loss=KL).fit(COUNTS[:120], batch=BATCH[:120])
    new, batch = COUNTS[120:], BATCH[120:]
    assert error(model, model.transform(new, batch=batch), MIXTURES[120:]) < 0.06
    assert model.score(new, batch=batch) > model.score(new) / 5


def test_batches_go_with_missing_values():
    gappy = np.where(RNG.random(COUNTS.shape) < 0.1, np.nan, COUNTS)
    model = NMF(3, loss=KL, missing="ignore")
    assert error(model, model.fit_transform(gappy, batch=BATCH)) < 0.06


def test_batches_are_a_column_of_obs_or_are_matched_by_name():
    data = cells()
    expected = NMF(3, loss=KL).fit_transform(data, batch=BATCH)
    for batch in ("donor", data.obs["donor"].iloc[::-1]):
        assert_allclose(NMF(3, loss=KL).fit_transform(data, batch=batch), expected)


@pytest.mark.parametrize(
    ("batch", "said"),
    [
        (BATCH[:5], "a label for each of 180 samples"),
        ("donor", "a column of X.obs"),
        ([None, *BATCH[1:]], "no label at row 0"),
        (np.arange(180), "A batch needs several samples"),
    ],
)
def test_a_bad_batch_is_named(batch, said):
    with pytest.raises(ValueError, match=said):
        NMF(3).fit(COUNTS, batch=batch)


@pytest.mark.parametrize("model", [NMF(3), KLNMF(3), AutoNMF(3)], ids=lambda m: type(m).__name__)
def test_pandas_output_is_indexed_by_the_cells(model):
    data = cells()
    data.obsm["X_nmf"] = model.set_output(transform="pandas").fit_transform(data)
    assert model.transform(data[:4]).index.tolist() == ["c0", "c1", "c2", "c3"]


@pytest.mark.parametrize("loss", [KL, "frobenius"])
def test_genes_that_new_cells_lack_are_missing(loss):
    data = cells(RNG.poisson(3000 * MIXTURES @ PROGRAMS).astype(float))
    model = NMF(3, loss=loss, missing="ignore").fit(data)
    panel = RNG.permutation(120)[:50]
    gappy = data.to_df()
    gappy.iloc[:, np.setdiff1d(range(120), panel)] = np.nan
    expected = model.transform(gappy)
    assert_allclose(model.transform(data[:, panel].copy()), expected, atol=0.005 * expected.max())
    with pytest.warns(UserWarning, match="50 of the fit's 120 features"):
        codes = model.transform(data[:, panel].to_df().assign(new=1.0))
    assert_allclose(codes, expected, atol=0.005 * expected.max())
    with pytest.raises(ValueError, match="feature names should match"):
        model.set_params(missing="error").transform(data[:, panel].copy())


def test_columns_that_only_count_from_zero_are_no_subset_of_the_features():
    data = RNG.poisson(3000 * MIXTURES @ PROGRAMS).astype(float)
    model = NMF(3, missing="ignore").fit(pd.DataFrame(data))
    with pytest.raises(ValueError, match="120"):
        model.transform(pd.DataFrame(data[:, 20:]))
