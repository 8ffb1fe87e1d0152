"""A fit in blocks of rows is the fit in memory. All data here is synthetic."""

import anndata
import dask.array as da
import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import xarray
from numpy.testing import assert_allclose, assert_array_equal

from partwise import NMF, NMFCV, read_user_data
from partwise.nmf.blocks import lazy

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

LOSSES = ["frobenius", "kullback-leibler"]
UNEVEN = (25, 0, 1, 34)


def start_for(data, rank):
    rng = np.random.default_rng(5)
    return {"W": rng.random((len(data), rank)), "H": rng.random((rank, data.shape[1]))}


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(
    ("case", "lengths", "form"),
    [
        ("plain", (6,) * 10, np.array),
        ("plain", UNEVEN, sp.csr_array),
        ("penalty", UNEVEN, sp.csr_matrix),
        ("known", (60,), np.array),
        ("gaps", UNEVEN, np.array),
        ("gaps", UNEVEN, sp.csc_array),
        ("huge", UNEVEN, np.array),
    ],
)
def test_from_one_start_the_blocks_end_where_memory_does(
    planted, in_blocks, loss, case, lengths, form
):
    data, _, parts = planted(loss)
    data[25] = 0  # a block with no nonzero
    start = start_for(data, 4)
    model = NMF(4, beta_loss=loss, init="custom", missing="ignore", max_iter=40, tol=0)
    if case == "penalty":
        model.set_params(alpha_W=0.05, alpha_H=0.01, l1_ratio=0.5)
    elif case == "known":
        model.set_params(fixed_components=parts[:2], normalize=True)
    elif case == "gaps":  # The first block has none.
        data[30:][np.random.default_rng(1).random((30, 40)) < 0.2] = np.nan
    elif case == "huge":
        data, start = data * 1e12, {name: factor * 1e6 for name, factor in start.items()}
    expected = model.fit_transform(data, **start) @ model.components_
    objective, blocks = model.loss_curve_[-1], in_blocks(data, lengths, form)
    codes = model.fit_transform(blocks, **start)
    assert isinstance(codes, da.Array)
    assert model.loss_curve_[-1] == pytest.approx(objective, rel=1e-3)
    assert_allclose(model.inverse_transform(codes).compute(), expected, atol=0.02 * expected.max())
    assert_allclose(model.transform(blocks).compute(), model.transform(data), rtol=1e-4, atol=1e-3)
    assert model.score(blocks) == pytest.approx(model.score(data))


@pytest.mark.parametrize("shape", [(60, 40), (60, 90)])
def test_the_default_start_is_that_of_memory(planted, in_blocks, shape):
    data, model = planted(shape=shape)[0], NMF(4, max_iter=1, random_state=0)
    expected = model.fit(data).components_
    assert_allclose(model.fit(in_blocks(data, UNEVEN)).components_, expected, atol=1e-6)


def test_random_starts_repeat_with_their_seed(planted):
    blocks = da.from_array(planted()[0].astype(np.float32), chunks=(25, 15))
    model = NMF(4, init="random", n_init=2, max_iter=5, random_state=0)
    codes = model.fit_transform(blocks)
    assert codes.dtype == codes.compute().dtype == model.components_.dtype == np.float32
    assert_array_equal(model.fit_transform(blocks), codes)


def test_rows_chosen_by_a_lazy_mask_are_counted(planted):
    blocks = da.from_array(data := planted()[0], chunks=(25, -1))
    codes = NMF(2, max_iter=2).fit_transform(blocks[blocks[:, 0] > 5])
    assert codes.shape == (np.sum(data[:, 0] > 5), 2)


@pytest.mark.parametrize("form", [np.array, sp.csr_array])
@pytest.mark.parametrize(("value", "text"), [(-1, "-1"), (np.nan, "NaN"), (np.inf, "inf")])
def test_a_bad_value_is_named_with_its_place_in_the_whole(planted, in_blocks, form, value, text):
    data = planted()[0]
    model = NMF(2, max_iter=2).fit(data)
    data[57, 31] = value
    blocks = in_blocks(data, UNEVEN, form)
    for use in (model.fit, lambda X: model.transform(X).compute()):
        with pytest.raises(ValueError, match=f"{text} at row 57, column 31"):
            use(blocks)


