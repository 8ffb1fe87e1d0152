"""Every loss, penalty and solver, ours and a user's, descends to a stationary point."""

import re
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from partwise import NMF
from partwise.losses import BetaDivergence
from partwise.penalties import ElasticNet, Majorizer, Penalty

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore::sklearn.exceptions.ConvergenceWarning"
)

GUIDE = (Path(__file__).parents[2] / "docs/adding-a-loss.md").read_text()
EXAMPLES = re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)[:2]
exec("\n".join(EXAMPLES), documented := {})
Cauchy, Smooth = documented["Cauchy"], documented["Smooth"]


class Volume(Penalty):
    """logdet(H H' + I) / 5, whose majorizer is a Gram term, and a ridge on both factors."""

    def value(self, W, H):
        return (np.linalg.slogdet(H @ H.T + np.eye(len(H)))[1] + np.sum(W**2) + np.sum(H**2)) / 5

    def majorize_W(self, W, H):
        return Majorizer(quadratic=0.4)

    def majorize_H(self, H, sums_of_W):
        return Majorizer(quadratic=0.4, gram=0.4 * np.linalg.inv(H @ H.T + np.eye(len(H))))


class Tied(Penalty):
    """The sum of the model, with sqrt(1 + |w|^2) for each row w of W, and a ridge on H."""

    def value(self, W, H):
        ridges = np.sqrt(1 + np.sum(W**2, axis=1)).sum() + np.sum(H**2) / 2
        return 0.02 * W.sum(axis=0) @ H.sum(axis=1) + 0.2 * ridges

    def majorize_W(self, W, H):
        return Majorizer(0.02 * H.sum(axis=1), 0.2 / np.sqrt(1 + np.sum(W**2, axis=1))[:, None])

    def majorize_H(self, H, sums_of_W):
        return Majorizer(0.02 * sums_of_W[:, None], 0.2)


LOSSES = {beta: BetaDivergence(beta) for beta in (2, 1, 0, 1.5)} | {"cauchy": Cauchy(2.0)}
PENALTIES = {
    "none": ElasticNet(),
    "net": ElasticNet(0.3, 0.5, np.array([0.2, 0.4]), 0.5),
    "smooth": Smooth(0.2),
    "volume": Volume(),
    "tied": Tied(),
}
RNG = np.random.default_rng(0)
W0, H0 = RNG.gamma(1, 1, (12, 2)) + 0.1, RNG.gamma(1, 1, (2, 9)) + 0.1
X = W0 @ H0 * RNG.gamma(30, 1 / 30, (12, 9))
INITIAL = {"W": RNG.uniform(0.5, 1.5, W0.shape), "H": RNG.uniform(0.5, 1.5, H0.shape)}


def objective(loss, penalty, W, H, weights=1.0, data=X):
    return np.sum(weights * loss.value(data, W @ H)) + penalty.value(W, H)


def projected_gradient(value, factor):
    """Return the largest entry of min(F, gradient), with the gradient from differences."""
    steps = 1e-6 * np.eye(factor.size).reshape(-1, *factor.shape)
    slopes = np.array([value(factor + step) - value(factor - step) for step in steps]) / 2e-6
    return abs(np.minimum(factor.ravel(), slopes)).max()


def fitted(loss, penalty, n_iter, solver="auto", data=X, **arguments):
    model = NMF(loss=loss, penalty=penalty, solver=solver, init="custom", tol=0, max_iter=n_iter)
    return np.asarray(model.fit_transform(data, **INITIAL | arguments)), model


@pytest.mark.parametrize("solver", ["auto", "cd", "mu"])
@pytest.mark.parametrize("penalty", PENALTIES.values(), ids=PENALTIES)
@pytest.mark.parametrize("loss", LOSSES.values(), ids=map(str, LOSSES))
def test_a_model_descends_to_a_stationary_point_or_is_refused(loss, penalty, solver):
    if solver == "cd" and loss != BetaDivergence(2):
        with pytest.raises(
            ValueError, match=f"solver 'cd' does not handle .*{type(loss).__name__}"
        ):
            fitted(loss, penalty, 1, solver)
        return
    # Each is a fit of its own, so that no solver's bookkeeping can hide a rise.
    values = [objective(loss, penalty, *INITIAL.values())]
    for n_iter in (1, 2, 3, 6, 12, 24, 300 if solver == "auto" else 1000):
        W, model = fitted(loss, penalty, n_iter, solver)
        values.append(objective(loss, penalty, W, H := model.components_))
    assert np.diff(values).max() <= 1e-6 * values[0]
    assert model.loss_curve_[-1] == pytest.approx(values[-1])
    assert projected_gradient(lambda F: objective(loss, penalty, F, H), W) < 0.05
    assert projected_gradient(lambda F: objective(loss, penalty, W, F), H) < 0.05
    codes = model.transform(X)
    assert objective(loss, penalty, codes, H) <= values[-1] * (1 + 1e-3)


