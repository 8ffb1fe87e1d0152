"""Each solver against a plain NumPy version of its paper's algorithm."""

import numpy as np
import pytest
import scipy.optimize
from sklearn.preprocessing import normalize

from partwise import OnlineNMF
from partwise.online_nmf import buffer, omf, omf_da, rsa
from partwise.online_nmf.codes import encode
from partwise.online_nmf.objective import Problem, cost
from partwise.online_nmf.samples import Samples
from partwise.online_nmf.solvers import ITAKURA_SAITO_SOLVERS, SOLVERS
from partwise.online_nmf.stream import Schedule, Stream, begin

RANK, FEATURES = 4, 12
BOX = {"lower": np.full((RANK, FEATURES), 0.02), "upper": np.full((RANK, FEATURES), 0.15)}


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    return rng.random((30, RANK)) ** 3 @ rng.random((RANK, FEATURES)) ** 3 + 0.05 * rng.random(
        (30, FEATURES)
    )


@pytest.fixture
def basis():
    return np.random.default_rng(1).dirichlet(np.full(FEATURES, 5), RANK)


def project(problem, rows):
    if problem.has_box:
        return np.clip(rows, problem.lower, problem.upper)
    ordered = -np.sort(-rows, axis=-1)
    thresholds = (ordered.cumsum(axis=-1) - 1) / np.arange(1, rows.shape[-1] + 1)
    return np.maximum(rows - thresholds.max(axis=-1, keepdims=True), 0)


def run(solver, problem, schedule, data, basis):
    state = begin(solver, basis, np.float64, np.random.default_rng(2))
    *_, last = solver(Stream(problem, schedule, Samples(data), np.arange(len(data))), state)
    return last.basis, last.update.codes


def plain_random_code(sample, basis, place):
    """Return the Itakura-Saito code of a stream's sample, from the solver's random numbers."""
    seed = begin(rsa.RSA_IS, basis, np.float64, np.random.default_rng(2))["seed"]
    shares = 1 - np.random.default_rng([seed, place]).random(RANK)
    code, old = shares / shares.sum() * sample.sum(), np.zeros(RANK)
    while not has_settled(code, old):
        model = code @ basis
        code, old = code * (basis @ (sample / model**2)) / (basis @ (1 / model)), code
    return code


def plain_or_nmf(problem, data, basis, batch, length, carry=False, as_printed=False):
    draws = buffer.empty_buffer(RANK, np.random.default_rng(2))["random"]
    order, codes = np.arange(len(data)), np.zeros((len(data), RANK))
    width = np.linalg.norm(problem.upper - problem.lower) if problem.has_box else (2 * RANK) ** 0.5
    largest = 0
    for first in range(0, len(data), batch):
        last = min(first + batch, len(data))
        codes[first:last] = encode(problem, data[first:last], basis)
        for t in range(first, last) if as_printed else ():
            codes[t] = plain_random_code(data[t], basis, t)
        theta = 0.1 * np.cos(first * np.pi / (2 * len(data)))
        oldest = max(last - length, 0)
        origin, point, total, weight, largest, k = basis, basis, 0, 0, largest * carry, 0
        while (k := k + 1) <= 5000:
            t = oldest + buffer.draw(order, last - oldest, k - 1, draws)
            model = codes[t] @ point
            slope = model - data[t]
            if problem.itakura_saito:
                if not as_printed and (model < 0.1 * codes[t] @ origin).any():
                    basis, point, total, weight, largest, k = origin, origin, 0, 0, 0, 0
                    theta /= 2
                    continue
                model = np.maximum(model, 1e-9 * data[t])
                slope = (model - data[t]) / model**2
            gradient = np.outer(codes[t], slope) + problem.basis_l2 * point
            largest = max(largest, np.linalg.norm(gradient))
            step = theta * width / (largest * k**0.5)
            total, weight, previous = total + step * point, weight + step, basis
            basis, point = total / weight, project(problem, point - step * gradient)
            if k > 1 and np.linalg.norm(basis - previous) <= 1e-3 * np.linalg.norm(previous):
                break
    return basis, codes


