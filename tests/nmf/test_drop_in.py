"""Each of scikit-learn's arguments has the effect that it has there."""

import inspect

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from sklearn import decomposition
from sklearn.datasets import load_digits
from sklearn.utils.estimator_checks import parametrize_with_checks

from partwise import NMF, NMFCV, non_negative_factorization

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

PENALTIES = [
    {"alpha_W": 0.05},
    {"alpha_W": 0.05, "alpha_H": 0.0, "l1_ratio": 1.0},
    {"alpha_W": 0.01, "alpha_H": 0.1, "l1_ratio": 0.4},
]
CASES = [
    *({"solver": "cd", "init": init} for init in (None, "random", "nndsvd", "nndsvda", "nndsvdar")),
    {"solver": "cd", "shuffle": True},
    {"solver": "cd", "tol": 1e-2},
    {"solver": "cd", "max_iter": 3},
    {"solver": "mu", "tol": 1e-2},
    *({"solver": "mu", "beta_loss": b} for b in ("frobenius", "kullback-leibler", 0, 0.5, 1.5, 3)),
    # From NNDSVD a component dies here, and scikit-learn revives it by a rounding error.
    *(
        {"solver": solver, "init": "random", **penalty}
        for solver in ("cd", "mu")
        for penalty in PENALTIES
    ),
    *({"solver": "mu", "beta_loss": 1, **penalty} for penalty in PENALTIES),
]


@parametrize_with_checks([NMF(max_iter=500), NMF(2, missing="ignore"), NMFCV([1, 2], cv=3)])
@pytest.mark.filterwarnings("ignore:The best rank")
def test_scikit_learn_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (NMF, decomposition.NMF),
        (non_negative_factorization, decomposition.non_negative_factorization),
    ],
)
def test_every_argument_is_there_with_its_default(ours, theirs):
    own, wanted = (inspect.signature(f).parameters for f in (ours, theirs))
    assert {name for name in wanted if own[name].default != wanted[name].default} == {"solver"}
    assert all(own[name].kind == wanted[name].kind for name in wanted)


@pytest.mark.parametrize("options", CASES, ids=str)
@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_named_solvers_follow_scikit_learn(planted, options, form):
    data = form(planted("itakura-saito")[0])
    ours, theirs = (make(4, random_state=1, **options) for make in (NMF, decomposition.NMF))
    assert_allclose(ours.fit_transform(data), theirs.fit_transform(data), rtol=1e-4, atol=1e-5)
    assert_allclose(ours.components_, theirs.components_, rtol=1e-4, atol=1e-5)
    assert ours.n_iter_ == theirs.n_iter_
    assert ours.reconstruction_err_ == pytest.approx(theirs.reconstruction_err_, rel=1e-5)


def objective(model, data, codes):
    share, alpha_H = model.l1_ratio, model.alpha_W if model.alpha_H == "same" else model.alpha_H
    sides = (model.alpha_W * data.shape[1], codes), (alpha_H * len(codes), model.components_)
    penalty = sum(a * (share * f.sum() + (1 - share) * (f**2).sum() / 2) for a, f in sides)
    return model.reconstruction_err_**2 / 2 + penalty


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler", "itakura-saito", 1.5])
@pytest.mark.parametrize("penalty", [{}, *PENALTIES], ids=str)
def test_the_default_solver_ends_at_or_below_scikit_learn(planted, loss, penalty):
    data = planted(loss)[0]
    ours = NMF(4, beta_loss=loss, random_state=0, **penalty)
    theirs = decomposition.NMF(
        **{k: ours.get_params()[k] for k in decomposition.NMF().get_params()}
    )
    theirs.set_params(solver="cd" if loss == "frobenius" else "mu")
    mine, other = (objective(m, data, m.fit_transform(data)) for m in (ours, theirs))
    assert mine <= other * (1 + 1e-6)
    assert ours.loss_curve_[-1] == pytest.approx(mine)
    assert len(ours.loss_curve_) == ours.n_iter_