@pytest.mark.parametrize("loss", [2, 1, "cauchy"])
@pytest.mark.parametrize("penalty", ["net", "volume", "tied"])
def test_the_form_of_the_data_changes_no_step(loss, penalty):
    loss, penalty = LOSSES[loss], PENALTIES[penalty]
    expected, model = fitted(loss, penalty, 4, "mu")
    ones = np.ones_like(X)
    for form in (
        {"data": sp.csr_array(X)},
        {"data": da.from_array(X, (5, -1))},
        {"weights": ones / 1},
    ):
        codes, other = fitted(loss, penalty, 4, "mu", **form)
        assert_allclose(codes, expected, rtol=1e-7)
        assert_allclose(other.loss_curve_, model.loss_curve_, rtol=1e-7)


@pytest.mark.parametrize("loss", [2, 1, "cauchy"])
@pytest.mark.parametrize("case", ["weights", "blocks"])
def test_auto_takes_a_users_penalty_with_weights_and_in_blocks(loss, case):
    loss, penalty = LOSSES[loss], Tied()
    weights = RNG.uniform(0.5, 2, X.shape) if case == "weights" else 1.0
    given = {"weights": weights} if case == "weights" else {"data": da.from_array(X, (7, -1))}
    W, model = fitted(loss, penalty, 200 if case == "weights" else 60, **given)
    H = model.components_
    assert model.loss_curve_[-1] == pytest.approx(objective(loss, penalty, W, H, weights))
    assert projected_gradient(lambda F: objective(loss, penalty, W, F, weights), H) < 0.1


@pytest.mark.parametrize("beta", [2, 1])
def test_a_penalty_is_called_in_the_users_units_also_after_normalizing(beta):
    loss, penalty, data = BetaDivergence(beta), Tied(), 1e8 * X
    initial = {name: 1e4 * factor for name, factor in INITIAL.items()}
    W, model = fitted(loss, penalty, 30, data=data, **initial)
    expected = objective(loss, penalty, W, model.components_, data=data)
    assert model.loss_curve_[-1] == pytest.approx(expected)
    plain = model.transform(data) @ model.components_
    model.set_params(normalize=True).fit(data, **initial)
    assert_allclose(model.transform(data) @ model.components_, plain, rtol=1e-4)


@pytest.mark.parametrize("case", ["plain", "penalty", "missing", "blocks"])
def test_large_data_begins_in_float32_and_still_ends_at_a_stationary_point(case):
    rng = np.random.default_rng(0)
    data = rng.gamma(0.5, 1, (450, 3)) @ rng.gamma(0.5, 1, (3, 300)) + rng.random((450, 300))
    is_seen = rng.random(data.shape) > 0.1 * (case == "missing")
    given = np.where(is_seen, data, np.nan)
    alpha = 0.01 * (case == "penalty")
    model = NMF(
        3, init="random", alpha_W=alpha, missing="ignore", tol=0, max_iter=150, random_state=0
    )
    W = np.asarray(
        model.fit_transform(da.from_array(given, (300, -1)) if case == "blocks" else given)
    )
    H = model.components_
    gradient = W.T @ (is_seen * (W @ H - data)) + alpha * len(W) * H
    assert abs(np.minimum(H, gradient)).max() < 1e-5 * abs(W.T @ data).max()


def test_the_documented_examples_are_short():
    assert max(len(example.splitlines()) for example in EXAMPLES) < 40


class WrongSlope(Cauchy):
    def positive_gradient(self, X, Z):
        return 2 * super().positive_gradient(X, Z)


class Forgetful(Smooth):
    majorize_W = Penalty.majorize_W


class WrongShape(Smooth):
    def majorize_H(self, H, sums_of_W):
        return Majorizer(np.ones(len(H)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loss": WrongSlope()}, "gradient of WrongSlope does not have the slope"),
        ({"penalty": Forgetful()}, "Forgetful.majorize_W does not have the slope"),
        ({"penalty": [Smooth(), WrongShape()]}, "WrongShape.majorize_H must give terms that"),
        ({"penalty": ElasticNet(-1)}, "nonnegative"),
        ({"penalty": Smooth}, "an instance of partwise.penalties.Penalty"),
        ({"loss": Cauchy}, "an instance of partwise.losses.Loss"),
        ({"loss": "frobenius", "beta_loss": 1}, "not both"),
    ],
)
def test_a_mistake_in_a_loss_or_a_penalty_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        NMF(2, **options).fit(X)


def test_a_subclass_of_our_loss_is_not_taken_for_it():
    class Doubled(BetaDivergence):
        def value(self, X, Z):
            return 2 * super().value(X, Z)

        def negative_gradient(self, X, Z):
            return 2 * X

        def positive_gradient(self, X, Z):
            return 2 * Z

    plain, doubled = (fitted(kind(2), None, 3, "mu")[1] for kind in (BetaDivergence, Doubled))
    assert_allclose(doubled.loss_curve_, 2 * plain.loss_curve_)