def test_a_row_with_nothing_observed_is_named_with_its_place(planted, in_blocks):
    data = planted()[0]
    data[57] = np.nan
    with pytest.warns(UserWarning, match="row 57 "):
        NMF(2, missing="ignore", max_iter=2).fit(in_blocks(data, UNEVEN))


@pytest.mark.parametrize(
    ("model", "arguments", "name"),
    [
        (NMF(2, solver="cd"), {}, "solver='cd'"),
        (NMF(2), {"weights": np.ones((6, 4))}, "weights"),
        (NMFCV(), {}, "NMFCV"),
    ],
)
def test_what_needs_all_rows_is_refused_by_name(model, arguments, name):
    with pytest.raises(ValueError, match=f"{name} needs all of X in memory"):
        model.fit(da.ones((6, 4), chunks=3), **arguments)


@pytest.mark.parametrize("how", ["backed", "backed dense", "backed dense of 0.7", "lazy"])
def test_an_anndata_file_is_read_in_blocks(planted, tmp_path, monkeypatch, how):
    monkeypatch.setattr(lazy, "BLOCK_VALUES", 900)
    data, path = planted("kullback-leibler")[0], tmp_path / "cells.h5ad"
    genes = pd.DataFrame(index=pd.Index([f"g{j}" for j in range(40)], dtype=object))
    anndata.AnnData(data if "dense" in how else sp.csr_matrix(data), var=genes).write_h5ad(path)
    if "0.7" in how:
        with h5py.File(path, "a") as file:
            file["X"].attrs.clear()
    monkeypatch.chdir(tmp_path)
    cells = anndata.read_h5ad(path.name, backed="r")
    if how == "lazy":
        cells = anndata.AnnData(lazy.as_blocks(cells), var=genes)
        monkeypatch.chdir(tmp_path.parent)
    model = NMF(4, max_iter=5, random_state=0)
    expected = model.fit_transform(data if "dense" in how else sp.csr_array(data))
    codes = model.fit_transform(cells)
    assert codes.numblocks[0] == 3
    assert_allclose(codes, expected, atol=1e-5)
    assert list(model.feature_names_in_) == list(genes.index)
    assert_allclose(model.transform(cells), expected, atol=1e-5)


@pytest.mark.parametrize("kind", ["csc_matrix", np.bytes_("csc_matrix")])
def test_a_matrix_that_is_stored_by_columns_is_refused(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(lazy, "BLOCK_VALUES", 100)
    data, path = sp.random_array((30, 30), density=0.5, format="csc", rng=0), tmp_path / "a.h5ad"
    anndata.AnnData(data).write_h5ad(path)
    with h5py.File(path, "a") as file:
        file["X"].attrs["encoding-type"] = kind
    with pytest.raises(ValueError, match="as CSR"):
        read_user_data(path, blocks=True)
    for X in (anndata.read_h5ad(path, backed="r"), da.from_array(data, (30, 10), asarray=False)):
        with pytest.raises(ValueError, match="CSC"):
            NMF(2).fit(X)


def test_a_dense_array_in_blocks_of_columns_does_not_become_one_block(monkeypatch):
    monkeypatch.setattr(lazy, "BLOCK_VALUES", 100)
    assert lazy.as_blocks(da.ones((30, 30), chunks=(30, 10))).chunks == ((10, 10, 10), (30,))


def test_xarray_is_lazy_only_if_its_values_are(planted):
    data, model = planted()[0], NMF(2, max_iter=3, random_state=0)
    expected, labelled = model.fit_transform(data), xarray.DataArray(data)
    assert_array_equal(model.fit_transform(labelled), expected, strict=True)
    assert_allclose(model.fit_transform(labelled.chunk(dim_0=30)).compute(), expected, atol=1e-6)
