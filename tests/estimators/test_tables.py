"""Data frames and AnnData objects, and the names of their columns."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse as sp
import xarray
from numpy.testing import assert_allclose, assert_array_equal

from partwise import NMF, SparsePoissonCoder, sparse_encode

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def framed(values):
    return pd.DataFrame(values).add_prefix("c")


def annotated(values, names):
    """Return what this package reads of an AnnData object."""
    var = pd.DataFrame({"kind": "gene"}, index=names)
    return SimpleNamespace(X=values, var=var, var_names=var.index, obs_names=range(values.shape[0]))


def test_a_sparse_frame_is_sparse_input(make_default, data):
    frame = framed(data).astype(pd.SparseDtype(float, 0))
    model, expected = make_default(), make_default().fit_transform(sp.csr_array(data))
    assert_array_equal(model.fit_transform(frame), expected)
    assert list(model.feature_names_in_) == list(frame.columns)


def test_what_a_sparse_frame_does_not_store_may_be_missing(data):
    frame = framed(np.where(data, data, np.nan)).astype(pd.SparseDtype(float, np.nan))
    with pytest.raises(ValueError, match="NaN at row"):
        NMF(2).fit(frame)


def test_a_series_is_refused_for_its_shape():
    with pytest.raises(ValueError, match="2-dimensional"):
        NMF(1).fit(pd.Series([1.0, 2.0]))


def test_an_anndata_object_gives_its_matrix_and_names(make_default, data):
    matrix, names = sp.csr_matrix(data), framed(data).columns
    model = make_default().fit(annotated(matrix, names))
    assert list(model.feature_names_in_) == list(names)
    expected = make_default().fit(matrix).transform(matrix)
    assert_array_equal(model.transform(annotated(matrix, names)), expected)
    with pytest.raises(ValueError, match="same order"):
        model.transform(annotated(matrix, names[::-1]))


def test_a_start_is_matched_by_name(make_default, data):
    if "init" not in make_default().get_params():
        pytest.skip("this estimator takes no start")
    rng = np.random.default_rng(0)
    W, H = rng.random((30, 3)), framed(rng.random((3, 12)))
    straight, turned = (
        make_default(init="custom").fit(framed(data), W=W, H=start)
        for start in (H, H.iloc[:, ::-1])
    )
    assert_array_equal(turned.components_, straight.components_)


@pytest.mark.parametrize(
    "code",
    [
        lambda X, atoms: sparse_encode(X, atoms, alpha=0.1, offset=atoms.iloc[0]),
        lambda X, atoms: SparsePoissonCoder(dictionary=atoms).fit_transform(X),
        lambda X, atoms: NMF(2, random_state=0).fit_transform(X[:3], weights=atoms),
    ],
    ids=["sparse_encode", "SparsePoissonCoder", "weights"],
)
def test_a_second_table_is_matched_by_name_or_refused(data, code):
    frame, atoms = framed(data), framed(np.random.default_rng(0).random((3, 12)))
    assert_array_equal(code(frame, atoms.iloc[:, ::-1]), code(frame, atoms))
    with pytest.raises(ValueError, match=r"matched by name.*'c4'"):
        code(frame, atoms.rename(columns={"c4": "other"}))
    with pytest.raises(ValueError, match="'c0' occurs twice"):
        code(frame, pd.concat([atoms, atoms["c0"]], axis=1))


def by_wavenumber(frame):
    return frame.rename(columns=lambda name: 400 + 2.5 * int(name[1:]))


@pytest.mark.parametrize("form", [by_wavenumber, pa.table, xarray.DataArray])
def test_numbers_and_other_kinds_of_table_are_matched_by_label(data, form):
    frame, H = framed(data), framed(np.random.default_rng(0).random((3, 12)))
    expected = NMF(fixed_components=H).fit_transform(frame)
    assert_allclose(
        NMF(fixed_components=form(H.iloc[:, ::-1])).fit_transform(form(frame)), expected
    )


def test_new_samples_are_matched_with_numeric_labels_of_the_fit(make_default, data):
    frame = by_wavenumber(framed(data))
    model = make_default().fit(frame)
    assert_allclose(model.transform(frame.iloc[:, ::-1]), model.transform(frame))
    with pytest.raises(ValueError, match=r"of the fit are not in X: '400\.0'"):
        model.transform(frame.rename(columns={400: 399}))
