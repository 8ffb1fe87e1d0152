import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import minimize
from scipy.special import kl_div
from sklearn.linear_model import Lasso

from partwise import SparsePoissonCoder, hoyer_sparsity, project_sparsity
from partwise.poisson_coding import problem
from partwise.poisson_coding.objective import poisson_loss
from partwise.poisson_coding.solvers import SOLVERS


def code(counts, atoms, solver, max_iter=30, tol=0, **options):
    coder = SparsePoissonCoder(
        dictionary=atoms, solver=solver, max_iter=max_iter, tol=tol, random_state=0, **options
    )
    return coder.fit_transform(counts)


def known(counts, atoms):
    return counts[:, atoms.any(axis=0)], atoms[:, atoms.any(axis=0)]


def step(counts, atoms, codes):
    counts, atoms = known(counts, atoms)
    return codes * ((counts / (codes @ atoms + 1e-10)) @ atoms.T) / atoms.sum(axis=1)


def test_loss_is_the_divergence_over_the_words_that_the_dictionary_has(counts, atoms):
    codes = np.random.default_rng(0).random((len(counts), len(atoms)))
    seen, kept = known(counts, atoms)
    expected = kl_div(seen, codes @ kept).sum(axis=1)
    np.testing.assert_allclose(poisson_loss(sp.csr_array(counts), atoms, codes), expected, 1e-7)


def test_regression_follows_the_multiplicative_rule(counts, atoms):
    expected = np.ones((len(counts), len(atoms)))
    for _ in range(5):
        expected = step(counts, atoms, expected)
    np.testing.assert_allclose(code(counts, atoms, "pr", 5), expected, rtol=1e-7)


@pytest.mark.parametrize("sparsity", [0.2, 0.6])
def test_an_iteration_of_scpr_is_a_step_and_a_projection(counts, atoms, sparsity):
    before, after = (code(counts, atoms, "scpr", n, sparsity=sparsity) for n in (2, 3))
    expected = project_sparsity(step(counts, atoms, before), sparsity)
    np.testing.assert_allclose(after, expected, atol=1e-6)


@pytest.mark.parametrize("solver", ["scpr", "auto"])
@pytest.mark.parametrize("sparsity", [0, 0.1, 0.5, 0.9, 1])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_each_code_has_the_requested_sparsity(counts, atoms, solver, sparsity, dtype):
    # A single rare word is usually missing from the atoms of a sparse random start.
    single_words = np.eye(atoms.shape[1])[atoms.any(axis=0)]
    documents = np.vstack([counts, single_words]).astype(dtype)
    codes = code(documents, atoms, solver, sparsity=sparsity)
    assert codes.min() >= 0
    np.testing.assert_allclose(hoyer_sparsity(codes), sparsity, atol=1e-6)


@pytest.mark.parametrize("sparsity", [0.3, 0.9])
def test_auto_leaves_each_code_at_its_best_scale(counts, atoms, sparsity):
    codes = code(counts, atoms, "auto", sparsity=sparsity)
    for factor in (0.999, 1.001):
        assert all(poisson_loss(counts, atoms, codes) < poisson_loss(counts, atoms, factor * codes))


@pytest.mark.parametrize(("solver", "alpha"), [("pr", None), ("pr-l1", 3.0), ("pr-tv", 1.5)])
def test_convex_solvers_agree_with_a_general_optimiser(counts, atoms, solver, alpha):
    codes = code(counts[:4], atoms, solver, 100_000, 1e-10, alpha=alpha)
    seen, kept = known(counts[:4], atoms)
    size = len(atoms)
    operator = np.diff(np.eye(size), axis=0) if solver == "pr-tv" else np.eye(size)
    # The variables are the code, and then a bound on the size of each entry of operator @ code.
    bounded = np.block([[sign * operator, np.eye(len(operator))] for sign in (1, -1)])
    prices = np.full(len(operator), alpha or 0.0)

    def objective(variables, x):
        rates = variables[:size] @ kept + 1e-12
        value = kl_div(x, rates).sum() + prices @ variables[size:]
        return value, np.concatenate([kept @ (1 - x / rates), prices])

    for x, found in zip(seen, codes, strict=True):
        best = minimize(
            objective,
            np.ones(bounded.shape[1]),
            args=(x,),
            jac=True,
            method="SLSQP",
            bounds=[(1e-9, None)] * bounded.shape[1],
            constraints={"type": "ineq", "fun": lambda v: bounded @ v, "jac": lambda v: bounded},
            options={"ftol": 1e-12, "maxiter": 1000},
        )
        value, _ = objective(np.concatenate([found, np.abs(operator @ found)]), x)
        assert value == pytest.approx(best.fun, rel=1e-6)
        np.testing.assert_allclose(found, best.x[:size], atol=1e-4)


