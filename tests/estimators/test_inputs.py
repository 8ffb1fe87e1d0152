import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

from partwise import hoyer_sparsity

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning",
    "ignore::sklearn.exceptions.ConvergenceWarning",
    "ignore::scipy.sparse.SparseEfficiencyWarning",
)

DEGENERATE = {
    "empty rows and columns": lambda x: np.pad(x, 2),
    "all zero": lambda x: 0 * x,
    "one sample": lambda x: x[:1],
    "one feature": lambda x: x[:, :1],
    "one nonzero": lambda x: np.pad([[1.0]], 3),
    "duplicate rows": lambda x: np.tile(x[0], (8, 1)),
    "rank above the samples, and fewer of them than neighbours": lambda x: x[:2],
    "rank above the features": lambda x: x[:, :2],
}


def dense(matrix):
    return matrix.toarray() if sp.issparse(matrix) else matrix


def model_of(estimator, data):
    """Return the fitted matrix, which does not depend on how the factors share their scale."""
    return estimator.fit_transform(data) @ dense(estimator.components_)


@pytest.mark.parametrize("case", DEGENERATE)
@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_degenerate_data_gives_a_finite_fit_or_a_clear_error(make, data, case, form):
    model, matrix = make(), form(DEGENERATE[case](data))
    try:
        codes = model.fit_transform(matrix)
    except ValueError as error:
        message = str(error)
    else:
        results = codes, dense(model.components_), model.transform(matrix)
        assert all(np.isfinite(values).all() for values in results)
        return
    # Only a model that needs several features, or samples to be its atoms, may refuse.
    assert type(model).__name__ in ("SparseNMF", "SparsePoissonCoder")
    assert case != "empty rows and columns"
    assert "sample" in message or "feature" in message


def test_a_penalty_that_kills_everything_gives_a_finite_fit(make, data):
    model = make()
    penalties = {"alpha", "alpha_W", "code_l1", "graph_weight"} & set(model.get_params())
    if not penalties:
        pytest.skip("this estimator has no penalty")
    [name] = penalties
    try:
        codes = model.set_params(**{name: 1e12}).fit_transform(data)
    except ValueError as error:
        message = str(error)
    else:
        assert np.isfinite(codes).all()
        assert np.isfinite(dense(model.components_)).all()
        return
    assert name in message


def read_only(data):
    frozen = data.copy()
    frozen.flags.writeable = False
    return frozen


def untidy(data):
    """Return a CSR matrix with each value in two halves, stored zeros and 64-bit indices."""
    rows, columns = data.shape
    indices = np.tile(np.arange(columns, dtype=np.int64)[::-1], 2 * rows)
    indptr = 2 * columns * np.arange(rows + 1, dtype=np.int64)
    return sp.csr_array((np.tile(data[:, ::-1] / 2, 2).ravel(), indices, indptr), data.shape)


DENSE_FORMS = [
    lambda x: x.astype(np.uint8),
    lambda x: x.astype(bool),
    lambda x: x.tolist(),
    lambda x: np.repeat(x, 2, axis=1)[:, ::2],
    lambda x: pd.DataFrame(x).add_prefix("c"),
    np.asfortranarray,
    read_only,
]
SPARSE_FORMS = [untidy, sp.csr_matrix, lambda x: sp.csr_array(x, dtype=bool)]
SPARSE_FORMS += [
    getattr(sp, f"{name}_array") for name in ("csc", "coo", "lil", "dok", "bsr", "dia")
]


@pytest.mark.parametrize(
    ("plain", "forms"),
    [(np.array, DENSE_FORMS), (sp.csr_array, SPARSE_FORMS)],
    ids=["dense", "sparse"],
)
def test_the_form_of_the_input_changes_neither_the_fit_nor_the_input(make, data, plain, forms):
    expected = model_of(make(), plain(data))
    for form in forms:
        given = form(data.copy())
        stored = getattr(given, "nnz", None)
        assert_allclose(model_of(make(), given), expected, rtol=1e-9, atol=1e-12)
        assert_array_equal(dense(given), data)
        assert getattr(given, "nnz", None) == stored


def test_float32_stays_float32_even_with_a_float64_dictionary(make, data):
    single, double = make(), make().fit(data)
    codes = single.fit_transform(data.astype(np.float32))
    assert (codes.dtype, single.components_.dtype) == (np.float32, np.float32)
    assert np.isfinite(codes).all()
    mixed = double.transform(data.astype(np.float32))
    assert mixed.dtype == np.float32
    assert_allclose(*map(double.inverse_transform, (mixed, double.transform(data))), atol=0.02)


@pytest.mark.parametrize(
    ("form", "place", "value"),
    [
        *[(form, lambda x: x.indices, 10**6) for form in ("csr", "csc", "bsr")],
        ("csr", lambda x: x.indptr, 0),
        ("coo", lambda x: x.col, 10**6),
        ("lil", lambda x: x.rows[0], 10**6),
    ],
)
def test_bad_indices_are_refused_before_any_kernel(make_default, data, form, place, value):
    broken = sp.csr_array(data).asformat(form)
    place(broken)[-1] = value
    for call in (make_default().fit, make_default().fit(data).transform):
        with pytest.raises(ValueError, match="invalid indices"):
            call(broken)


def test_a_mask_is_refused_unless_it_hides_nothing(make_default, data):
    model = make_default().fit(np.ma.masked_greater(data, 1))
    for call in (make_default().fit, model.transform, hoyer_sparsity):
        with pytest.raises(ValueError, match="masked entries"):
            call(np.ma.masked_equal(data, 0))


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scaled_data_gives_the_same_fit_rescaled(make, data, scale):
    data *= np.random.default_rng(1).uniform(1, 2, data.shape)  # no ties between neighbours
    plain, scaled = make(), make()
    name = type(plain).__name__
    if plain.solver == "lfgd-paper":  # Its searches amplify rounding, and a power of two has none.
        scale = 2.0 ** round(np.log2(scale))
    if name == "ExpFamilySparseCoding":
        if plain.solver == "interior-point":
            pytest.skip("Bernoulli data has no scale")
        plain.set_params(family="gaussian")
        scaled.set_params(family="gaussian", alpha=plain.alpha * scale)
    elif name == "SparsePoissonCoder" and "-" in plain.solver:
        power = 2 if plain.solver == "gr-l1" else 1
        plain.set_params(alpha=0.01)
        scaled.set_params(alpha=0.01 * scale**power)
    assert_allclose(model_of(scaled, scale * data) / scale, model_of(plain, data), atol=0.02)
