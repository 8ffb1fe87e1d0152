import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from partwise.core.checks import check_matrix
from partwise.kernels.rows import Rows
from partwise.losses import BetaDivergence
from partwise.nmf.blocks.base import InMemory
from partwise.nmf.model import Problem
from partwise.nmf.solvers.tiled import TiledIteration
from partwise.penalties import ElasticNet


def swept(data, factor, other, order):
    factor = factor.copy()
    for k in order[other[order].any(axis=1)]:
        step = (data - factor @ other) @ other[k] / (other[k] @ other[k])
        factor[:, k] = np.maximum(factor[:, k] + step, 0)
    return factor


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
@pytest.mark.parametrize(("dtype", "error"), [(np.float64, 1e-10), (np.float32, 2e-3)])
@pytest.mark.parametrize("shape", [(1, 1, 1), (32, 16, 2), (33, 5, 3), (700, 300, 9), (70, 90, 41)])
def test_an_iteration_is_that_of_plain_hals_from_a_point_ahead(form, dtype, error, shape):
    (n, m, rank), rng = shape, np.random.default_rng(0)
    data = (1 + rng.random((n, m))) * (rng.random((n, m)) < 0.7)
    W, H = rng.random((n, rank)) / rank, 0.1 + rng.random((rank, m)) ** 4
    order = np.concatenate([rng.permutation(rank) for _ in range(2)])
    rows = Rows(check_matrix(form(data), dtype=dtype))
    problem = Problem(InMemory(rows), BetaDivergence(2.0), ElasticNet())
    step = TiledIteration(problem, rank, lambda _: order)
    found = step.leave(step(step.enter(W, H), step.enter(W / 2, 0.8 * H), 0.5))

    W = swept(data, 1.25 * W, 1.1 * H, order)
    H = swept(data.T, 1.1 * H.T, W.T, order).T
    assert_allclose(found.codes, W, atol=error)
    assert_allclose(found.basis, H, atol=error)
    assert found.objective == pytest.approx(((data - W @ H) ** 2).sum() / 2, error, error)
