import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from partwise import NMF, NMFCV
from partwise.losses import BetaDivergence
from partwise.nmf.blocks.observed import observe
from partwise.nmf.cv import choose_ranks, compare_ranks
from partwise.nmf.held_out import Folds

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore::sklearn.exceptions.ConvergenceWarning"
)
LOSSES = ["frobenius", "kullback-leibler"]


@pytest.mark.parametrize("loss", LOSSES)
def test_the_planted_rank_is_found_in_nine_seeds_of_ten(planted, loss):
    models = [NMFCV(range(2, 7), beta_loss=loss, random_state=seed) for seed in range(10)]
    found = [m.fit(planted(loss, seed)[0]).n_components_ for seed, m in enumerate(models)]
    assert found.count(4) >= 9


@pytest.mark.parametrize("loss", LOSSES)
def test_the_planted_rank_of_few_samples_is_plausible_in_any_row_order(planted, loss):
    data = planted(loss, shape=(21, 96))[0]
    for seed in range(5):
        shuffled = np.random.default_rng(seed).permutation(data)
        model = NMFCV(range(3, 7), beta_loss=loss, random_state=0).fit(shuffled)
        assert 4 in model.plausible_ranks_
        assert model.n_components_ <= 4


@pytest.mark.parametrize("loss", LOSSES)
def test_sparse_data_with_gaps_and_a_known_part_has_its_rank_found(planted, loss):
    data, _, parts = planted(loss)
    data[np.random.default_rng(1).random(data.shape) < 0.1] = np.nan
    options = {"beta_loss": loss, "missing": "ignore", "fixed_components": parts[:1]}
    model = NMFCV(random_state=0, **options).fit(sp.csr_array(data))
    assert model.n_components_ == 4
    assert model.cv_results_["n_components"].tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert_allclose(
        model.components_, NMF(4, random_state=0, **options).fit(sp.csr_array(data)).components_
    )


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
@pytest.mark.parametrize("shape", [(60, 40), (60, 1), (1, 40)])
def test_each_entry_is_hidden_in_one_fold_and_each_line_keeps_most(planted, form, shape):
    data, rng = planted("kullback-leibler")[0], np.random.RandomState(0)
    weights = rng.uniform(0.5, 1, shape)
    folds = Folds(observe(form(data), BetaDivergence(1), weights), 3, rng)
    seen = [folds.without(fold).samples.rows for fold in range(3)]
    kept = np.array([rows.weights.dense() for rows in seen])
    assert_allclose(kept.sum(axis=0), 2 * np.broadcast_to(weights, data.shape))
    assert min((kept > 0).mean(axis=axis).min() for axis in (1, 2)) > 0.55
    assert_allclose(sp.csr_array(seen[0].matrix).toarray(), kept[0] * data)


def test_copies_of_the_samples_do_not_raise_the_rank():
    rng = np.random.default_rng(0)
    data = rng.poisson(rng.gamma(1, 100, (12, 3)) @ rng.dirichlet(np.full(96, 0.3), 3))
    model = NMFCV([2, 3, 5, 8], beta_loss=1, random_state=0)
    assert model.fit(np.repeat(data, 2, axis=0)).n_components_ == 3


def test_a_choice_at_the_end_of_the_ranks_warns(planted):
    with pytest.warns(UserWarning, match="largest that was tried"):
        NMFCV([1, 2], random_state=0).fit(planted()[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ranks": 5}, "range"),
        ({"ranks": [0]}, "each of ranks"),
        ({"cv": 2}, "cv"),
        ({"init": "custom"}, "one rank"),
    ],
)
def test_a_bad_argument_is_named(planted, options, message):
    with pytest.raises(ValueError, match=message):
        NMFCV(**options).fit(planted()[0])


def test_no_part_runs_away_where_entries_are_hidden():
    """Synthetic sparse parts, in which a spare component can hide a spike from the fit."""
    rng = np.random.default_rng(5)
    clean = rng.gamma(0.3, 3, (100, 30)) @ rng.gamma(0.1, 1, (30, 80))
    results = NMFCV([4, 8, 12], random_state=0).fit(np.log1p(rng.poisson(clean))).cv_results_
    assert results["mean_test_loss"].max() < 2 * results["mean_test_loss"].min()


def test_a_rank_is_not_excused_by_its_own_wild_fold():
    losses = np.random.default_rng(0).normal(10, 0.1, (2, 5, 30))
    losses[0, 3, 7] = 1e4
    chosen, plausible = choose_ranks(compare_ranks([1, 2], losses))
    assert (chosen, list(plausible)) == (2, [2])


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_a_huge_constant_column_does_not_make_rows_look_equal(form):
    data = np.random.default_rng(0).random((100, 20))
    data[:, 0] = 1e9
    folds = Folds(observe(form(data), BetaDivergence(2)), 5, np.random.RandomState(0))
    assert (folds.without(0).samples.rows.weights.dense().sum(axis=0) == 80).all()
