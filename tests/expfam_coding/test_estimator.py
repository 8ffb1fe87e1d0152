import numpy as np
import pytest
import scipy.sparse as sp
from scipy.special import expit
from sklearn.utils.estimator_checks import parametrize_with_checks

from partwise import ExpFamilySparseCoding, sparse_encode

every_family = pytest.mark.parametrize("family", ["gaussian", "bernoulli", "poisson"])


def planted(family, rows=1500, atoms=12, features=60):
    rng = np.random.default_rng(0)
    dictionary = rng.normal(size=(atoms, features))
    dictionary /= np.linalg.norm(dictionary, axis=1, keepdims=True)
    chosen = rng.random((rows, atoms)).argsort(axis=1) < 2
    codes = chosen * rng.choice([-1, 1], chosen.shape) * rng.uniform(0.5, 1, chosen.shape)
    eta = codes @ dictionary
    if family == "gaussian":
        return rng.normal(8 * eta, 0.5), dictionary
    if family == "bernoulli":
        return rng.binomial(1, expit(15 * eta)), dictionary
    return rng.poisson(np.exp(6 * eta)), dictionary


def fitted(X, n_components=12, **options):
    options = {"max_iter": 20, "tol": 0, "batch_size": 250, "fit_offset": False} | options
    return ExpFamilySparseCoding(n_components, random_state=0, **options).fit(X)


@every_family
def test_learning_lowers_the_held_out_objective(family):
    X, _ = planted(family)
    scores = [
        fitted(X[300:], family=family, alpha=1, max_iter=n).score(X[:300]) for n in (1, 5, 40)
    ]
    assert scores[0] < scores[1] < scores[2]


@every_family
def test_learning_recovers_a_planted_dictionary(family):
    X, dictionary = planted(family)
    model = fitted(X, family=family, density=2 / 12, max_iter=500, tol=1e-4)
    assert model.n_iter_ < 500
    assert np.abs(dictionary @ model.components_.T).max(axis=1).min() > 0.9
    assert np.linalg.norm(model.components_, axis=1).max() <= 1 + 1e-12
    assert np.mean(model.transform(X) != 0) == pytest.approx(2 / 12, rel=0.05)


@every_family
def test_the_default_fit_beats_the_column_means(family):
    rng = np.random.default_rng(1)
    rates = 40 * rng.dirichlet(np.full(5, 0.1), 150) @ rng.dirichlet(np.full(200, 0.05), 5)
    counts = rng.poisson(rates)
    X = {"gaussian": 50 + rates, "bernoulli": 1.0 * (counts > 0), "poisson": counts}[family]
    model = ExpFamilySparseCoding(8, family=family, random_state=0)
    error = X - model.inverse_transform(model.fit_transform(X))
    assert np.linalg.norm(error) < 0.95 * np.linalg.norm(X - X.mean(axis=0))


def test_a_density_out_of_reach_warns():
    with pytest.warns(UserWarning, match="out of reach"):
        fitted(np.tile(np.eye(20)[:1], (30, 1)), density=0.9)


def test_the_offset_makes_the_zero_code_the_mean():
    X, _ = planted("poisson")
    model = fitted(X, family="poisson", alpha=3, fit_offset=True, max_iter=2)
    np.testing.assert_allclose(model.inverse_transform(np.zeros((1, 12)))[0], X.mean(0), rtol=1e-2)
    codes = sparse_encode(X[:9], model.components_, family="poisson", alpha=3, offset=model.offset_)
    np.testing.assert_array_equal(model.transform(X[:9]), codes)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scaled_or_sparse_data_gives_the_same_atoms(scale):
    X = planted("gaussian", rows=200)[0]
    model, scaled = fitted(X, max_iter=5), fitted(sp.csr_array(scale * X), max_iter=5)
    np.testing.assert_allclose(scaled.components_, model.components_, atol=1e-4)
    assert scaled.alpha_ == pytest.approx(scale * model.alpha_, rel=1e-3)


@every_family
@pytest.mark.parametrize("options", [{}, {"alpha": 1e9}, {"fit_offset": True}])
@pytest.mark.parametrize("X", [np.zeros((5, 4)), np.ones((5, 4)), np.eye(4)[:1], np.eye(4)[:, :1]])
def test_degenerate_data_gives_finite_results(family, options, X):
    model = fitted(X, 6, family=family, max_iter=3, **options)
    assert np.isfinite(model.components_).all()
    assert np.isfinite(model.inverse_transform(model.transform(X))).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"alpha": 1, "density": 0.1}, "not both"), ({"density": 0.5}, "than there are features")],
)
def test_impossible_options_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        fitted(np.eye(3), **options)


@parametrize_with_checks(
    [
        ExpFamilySparseCoding(3, family=family, max_iter=2, tol=0)
        for family in ("gaussian", "poisson")
    ]
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)