@pytest.mark.parametrize(
    ("problem", "batch", "length"),
    [
        (Problem(), 1, None),
        (Problem(), 1, 3),
        (Problem(), 4, None),
        (Problem(), 2, 4),
        (Problem(code_l1=0.01), 1, None),
        (Problem(code_l2=0.01, basis_l2=0.3), 1, None),
        (Problem(**BOX), 1, None),
        (Problem(itakura_saito=True), 3, None),
    ],
)
def test_or_nmf_follows_the_papers_algorithm(data, basis, problem, batch, length):
    data, basis = data[:7], project(problem, basis)
    if not problem.itakura_saito:
        data[2:, :3] = 0
    solver = rsa.RSA_IS_SAFEGUARDED if problem.itakura_saito else rsa.RSA
    found = run(solver, problem, Schedule(batch, length, len(data)), data, basis)
    expected = plain_or_nmf(problem, data, basis, batch, length or len(data))
    np.testing.assert_allclose(found[0], expected[0], atol=1e-6)
    np.testing.assert_allclose(found[1], expected[1], atol=1e-4)


def test_the_printed_or_nmf_is_has_random_codes_and_no_safeguard(data, basis):
    problem, schedule = Problem(itakura_saito=True), Schedule(3, None, 7)
    printed, safeguarded = (
        run(ITAKURA_SAITO_SOLVERS[name], problem, schedule, data[:7], basis)[0]
        for name in ("rsa-paper", "rsa")
    )
    expected, _ = plain_or_nmf(problem, data[:7], basis, 3, 7, as_printed=True)
    np.testing.assert_allclose(printed, expected, atol=1e-6)
    assert np.abs(printed - safeguarded).max() > 1e-4


def test_or_nmf_can_carry_its_largest_gradient_along_the_stream(data, basis):
    found, _ = run(SOLVERS["rsa-carried"], Problem(), Schedule(1, None, 7), data[:7], basis)
    carried, restarted = (plain_or_nmf(Problem(), data[:7], basis, 1, 7, c)[0] for c in (1, 0))
    np.testing.assert_allclose(found, carried, atol=1e-6)
    assert np.abs(found - restarted).max() > 1e-3


def test_draws_cycle_through_a_uniform_permutation():
    order, random = np.arange(5), np.array([7], np.uint64)
    draws = np.array([[buffer.draw(order, 5, k, random) for k in range(10)] for _ in range(1000)])
    assert (np.sort(draws[:, :5]) == np.arange(5)).all()
    assert (draws[:, :5] == draws[:, 5:]).all()
    assert np.abs(np.bincount(draws[:, 0]) - 200).max() < 50


def test_omf_follows_mairals_algorithm(data):
    rank, problem = 11, Problem()
    start = basis = np.random.default_rng(1).dirichlet(np.full(FEATURES, 5), rank)
    gram, linear = np.zeros((rank, rank)), np.zeros(basis.shape)
    for sample in data[:8]:
        code = scipy.optimize.nnls(basis.T, sample)[0]
        gram, linear = gram + np.outer(code, code), linear + np.outer(code, sample)
        for _ in range(200):
            previous, basis = basis, basis.copy()
            for j in np.flatnonzero(gram.diagonal()):
                basis[j] = project(problem, basis[j] - (gram[j] @ basis - linear[j]) / gram[j, j])
            if np.linalg.norm(basis - previous) <= 1e-3 * np.linalg.norm(previous):
                break
    found, _ = run(omf.OMF, problem, Schedule(), data[:8], start)
    np.testing.assert_allclose(found, basis, atol=1e-7)


