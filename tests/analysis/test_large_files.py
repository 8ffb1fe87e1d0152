"""``partwise fit`` on files that it reads in blocks. These are small, and synthetic."""

import html
import json
import os
import re
import socket
from pathlib import Path
from unittest.mock import Mock

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import zarr
from numpy.testing import assert_allclose, assert_array_equal

from partwise import read_user_data
from partwise.cli import main
from partwise.core.errors import UserError
from partwise.nmf import checkpoint, initialization
from partwise.nmf.blocks import lazy
from partwise.readers import limits
from partwise.readers.arrays import in_blocks

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RNG = np.random.default_rng(0)
COUNTS = RNG.poisson(300 * RNG.dirichlet([0.5] * 3, 50) @ RNG.dirichlet([0.3] * 24, 3))


@pytest.fixture(autouse=True)
def small_blocks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lazy, "BLOCK_VALUES", 400)


def write(name, matrix=COUNTS, form=sp.csr_matrix):
    obs = pd.DataFrame({"cell_type": ["a", "b"] * 25}, [f"c{i}" for i in range(50)])
    cells = anndata.AnnData(form(matrix.astype(float)), obs.astype("category"))
    if name.endswith(".h5ad"):
        cells.write_h5ad(name)
    elif name == "cells.zarr":
        cells.write_zarr(name)
    elif name == "array.zarr":
        zarr.save_array(name, matrix.astype(float))
    else:
        columns = sp.csc_matrix(np.hstack([matrix, np.ones((50, 1))]).T)
        ids, kinds = np.arange(25).astype("S"), [b"Gene Expression"] * 24 + [b"Antibody Capture"]
        parts = {part: getattr(columns, part) for part in ("data", "indices", "indptr", "shape")}
        parts |= {"barcodes": obs.index.to_numpy("S"), "features/feature_type": np.array(kinds)}
        with h5py.File(name, "w") as file:
            for part, values in (parts | {"features/id": ids, "features/name": ids}).items():
                file[f"matrix/{part}"] = values
    return name


def fit(*arguments):
    assert main(["fit", *map(str, arguments), "--out", "out"]) == 0
    return pd.read_csv("out/codes.csv", index_col=0), Path("out/index.html").read_text()


@pytest.mark.parametrize("name", ["cells.h5ad", "dense.h5ad", "cells.zarr", "array.zarr", "10x.h5"])
def test_blocks_hold_what_memory_does(name):
    matrix = COUNTS.astype(float)
    matrix[47, 3], matrix[2, 5] = -2, np.nan
    write(name, matrix, np.array if "dense" in name else sp.csr_matrix)
    options = {"negative": "clip", "missing": "ignore"}
    whole, parts = (read_user_data(name, blocks=flag, **options) for flag in (False, True))
    assert parts.matrix.numblocks[0] > 2
    for data in (whole.matrix, parts.matrix.compute()):
        assert_array_equal(sp.csr_array(data).toarray(), np.maximum(matrix, 0))
    for field in ("labels", "sample_names", "feature_names", "are_counts"):
        assert_array_equal(getattr(parts, field), getattr(whole, field))
    assert len(parts.alerts) == len(whole.alerts)
    with pytest.raises(UserError, match=r"Row 48, column 4 .*negative value -2"):
        read_user_data(name, blocks=True, missing="ignore")


def test_a_file_beyond_the_limit_is_fitted_in_blocks_and_its_script_repeats_that(monkeypatch):
    expected, _ = fit(write("cells.h5ad"))
    monkeypatch.setattr(in_blocks, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(limits, "MAX_SPARSE_ENTRIES", 100)
    codes, page = fit("cells.h5ad")
    assert "blocks=True" in page
    assert_allclose(codes, expected, atol=1)
    exec(html.unescape(re.search("<pre><code>(.*)</code>", page, re.DOTALL)[1]), found := {})
    assert_allclose(found["codes"].compute(), codes, rtol=1e-6)


def test_the_same_command_goes_on_after_an_interruption(monkeypatch, capsys):
    command, keep = (
        [write("cells.h5ad"), "--rank", "3", "--blocks", "--penalty", "none"],
        checkpoint.Checkpoint.keep,
    )

    def interrupted(*arguments):
        keep(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(checkpoint.Checkpoint, "keep", interrupted)
        assert main(["fit", *command, "--out", "out"]) == 130
    monkeypatch.delattr(initialization, "draw")
    fit(*command)
    assert "Going on from" in capsys.readouterr().err
    assert not list(Path("out").glob("*.npz"))


def test_a_saved_state_of_other_values_is_passed_over(monkeypatch, capsys):
    command = [write("array.zarr"), "--rank", "3", "--blocks", "--penalty", "none"]
    with monkeypatch.context() as patch:
        patch.setattr(initialization, "draw", Mock(side_effect=KeyboardInterrupt))
        assert main(["fit", *command, "--out", "out"]) == 130
    before = Path("array.zarr").stat()
    zarr.open("array.zarr", mode="a")[:] = COUNTS[:, ::-1]
    os.utime("array.zarr", ns=(before.st_atime_ns, before.st_mtime_ns))  # Only the values tell.
    fit(*command)
    assert "began afresh" in capsys.readouterr().err


def test_a_data_set_in_blocks_has_a_true_summary_and_no_values():
    path = write("cells.h5ad", COUNTS * 1.1)
    data = read_user_data(path, blocks=True)
    assert data.summary == read_user_data(path).summary
    with pytest.raises(ValueError, match="in blocks"):
        _ = data.values


def test_a_scheduler_does_the_work(local_cluster):
    with local_cluster(n_workers=1, processes=False) as cluster:
        command = write("10x.h5"), "--rank", 3, "--scheduler", cluster.scheduler_address
        assert_allclose(fit(*command)[0].sum(axis=1), COUNTS.sum(axis=1), rtol=0.03)
        codes, _ = fit(*command, "--penalty", "none")
        assert "advance" in cluster.scheduler.task_prefixes
    assert_allclose(codes.sum(axis=1), COUNTS.sum(axis=1), rtol=1e-3)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch, capsys):
    monkeypatch.setattr("partwise.cli.fit._CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert main(["fit", write("cells.h5ad"), "--scheduler", address]) == 1
    assert f"No Dask scheduler answers at {address}" in capsys.readouterr().err


def test_what_cannot_be_read_in_blocks_is_named():
    with pytest.raises(UserError, match="nor stored by columns"):
        read_user_data(write("cells.h5ad", form=sp.csc_matrix), blocks=True)
    np.save("counts.npy", COUNTS)
    with pytest.raises(UserError, match="can be read in blocks"):
        read_user_data("counts.npy", blocks=True)


@pytest.mark.parametrize(("part", "value"), [("indptr", 10**9), ("indices", 99)])
def test_a_damaged_matrix_gets_one_line(part, value):
    with h5py.File(write("cells.h5ad"), "r+") as file:
        file[f"X/{part}"][-2] = value
    with pytest.raises(UserError, match=r"^cells.h5ad: It is damaged[^\n]*$"):
        read_user_data("cells.h5ad", blocks=True)


def test_a_store_with_a_pickle_is_never_opened():
    Path("store").mkdir()
    Path("store/.zarray").write_text(json.dumps({"filters": [{"id": "pickle"}]}))
    with pytest.raises(UserError, match="holds a pickle"):
        read_user_data("store")
