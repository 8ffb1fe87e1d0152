from itertools import islice

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

from partwise import NMF
from partwise.core.types import Factors
from partwise.kernels.rows import Rows
from partwise.losses import BetaDivergence
from partwise.nmf import search
from partwise.nmf.blocks.base import InMemory
from partwise.nmf.model import Problem
from partwise.nmf.search import with_crossovers
from partwise.nmf.solvers.hals import hals
from partwise.nmf.solvers.heavy_ball import heavy_ball
from partwise.nmf.solvers.merging import merged_topics
from partwise.penalties import ElasticNet

LOSSES = ["frobenius", "kullback-leibler"]


def blocks(sizes, side=12):
    rng = np.random.default_rng(0)
    parts = [size * np.outer(*(1 + 0.1 * rng.random((2, side)))) for size in sizes]
    return sp.block_diag(parts).toarray()


def covering(groups, floor=1e-9, side=12):
    """Return factors in which each component covers some of three blocks."""
    basis = np.array([np.repeat(np.isin(range(3), group), side) for group in groups]) + floor
    return Factors(basis.T.copy(), basis)


@pytest.mark.parametrize(
    ("solver", "beta", "poor", "good"),
    [(hals, 2.0, [[0], [2]], [[1], [2]]), (heavy_ball, 1.0, [[0, 1], [2]], [[0], [1, 2]])],
)
def test_a_crossover_leaves_a_poor_minimum(solver, beta, poor, good):
    data = blocks([9, 3, 1])

    def curve(partners):
        problem = Problem(
            InMemory(Rows(data)), BetaDivergence(beta), ElasticNet(), partners=partners
        )
        iterates = with_crossovers(solver, problem, covering(poor, 0.0))
        return np.array([each.objective for each in islice(iterates, 60)])

    alone, crossed = curve(iter(())), curve(iter([covering(good, 0.0)]))
    best = NMF(2, beta_loss=beta, n_init=10, random_state=0).fit(data).loss_curve_[-1]
    assert alone[-1] > 1.1 * best
    assert crossed[-1] == pytest.approx(best, rel=1e-4)
    assert (np.diff(crossed) <= 1e-9 * crossed[0]).all()


def test_topics_that_are_alike_are_merged_and_keep_their_mass():
    fit = covering([[0], [1], [2], [1]])
    found = merged_topics(InMemory(Rows(fit.codes @ fit.basis)), fit, 3)
    assert (found.codes @ found.basis).sum() == pytest.approx((fit.codes @ fit.basis).sum())
    excess = found.basis / found.basis.sum(axis=1, keepdims=True)
    assert list((excess - excess.mean(axis=0)).argmax(axis=1) // 12) == [0, 1, 2]


@pytest.mark.parametrize("loss", LOSSES)
def test_a_default_fit_repeats_without_a_seed(planted, loss):
    data = planted()[0]
    first, second = (NMF(6, beta_loss=loss).fit(data).components_ for _ in range(2))
    assert_array_equal(first, second)


@pytest.mark.parametrize("loss", LOSSES)
def test_fits_that_reach_one_minimum_agree_in_order_and_scale(loss):
    data = blocks([1, 9, 3])
    for seed, form in enumerate([np.array, sp.csr_array] * 2):
        model = NMF(3, beta_loss=loss, random_state=seed)
        codes = model.fit_transform(form(data))
        assert list(model.components_.argmax(axis=1) // 12) == [1, 2, 0]
        assert_allclose(np.linalg.norm(codes, axis=0), np.linalg.norm(model.components_, axis=1))


@pytest.mark.parametrize("loss", LOSSES)
def test_a_search_on_some_rows_ends_as_low_as_one_on_all(planted, loss, monkeypatch):
    data = planted(loss, shape=(400, 40))[0]
    data[7, 0], data[:7, 0], data[8:, 0] = 9, 0, 0
    whole = NMF(4, beta_loss=loss).fit(data)
    monkeypatch.setattr(search, "MOST_ROWS", 200)
    sampled = NMF(4, beta_loss=loss).fit(data)
    assert sampled.loss_curve_[-1] == pytest.approx(whole.loss_curve_[-1], rel=1e-3)
    assert sampled.loss_curve_[0] < whole.loss_curve_[0]