@pytest.mark.parametrize("problem", [Problem(), Problem(**BOX)])
def test_omf_and_omf_da_find_the_same_stationary_basis(data, basis, problem):
    codes = encode(problem, data, basis)
    gram, linear, other = codes.T @ codes, codes.T @ data, basis.copy()
    for _ in range(300):
        omf.sweep(problem, gram, linear, basis)
        omf_da.minimise(problem, gram, linear, other, True)
    np.testing.assert_allclose(basis, project(problem, basis - gram @ basis + linear), atol=1e-8)
    np.testing.assert_allclose(other, basis, atol=1e-6)


def test_the_printed_omf_da_takes_full_steps(data, basis):
    problem, found = Problem(), basis.copy()
    codes = encode(problem, data, basis)
    gram, linear = codes.T @ codes, codes.T @ data
    for _ in range(omf_da.minimise(problem, gram, linear, found, False)):
        basis = project(problem, basis - (gram @ basis - linear) / gram.diagonal()[:, None])
    np.testing.assert_allclose(found, basis, atol=1e-8)


def has_settled(new, old):
    return np.linalg.norm(new - old) <= 1e-3 * np.linalg.norm(old)


def rescaled(factor, top, bottom):
    return np.maximum(factor * top / bottom, 1e-12 * factor.sum(axis=-1, keepdims=True))


def seed_of_the_run():
    return int(np.random.default_rng(2).integers(2**63))


@pytest.mark.parametrize("solver", ["inmf", "inmf-paper"])
def test_inmf_follows_the_multiplicative_rules(data, basis, solver):
    rng = np.random.default_rng(seed_of_the_run())
    found, _ = run(SOLVERS[solver], Problem(), Schedule(), data[:6], basis)
    gram, linear = np.zeros((RANK, RANK)), np.zeros(basis.shape)
    for x in data[:6]:
        code, old = x.sum() / (RANK * basis.sum(axis=1)), np.zeros(RANK)
        while not has_settled(code, old):
            code, old = rescaled(code, basis @ x, basis @ basis.T @ code), code
        if solver == "inmf-paper":
            code = 1 - rng.random(RANK)
        for _ in range(200):
            code, old = rescaled(code, basis @ x, basis @ basis.T @ code), code
            top, bottom = linear + np.outer(code, x), (gram + np.outer(code, code)) @ basis
            basis, previous = rescaled(basis, top, bottom), basis
            if has_settled(code, old) and has_settled(basis, previous):
                break
        gram, linear = gram + np.outer(code, code), linear + np.outer(code, x)
    np.testing.assert_allclose(found, basis, atol=1e-7)


@pytest.mark.parametrize("solver", ["onmf", "onmf-paper"])
def test_onmf_follows_caos_algorithm_with_all_codes_kept(data, basis, solver):
    found = run(SOLVERS[solver], Problem(), Schedule(6), data, basis)
    history = np.zeros((0, RANK))
    for batch in np.split(data, 5):
        weights = np.linalg.norm(history, axis=0)
        rows = np.vstack([weights[:, None] * basis, batch])
        spread = np.repeat([1e-3, 0.1], [RANK, 6]) * rows.sum(axis=1) / RANK
        codes = np.vstack([np.diag(weights), encode(Problem(), batch, basis)]).T + spread
        if solver == "onmf-paper":
            rng = np.random.default_rng([seed_of_the_run(), len(history)])
            codes = 1 - rng.random(codes.shape)
            if len(history):
                basis = normalize(1 - rng.random(basis.shape), "l1")
        for _ in range(200):
            codes, old = rescaled(codes, basis @ rows.T, basis @ basis.T @ codes + 1e-300), codes
            basis, previous = rescaled(basis, codes @ rows, codes @ codes.T @ basis), basis
            if has_settled(codes, old) and has_settled(basis, previous):
                break
        codes, basis = codes.T * basis.sum(axis=1), basis / basis.sum(axis=1, keepdims=True)
        history = np.vstack([history / weights @ codes[:RANK], codes[RANK:]])
    np.testing.assert_allclose(found[0], basis, atol=1e-7)
    np.testing.assert_allclose(found[1], history, atol=1e-7)


