import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_digits
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import parametrize_with_checks

from partwise import SparseNMF, hoyer_sparsity
from partwise.sparse_nmf.solvers import SOLVERS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DIGITS = load_digits().data[:80]
CONSTRAINTS = [
    {"basis_sparsity": 0.6},
    {"code_sparsity": 0.4},
    {"basis_sparsity": 0.6, "code_sparsity": 0.4},
    {},
]
every_solver = pytest.mark.parametrize("solver", SOLVERS)
every_constraint = pytest.mark.parametrize("constraint", CONSTRAINTS, ids=str)


def short(rank=4, **options):
    return SparseNMF(rank, **{"max_iter": 8, "tol": 0, "random_state": 0, **options})


@parametrize_with_checks([SparseNMF(2, basis_sparsity=0.3)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@every_solver
@every_constraint
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_result_has_the_requested_sparsity_and_the_reported_error(solver, constraint, dtype):
    model = short(solver=solver, **constraint)
    codes = model.fit_transform(DIGITS.astype(dtype))
    assert (codes.dtype, model.components_.dtype, model.n_iter_) == (dtype, dtype, 8)
    assert_allclose(np.linalg.norm(model.components_, axis=1), 1, rtol=1e-6)
    for name, rows in (("basis_sparsity", model.components_), ("code_sparsity", codes.T)):
        if name in constraint:
            assert_allclose(hoyer_sparsity(rows), constraint[name], atol=1e-6)
    error = np.linalg.norm(DIGITS - model.inverse_transform(codes))
    assert model.reconstruction_err_ == pytest.approx(error, rel=1e-6)


DEGENERATE = {
    "zeros": np.zeros((5, 4)),
    "empty lines": np.pad(DIGITS[:4, 20:24], 1),
    "duplicates": np.tile(DIGITS[:1, 18:22], (5, 1)),
    "constant": np.ones((3, 3)),
    "one entry": np.diag([0.0, 1.0]),
    "sparse zeros": sp.csr_array((4, 3)),
}


@every_solver
@every_constraint
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_degenerate_data_gives_a_finite_feasible_fit(solver, constraint, dtype):
    for name, data in DEGENERATE.items():
        model = short(6, solver=solver, max_iter=30, **constraint)
        codes = model.fit_transform(data.astype(dtype))
        assert np.isfinite(codes).all(), name
        assert np.isfinite(model.transform(data)).all(), name
        assert model.reconstruction_err_ <= np.sqrt((data * data).sum()) + 1e-5, name
        for key, rows in (("basis_sparsity", model.components_), ("code_sparsity", codes.T)):
            if key in constraint:
                assert_allclose(hoyer_sparsity(rows), constraint[key], atol=1e-6, err_msg=name)


@every_solver
@every_constraint
@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1e9, 1e200])
def test_scaling_the_data_scales_the_codes(solver, constraint, scale):
    plain, scaled = (short(solver=solver, max_iter=4, **constraint) for _ in range(2))
    codes = plain.fit_transform(DIGITS)
    assert_allclose(scaled.fit_transform(scale * DIGITS) / scale, codes, atol=1e-6)
    assert_allclose(scaled.components_, plain.components_, atol=1e-7)


@every_solver
@pytest.mark.parametrize("form", [np.asarray, sp.csc_matrix])
def test_transform_agrees_with_fit_transform(solver, form):
    model = SparseNMF(4, basis_sparsity=0.6, solver=solver, tol=1e-3, random_state=0)
    assert_allclose(model.fit_transform(form(DIGITS)), model.transform(DIGITS), atol=1e-8)


@every_solver
@pytest.mark.parametrize("scale", [1, 1e-9])
def test_a_custom_start_is_resumed_and_left_alone(solver, scale):
    data, first = scale * DIGITS, short(basis_sparsity=0.6, max_iter=50)
    codes, basis = first.fit_transform(data), first.components_.copy()
    second = short(basis_sparsity=0.6, solver=solver, init="custom", max_iter=1)
    second.fit(data, W=codes, H=basis)
    assert second.reconstruction_err_ <= first.reconstruction_err_ * (1 + 1e-6)
    assert_array_equal(basis, first.components_)


@every_solver
@every_constraint
def test_a_start_of_zeros_does_not_freeze_the_solver(solver, constraint):
    model = short(solver=solver, init="custom", max_iter=30, **constraint)
    model.fit(DIGITS, W=np.zeros((80, 4)), H=np.zeros((4, 64)))
    assert model.reconstruction_err_ < 0.9 * np.linalg.norm(DIGITS)


def test_stopping_unconverged_warns():
    with pytest.warns(ConvergenceWarning, match="max_iter=2"):
        SparseNMF(4, max_iter=2).fit(DIGITS)


def test_an_option_without_effect_warns():
    with pytest.warns(UserWarning, match="inner_iter=3 has no effect"):
        short(solver="nmfsc", inner_iter=3).fit(DIGITS)


@pytest.mark.parametrize(
    ("options", "data", "message"),
    [
        ({"basis_sparsity": 1.5}, DIGITS, r"basis_sparsity .* \[0, 1\]"),
        ({"code_sparsity": -1}, DIGITS, r"code_sparsity .* \[0, 1\]"),
        ({"basis_sparsity": 0.5}, DIGITS[:, :1], "at least 2 features"),
        ({"code_sparsity": 0.5}, DIGITS[:1], "at least 2 samples"),
        ({"solver": "mu"}, DIGITS, "'ssnmf'"),
        ({"inner_iter": 0}, DIGITS, "inner_iter"),
        ({}, -DIGITS, "Negative values"),
    ],
)
def test_bad_input_gets_a_clear_error(options, data, message):
    with pytest.raises(ValueError, match=message):
        short(**options).fit(data)


@pytest.mark.parametrize("sparsity", [0.3, 0.55, 0.8])
def test_what_never_occurs_gets_no_weight_where_the_sparsity_allows(sparsity):
    data = np.pad(np.random.default_rng(0).poisson(50.0, (4, 4)), (0, 6))
    by_basis = SparseNMF(2, basis_sparsity=sparsity, random_state=0).fit(data).components_
    by_codes = SparseNMF(2, code_sparsity=sparsity, random_state=0).fit_transform(data).T
    for rows in (by_basis, by_codes):
        np.testing.assert_allclose(hoyer_sparsity(rows), sparsity)
        assert rows[:, 4:].any() == (sparsity == 0.3)  # Four entries of ten have at least 0.54.
