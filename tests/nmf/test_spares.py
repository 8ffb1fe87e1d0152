import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from partwise import NMF
from partwise.core.starts import random_start
from partwise.core.types import Factors
from partwise.kernels.rows import Rows
from partwise.nmf.blocks.base import InMemory
from partwise.nmf.initialization import is_like_random
from partwise.nmf.solvers.merging import merged


def test_a_merge_gives_the_best_fit_of_rank_one_to_the_pair_that_loses_least():
    rng = np.random.default_rng(0)
    codes, basis = rng.random((30, 4)) ** 3, rng.random((4, 20)) ** 3
    basis[3] = 2 * basis[1] + 0.1 * rng.random(20)
    found = merged(InMemory(Rows(codes @ basis)), Factors(codes, basis), 3)
    left, values, right = np.linalg.svd(codes[:, [1, 3]] @ basis[[1, 3]])
    assert_allclose(found.basis[[0, 2]], basis[[0, 2]])
    assert_allclose(
        np.outer(found.codes[:, 1], found.basis[1]), values[0] * np.outer(left[:, 0], right[0])
    )


def test_components_that_are_zero_merge_at_no_loss():
    rng = np.random.default_rng(0)
    codes, basis = (
        rng.random((30, 5)) * [1, 0, 0, 1, 1],
        rng.random((5, 20)) * np.c_[[0, 0, 1, 1, 1]],
    )
    found = merged(InMemory(Rows(codes @ basis)), Factors(codes, basis), 2)
    assert_allclose(found.codes @ found.basis, codes @ basis)


@pytest.fixture(scope="module")
def topics():
    """Return twelve blocks of rank one, of falling size. The best fit takes the first six."""
    rng = np.random.default_rng(0)
    blocks = [0.97**k * np.outer(*(1 + 0.1 * rng.random((2, 110)))) for k in range(12)]
    return sp.csr_array(sp.block_diag(blocks)), np.linalg.norm(blocks[6:])


def test_extra_components_find_better_minima_than_plain_descent(topics):
    data, least = topics
    ours, plain = (
        [
            NMF(6, init="random", solver=solver, random_state=seed).fit(data).reconstruction_err_
            for seed in range(6)
        ]
        for solver in ("auto", "cd")
    )
    assert min(ours) == pytest.approx(least)
    assert np.mean(ours) < np.mean(plain)


def test_a_good_start_keeps_its_parts_and_a_random_one_is_like_random(topics):
    data, _ = topics
    samples, model = InMemory(Rows(data)), NMF(6, init="random", solver="cd", random_state=0)
    start = Factors(model.fit_transform(data), model.components_)
    assert not is_like_random(samples, start)
    refined = NMF(6, init="custom").fit(data, W=start.codes, H=start.basis)
    assert (refined.components_.argmax(axis=1) == start.basis.argmax(axis=1)).all()
    assert is_like_random(samples, random_start(data, 6, np.random.default_rng(0)))