def test_onmf_is_follows_lefevres_rule(data, basis):
    solver, problem = ITAKURA_SAITO_SOLVERS["onmf"], Problem(itakura_saito=True)
    found, _ = run(solver, problem, Schedule(), data, basis)
    bottom = 1 - np.random.default_rng(2).random(basis.shape)
    top = bottom * basis**2
    for x in data:
        code = encode(problem, x[None], basis)[0]
        top += np.outer(code, x / (code @ basis) ** 2) * basis**2
        bottom += np.outer(code, 1 / (code @ basis))
        basis = np.sqrt(top / bottom)
    np.testing.assert_allclose(found, basis, rtol=1e-8)


@pytest.mark.parametrize("itakura_saito", [False, True])
def test_codes_minimise_the_penalised_cost(data, basis, itakura_saito):
    problem = Problem(itakura_saito, code_l1=0.02, code_l2=0.01)
    for x in data[:4, None]:
        code = encode(problem, x, basis)
        best = scipy.optimize.minimize(
            lambda c, x=x: cost(problem, x, c[None], basis), code[0], bounds=[(0, None)] * RANK
        )
        assert cost(problem, x, code, basis) <= best.fun * (1.01 if itakura_saito else 1 + 1e-9)


def test_cost_is_the_formula(data, basis):
    codes = np.random.default_rng(0).random((len(data), RANK))
    model = codes @ basis
    penalty = (0.1 * codes.sum() + 0.1 * (codes**2).sum()) / 30 + 0.15 * (basis**2).sum()
    squared, ratio = ((data - model) ** 2).sum() / 60, data / model
    assert cost(Problem(False, 0.1, 0.2, 0.3), data, codes, basis) == pytest.approx(
        squared + penalty
    )
    assert cost(Problem(True), data, codes, basis) == pytest.approx(
        (ratio - np.log(ratio) - 1).sum() / 30
    )


def final_cost(data, **options):
    model = OnlineNMF(RANK, random_state=0, **options)
    problem = Problem(options.get("loss") == "itakura-saito")
    return cost(problem, data, model.fit_transform(data), model.components_)


# The paper's ONMF drifts: each NMF from a random start copies the old components imperfectly. Its
# OMF-DA overshoots.
@pytest.mark.parametrize("solver", sorted(set(SOLVERS) - {"onmf-paper", "omf-da-paper"}))
def test_every_solver_gets_most_of_the_way_to_a_planted_basis(data, basis, solver):
    at_start = cost(Problem(), data, encode(Problem(), data, basis), basis)
    assert final_cost(data, solver=solver) < 0.1 * at_start


def test_the_papers_onmf_fits_a_stream_of_one_batch(data, basis):
    at_start = cost(Problem(), data, encode(Problem(), data, basis), basis)
    assert final_cost(data, solver="onmf-paper", batch_size=30, n_epochs=1) < 0.1 * at_start


@pytest.mark.parametrize("epochs", [2, 10])
def test_auto_ends_no_worse_than_or_nmf_on_digits(epochs):
    from sklearn.datasets import load_digits

    data = load_digits().data[:300]
    assert final_cost(data, n_epochs=epochs) <= final_cost(data, n_epochs=epochs, solver="rsa")


def test_auto_fits_quiet_sources_under_itakura_saito():
    rng = np.random.default_rng(0)
    sources = np.diag(np.logspace(0, -6, RANK)).repeat(8, axis=1)
    noise = rng.gamma(20, 1 / 20, (300, 8 * RANK))
    data = rng.exponential(size=(300, RANK)) @ sources * noise
    of_the_truth = np.mean(noise - np.log(noise) - 1) * data.shape[1]
    assert final_cost(data, loss="itakura-saito", n_epochs=3) < 1.5 * of_the_truth