def test_lasso_agrees_with_scikit_learn(counts, atoms):
    reference = Lasso(0.8 / atoms.shape[1], fit_intercept=False, tol=1e-13, max_iter=100_000)
    expected = reference.fit(atoms.T, counts.T).coef_
    assert expected.min() < 0
    codes = code(counts, atoms, "gr-l1", 100_000, 1e-12, alpha=0.8)
    np.testing.assert_allclose(codes, expected, atol=1e-8)


@pytest.mark.parametrize("solver", ["pr-rdp", "pr-rdp-ti"])
def test_partitions_range_from_plain_regression_to_one_cell(counts, atoms, solver):
    free = code(counts, atoms, solver, 2000, alpha=0)
    np.testing.assert_allclose(free, code(counts, atoms, "pr-l1", 2000, alpha=0), atol=1e-5)
    level = known(counts, atoms)[0].sum(axis=1, keepdims=True) / atoms.sum()
    np.testing.assert_allclose(code(counts, atoms, solver, 500, alpha=1e3) / level, 1, rtol=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
def test_pausing_between_rounds_changes_nothing(counts, atoms, solver, monkeypatch):
    unbroken = code(counts, atoms, solver, 12)
    monkeypatch.setattr(problem, "_ROUND", 5)
    np.testing.assert_allclose(code(counts, atoms, solver, 12), unbroken, atol=1e-9)


@pytest.mark.parametrize("solver", SOLVERS)
def test_documents_without_a_known_word_get_zero_codes(counts, atoms, solver):
    counts[0] = counts[1, :-2] = 0
    counts[1, -1] = 3
    atoms[4] = 0
    codes = code(counts, atoms, solver)
    assert np.isfinite(codes).all()
    assert not codes[:2].any()
    assert codes[2:].any(axis=1).all()
    assert not code(counts, 0 * atoms, solver).any()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_code_does_not_depend_on_the_batch(counts, atoms, solver):
    together = code(np.tile(counts, (40, 1))[::-1], atoms, solver, 450, 1e-6)[::-1]
    alone = np.vstack([code(x[None], atoms, solver, 450, 1e-6) for x in counts])
    np.testing.assert_array_equal(together, np.tile(alone, (40, 1)))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_rescaling_the_problem_leaves_the_codes_alone(counts, atoms, solver, scale):
    def options(factor):
        power = 2 if SOLVERS[solver].noise == "gaussian" else 1
        return {"alpha": 0.1 * factor**power} if SOLVERS[solver].parameter == "alpha" else {}

    scaled = code(scale * counts, scale * atoms, solver, 10, **options(scale))
    np.testing.assert_allclose(scaled, code(counts, atoms, solver, 10, **options(1)), atol=1e-6)


@pytest.mark.parametrize("solver", ["pr-rdp-bb", "pr-rdp-ti-bb"])
def test_without_the_acceptance_test_every_barzilai_borwein_step_is_taken(counts, atoms, solver):
    seen, kept = known(counts, atoms)
    for x, found in zip(seen, code(counts, atoms, solver, 3, alpha=0), strict=True):
        background = 1e-10 * x[x > 0].mean()
        current = kept @ x * x.sum() / (kept @ x @ kept).sum()
        curvature = (kept**2).sum(axis=1).mean() / np.linalg.norm(x)
        for _ in range(3):
            gradient = kept @ (1 - x / (current @ kept + background))
            move = np.maximum(current - gradient / curvature, 0) - current
            current = current + move
            curvature = x @ (move @ kept / (current @ kept + background)) ** 2 / (move @ move)
        np.testing.assert_allclose(found, current, rtol=1e-5, atol=1e-8)


@pytest.mark.parametrize("solver", ["pr-rdp", "pr-rdp-ti"])
def test_only_the_acceptance_test_keeps_the_loss_below_that_of_the_start(counts, atoms, solver):
    start = counts @ atoms.T
    start *= (known(counts, atoms)[0].sum(axis=1) / (start @ atoms).sum(axis=1))[:, None]
    before = poisson_loss(counts, atoms, start)
    assert all(poisson_loss(counts, atoms, code(counts, atoms, solver, 2, alpha=0)) < before)
    assert any(
        poisson_loss(counts, atoms, code(counts, atoms, f"{solver}-bb", 2, alpha=0)) > before
    )
