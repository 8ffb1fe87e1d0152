from itertools import islice

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from partwise.core.starts import random_start
from partwise.kl_nmf import line as lines
from partwise.kl_nmf.graph import neighbor_graph
from partwise.kl_nmf.problem import make_problem
from partwise.kl_nmf.solvers import SOLVERS
from partwise.nmf.solvers.kl_step import make_halves

both_formats = pytest.mark.parametrize("form", [np.asarray, sp.csr_array])


def make_case(samples, features=30, rank=4):
    rng = np.random.default_rng(0)
    rates = rng.gamma(2, 1, (samples, 3)) @ rng.gamma(2, 1, (3, features))
    data = rng.poisson(rates) + 1.0
    return data, neighbor_graph(data, 3), random_start(data, rank, rng)


def iterate(solver, problem, start, count):
    return next(islice(SOLVERS[solver](problem, start), count - 1, None))


def plain_npaf_update(data, factor, other, adjacency):
    """Return the factor after a search in which every matrix is formed and inverted."""
    degrees, model = adjacency.sum(axis=1), factor @ other
    laplacian = np.diag(degrees) - adjacency
    pull = (data / model) @ other.T + adjacency @ factor
    direction = factor * pull / (other.sum(axis=1) + degrees[:, None] * factor) - factor
    change = direction @ other
    left, values, right = np.linalg.svd(laplacian * (direction @ direction.T))
    low_rank = left[:, :10] * values[:10] @ right[:10]
    steps = np.ones(len(data))
    for _ in range(20):
        ratio = change / (model + steps[:, None] * change)
        smooth = laplacian @ (factor + steps[:, None] * direction)
        gradient = (change - data * ratio).sum(axis=1) + (smooth * direction).sum(axis=1)
        steps -= np.linalg.solve(np.diag((data * ratio**2).sum(axis=1)) + low_rank, gradient)
    boundary = np.where(direction < 0, -factor / direction, np.inf).min(axis=1)
    return factor + np.minimum(steps, 0.99 * boundary + 0.01)[:, None] * direction


@both_formats
@pytest.mark.parametrize(("samples", "weight"), [(40, 0.5), (200, 0.05)])
def test_npaf_form_matches_plain_numpy(form, samples, weight):
    data, graph, start = make_case(samples)
    problem = make_problem(form(data), graph, weight)
    codes, basis = start = iterate("mur", problem, start, 10)
    for _ in range(3):
        codes = plain_npaf_update(data, codes, basis, weight * graph.toarray())
        basis = plain_npaf_update(data.T, basis.T, codes.T, np.zeros((30, 30))).T
    ours = iterate("mfgd-npaf", problem, start, 3)
    assert_allclose(ours.codes, codes, atol=1e-4)
    assert_allclose(ours.basis, basis, atol=1e-4)
    assert np.abs(iterate("mfgd", problem, start, 3).codes - codes).max() > 1e-3


@both_formats
@pytest.mark.parametrize("weight", [0, 5.0])
def test_the_bound_without_logarithms_is_never_below_the_change(form, weight):
    data, graph, start = make_case(40)
    problem = make_problem(form(data), graph, weight)
    codes, _ = make_halves(problem, iterate("mur", problem, start, 3))
    codes.prepare()
    line = lines.Line(codes)
    for share in np.random.default_rng(0).random((20, 40)) ** 4:
        steps = share * line.caps
        assert line.bound(steps) >= line.change(steps)
    assert line.change(np.ones(40)) <= line.bound(np.ones(40)) < 0


@pytest.mark.parametrize("solver", ["fgd", "mfgd", "lfgd"])
def test_carrying_the_model_changes_nothing_but_rounding(solver, monkeypatch):
    data, graph, start = make_case(37)
    problem, accepted, carry = make_problem(data, graph, 0.1), [], lines._carry_model

    def recorded(*arguments):
        accepted.append(carry(*arguments))
        return accepted[-1]

    monkeypatch.setattr(lines, "_carry_model", recorded)
    carried = iterate(solver, problem, start, 10)
    assert sum(accepted) > 10
    monkeypatch.setattr(lines, "_MOST_CARRIED", 0)
    assert_allclose(carried.codes, iterate(solver, problem, start, 10).codes, atol=1e-9)
