"""Read a user's Dask array, or the X of an AnnData object that is not in memory."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from operator import getitem
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import scipy.sparse as sp

from partwise.core.checks import check_matrix
from partwise.core.frames import is_annotated
from partwise.core.scaling import in_unit, safe_unit
from partwise.core.types import Array, Matrix
from partwise.kernels.rows import Rows
from partwise.losses import Loss
from partwise.nmf.blocks.observed import (
    Observed,
    has_nan,
    largest_size,
    refuse_zeros,
    warn_if_unobserved,
    weight_sums,
    with_missing,
)
from partwise.nmf.blocks.on_dask import OnDask, Runner, add_in_tree, literal, stack, task

# A block of a file has about this many values. More would cost memory, and fewer would cost tasks.
BLOCK_VALUES = 4_000_000

_BY_COLUMNS = (
    "X is stored by columns (CSC), so it cannot be read in blocks of rows. Write it as CSR."
)


def is_by_columns(node: Any) -> bool:
    """Say whether a matrix of an AnnData file or store is CSC. Its writer may have used bytes."""
    kind = node.attrs.get("encoding-type", node.attrs.get("h5sparse_format", ""))
    return str(np.ravel(kind).astype(str)[0]).startswith("csc")


def block_ends(indptr: Array) -> list[int]:
    """Return the rows at which blocks of about equal size end."""
    cuts = np.searchsorted(indptr, np.arange(BLOCK_VALUES, indptr[-1], BLOCK_VALUES))
    return sorted({*cuts.tolist(), len(indptr) - 1})


def read_rows(node: Any, start: int, stop: int, width: int, dtype: Any) -> Matrix:
    """Return some rows of a dense or CSR matrix in an open HDF5 file or Zarr store."""
    if hasattr(node, "dtype"):
        return np.asarray(node[start:stop], dtype)
    indptr = node["indptr"][start : stop + 1].astype(np.int64)
    span = slice(int(indptr[0]), int(indptr[-1]))
    indices = node["indices"][span]
    if indices.dtype != np.int32:  # What 32 bits cannot hold stays out of range.
        indices = indices.astype(np.int64).clip(-1, width).astype(np.int32)
    parts = np.asarray(node["data"][span], dtype), indices, (indptr - indptr[0]).astype(np.int32)
    return sp.csr_array(parts, (stop - start, width))


def _read_file(path: Path, *arguments: Any) -> Matrix:
    import h5py

    with h5py.File(path, "r") as file:
        return read_rows(file["X"], *arguments)


def _backed_blocks(table: Any) -> da.Array:
    node = table.file["X"]
    if is_by_columns(node):
        raise ValueError(_BY_COLUMNS)
    length, width = table.shape
    is_dense = hasattr(node, "dtype")
    indptr = width * np.arange(length + 1) if is_dense else node["indptr"][:]
    dtype = (node if is_dense else node["data"]).dtype
    path = Path(table.filename).resolve()  # Workers may run in another folder.
    spans = list(pairwise([0, *block_ends(indptr)]))
    blocks = [task(_read_file, path, start, stop, width, dtype) for start, stop in spans]
    lengths = [stop - start for start, stop in spans]
    return stack(blocks, lengths, width, dtype, np.array if is_dense else sp.csr_array)


def as_blocks(table: Any) -> da.Array:
    """Return an array of whole rows in a precision of the kernels, with no empty block."""
    if is_annotated(table):
        table = _backed_blocks(table) if getattr(table, "isbacked", False) else table.X
    array = da.asarray(table)
    if array.ndim != 2:
        raise ValueError(f"X must have two axes, samples and features; got {array.ndim}.")
    if array.dtype.kind not in "fiub":
        raise ValueError(f"X must hold real numbers; got {array.dtype}.")
    if np.isnan(array.shape).any():
        array = array.copy().compute_chunk_sizes()
    if 0 in array.shape:
        raise ValueError(f"X has shape {array.shape}, but needs a sample and a feature.")
    if 0 in array.chunks[0]:
        array = array.blocks[np.flatnonzero(array.chunks[0]).tolist()]
    chunks = {1: -1}
    # Joining its columns would put all of such an array into one block.
    if array.numblocks[0] == 1 < array.numblocks[1] and array.size > BLOCK_VALUES:
        if getattr(array._meta, "format", "") == "csc":
            raise ValueError(_BY_COLUMNS)
        chunks[0] = -(-array.shape[0] // array.numblocks[1])
    return array.rechunk(chunks).astype(np.float32 if array.dtype == np.float32 else np.float64)


def _checked_blocks(array: da.Array, loss: Loss, **rules: Any) -> tuple[list[Any], list[int]]:
    def check(block: Any, first: int, shape: tuple[int, int], dtype: Any) -> Matrix:
        data = check_matrix(block, dtype=dtype, copy=False, first_row=first, **rules)
        if data.shape != shape:
            raise ValueError(f"The block of X at row {first} has shape {data.shape}, not {shape}.")
        refuse_zeros(Rows(data), loss, first)
        return data

    lengths, width = array.chunks[0], array.shape[1]
    firsts = list(accumulate(lengths[:-1], initial=0))
    blocks = zip(array.to_delayed().ravel(), firsts, lengths, strict=True)
    return [task(check, b, first, (n, width), array.dtype) for b, first, n in blocks], firsts


def _survey(data: Matrix, first: int, nonnegative: bool) -> tuple[float, float, int, bool, Array]:
    """Return the largest value, the sum, the size, whether any is missing, and unobserved rows."""
    rows = with_missing(data) if has_nan(data) else Rows(data)
    unobserved = first + np.flatnonzero(weight_sums(rows) == 0)
    largest = largest_size(rows.matrix, not nonnegative)
    return largest, rows.mass, data.size, rows.weights is not None, unobserved


def _rows(data: Matrix, unit: float, has_missing: bool, used_once: bool) -> Rows:
    data = in_unit(data, unit)
    return with_missing(data) if has_missing else Rows(data, used_once=used_once)


def observe_blocks(array: da.Array, loss: Loss, *, allow_nan: bool, nonnegative: bool) -> Observed:
    """Check every block, and return them all in one unit."""
    runner = Runner()
    blocks, firsts = _checked_blocks(array, loss, allow_nan=allow_nan, nonnegative=nonnegative)
    if runner.client is not None:
        blocks = runner.persist(blocks)
    found = runner.compute(
        [task(_survey, *pair, nonnegative) for pair in zip(blocks, firsts, strict=True)]
    )
    largest, masses, sizes, missing, unobserved = zip(*found, strict=True)
    warn_if_unobserved(np.concatenate(unobserved), "row", "the codes")
    unit = 1.0 if loss.degree is None else safe_unit(max(largest))
    rows = [task(_rows, block, unit, any(missing), runner.client is None) for block in blocks]
    samples = OnDask(runner, rows, array, sum(sizes), sum(masses) / unit / unit)
    return Observed(samples, unit, max(largest), not nonnegative, any(missing), any(missing))


def code_blocks(
    array: da.Array, loss: Loss, code: Callable[[Matrix], Any], rank: int, **rules: Any
) -> tuple[Any, Any]:
    """Return the codes and the loss, as Dask arrays. Blocks are checked when those are computed."""
    shared = literal(code)
    blocks, _ = _checked_blocks(array, loss, **rules)
    calls = [task(lambda call, block: call(block), shared, block, name="code") for block in blocks]
    codes, losses = ([task(getitem, call, side) for call in calls] for side in (0, 1))
    total = da.from_delayed(task(np.asarray, add_in_tree(losses)), (), np.float64)
    return stack(codes, array.chunks[0], rank, array.dtype), total