def test_a_component_that_dies_at_the_start_is_revived(planted):
    data, options = planted("itakura-saito")[0], {"alpha_W": 0.05, "random_state": 1}
    assert not NMF(4, solver="cd", **options).fit(data).components_.any(axis=1).all()
    assert NMF(4, **options).fit(data).components_.any(axis=1).all()


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_sparse_input_gives_the_dense_fit(loss, dtype):
    data = np.tile(load_digits().data.astype(dtype), 3)
    fits = [NMF(5, beta_loss=loss, random_state=0).fit(f(data)) for f in (np.array, sp.csr_array)]
    assert fits[0].reconstruction_err_ == pytest.approx(fits[1].reconstruction_err_, rel=5e-3)
    assert [fit.components_.dtype for fit in fits] == [dtype, dtype]


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler"])
def test_sparse_input_too_large_to_be_dense_is_fitted(loss):
    data = sp.random_array((150_000, 150_000), density=1e-7, format="csr", rng=0)
    data.data[0] = np.nan
    model = NMF(2, beta_loss=loss, init="random", max_iter=2, missing="ignore", random_state=0)
    assert model.fit(data).transform(data).shape == (150_000, 2)
    assert np.isfinite(model.reconstruction_err_)


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler", "itakura-saito"])
@pytest.mark.parametrize("penalty", [{}, *PENALTIES], ids=str)
def test_codes_for_fixed_components_are_those_of_scikit_learn(planted, loss, penalty):
    data, _, parts = planted(loss)
    if loss == "kullback-leibler" and penalty.get("l1_ratio"):
        pytest.skip("scikit-learn adds this penalty to its cached denominator in every iteration")
    options = {"H": parts, "update_H": False, "beta_loss": loss, **penalty}
    codes, basis, _ = non_negative_factorization(data, **options)
    expected, _, _ = decomposition.non_negative_factorization(
        data, solver="cd" if loss == "frobenius" else "mu", tol=0, max_iter=1500, **options
    )
    assert_allclose(codes, expected, rtol=0.01, atol=0.01)
    assert_allclose(basis, parts)


def test_a_custom_start_gives_the_rank_and_is_left_as_it_was(planted):
    data, codes, parts = planted()
    W, H = codes.copy(), parts.copy()
    ours = non_negative_factorization(data, W, H, init="custom", solver="cd")
    assert (codes == W).all()
    assert (parts == H).all()
    theirs = decomposition.non_negative_factorization(data, W, H, init="custom")
    for mine, other in zip(ours, theirs, strict=True):
        assert_allclose(mine, other, atol=1e-8)
    with pytest.warns(RuntimeWarning, match="ignored"):
        assert NMF(max_iter=2).fit(data, H=H).n_components_ == 40


def test_names_and_output_frames_are_those_of_scikit_learn(planted):
    frame = pd.DataFrame(planted()[0], index=range(100, 160)).add_prefix("c")
    ours, theirs = (m(2).set_output(transform="pandas") for m in (NMF, decomposition.NMF))
    codes, expected = ours.fit_transform(frame), theirs.fit_transform(frame)
    assert list(codes.columns) == list(expected.columns)
    assert list(ours.transform(frame).index) == list(expected.index)
    assert list(ours.feature_names_in_) == list(frame.columns)


def test_components_set_by_hand_code_without_a_fit(planted):
    _, codes, parts = planted()
    model = NMF()
    model.components_ = parts
    assert_allclose(model.transform(codes @ parts), codes, atol=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "cd", "beta_loss": 1}, "does not handle"),
        ({"beta_loss": 0}, "0 at row 1, column 2"),
        ({"beta_loss": "l1"}, "beta_loss must be one of"),
        ({"n_components": 9, "init": "nndsvd"}, "can only be used"),
        ({"alpha_H": "other"}, "alpha_H"),
        ({"l1_ratio": 2}, "l1_ratio"),
        ({"n_init": 0}, "n_init"),
        ({"missing": "drop"}, "missing"),
        ({"init": "custom"}, "needs a start"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        NMF(**options).fit([[1, 2, 3], [4, 5, 0]])


def test_one_code_and_a_frame_of_codes_are_reconstructed_as_in_scikit_learn(planted):
    frame = pd.DataFrame(planted()[0], index=range(100, 160))
    model = NMF(2).set_output(transform="pandas")
    codes = model.fit_transform(frame)
    pd.testing.assert_frame_equal(model.inverse_transform(codes), codes @ model.components_)
    one = codes.to_numpy()[0]
    assert_allclose(model.inverse_transform(one), one @ model.components_, strict=True)


def test_components_that_a_penalty_empties_are_counted(planted):
    data = planted()[0]
    model = NMF(8, alpha_W=0.5, l1_ratio=1, random_state=0)
    with pytest.warns(UserWarning, match="components are empty. Lower alpha_W") as caught:
        codes = model.fit_transform(data)
    n_empty = np.count_nonzero(codes.sum(axis=0) * model.components_.sum(axis=1) == 0)
    assert f"{n_empty} of the 8" in str([warning.message for warning in caught])
