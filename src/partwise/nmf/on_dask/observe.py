"""Read a user's Dask array, or the X of an AnnData object that is not in memory."""

from collections.abc import Callable
from itertools import accumulate
from operator import getitem
from typing import Any

import dask.array as da
import numpy as np

from partwise.core.checks import check_matrix
from partwise.core.frames import is_annotated
from partwise.core.scaling import in_unit, safe_unit
from partwise.core.types import Array, Matrix
from partwise.kernels.rows import Rows
from partwise.nmf.observed import (
    Observed,
    has_gaps,
    observe,
    warn_if_unobserved,
    weight_sums,
    with_gaps,
)
from partwise.nmf.on_dask.blocks import OnDask, Runner, add_in_tree, literal, stack, task

# A block of a file has about this many values. More would cost memory, and fewer would cost tasks.
BLOCK_VALUES = 4_000_000


def read_in_blocks(element: Any) -> da.Array:
    """Return a dense or CSR matrix of an open AnnData file or store as blocks of rows."""
    from anndata.experimental import read_elem_lazy

    kind = element.attrs.get("encoding-type")
    if kind == "csc_matrix":
        raise ValueError(
            "X is stored by columns (CSC), so it cannot be read in blocks of rows. "
            "Write it again as CSR."
        )
    rows, columns = map(int, element.attrs["shape"] if kind == "csr_matrix" else element.shape)
    size = element["data"].shape[0] if kind == "csr_matrix" else rows * columns
    length = min(max(BLOCK_VALUES * rows // max(size, 1), 1), rows)
    return read_elem_lazy(element, chunks=(length, columns))


def as_blocks(table: Any) -> da.Array:
    """Return an array of whole rows in a precision of the kernels, with no empty block."""
    array = table
    if is_annotated(table):
        array = read_in_blocks(table.file["X"]) if getattr(table, "isbacked", False) else table.X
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
    return array.rechunk({1: -1}).astype(np.float32 if array.dtype == np.float32 else np.float64)


def _checked_blocks(array: da.Array, allow_nan: bool) -> tuple[list[Any], list[int]]:
    def check(block: Any, first: int, shape: tuple[int, int], dtype: Any) -> Matrix:
        data = check_matrix(block, dtype=dtype, allow_nan=allow_nan, copy=False, first_row=first)
        if data.shape != shape:
            raise ValueError(f"The block of X at row {first} has shape {data.shape}, not {shape}.")
        return data

    lengths, width = array.chunks[0], array.shape[1]
    firsts = list(accumulate(lengths[:-1], initial=0))
    blocks = zip(array.to_delayed().ravel(), firsts, lengths, strict=True)
    return [task(check, b, first, (n, width), array.dtype) for b, first, n in blocks], firsts


def _survey(data: Matrix, first: int) -> tuple[float, float, int, bool, Array]:
    """Return the largest value, the sum, the size, whether it has gaps, and unobserved rows."""
    rows = with_gaps(data) if has_gaps(data) else Rows(data)
    unobserved = first + np.flatnonzero(weight_sums(rows) == 0)
    largest = float(rows.values.max(initial=0))
    return largest, rows.mass, data.size, rows.weights is not None, unobserved


def _rows(data: Matrix, unit: float, any_gaps: bool, used_once: bool) -> Rows:
    data = in_unit(data, unit)
    return with_gaps(data) if any_gaps else Rows(data, used_once=used_once)


def observe_blocks(array: da.Array, allow_nan: bool) -> Observed:
    """Check every block, and return them all in one unit."""
    runner, (blocks, firsts) = Runner(), _checked_blocks(array, allow_nan)
    if runner.client is not None:
        blocks = runner.persist(blocks)
    found = runner.compute([task(_survey, *pair) for pair in zip(blocks, firsts, strict=True)])
    largest, masses, sizes, gaps, unobserved = zip(*found, strict=True)
    warn_if_unobserved(np.concatenate(unobserved), "row", "the codes")
    unit = safe_unit(max(largest))
    rows = [task(_rows, block, unit, any(gaps), runner.client is None) for block in blocks]
    samples = OnDask(runner, rows, array, sum(sizes), sum(masses) / unit / unit)
    return Observed(samples, unit, any(gaps))


def _code(data: Matrix, code: Callable[[Observed], tuple[Array, float]]) -> tuple[Array, float]:
    return code(observe(data))


def code_blocks(
    array: da.Array, allow_nan: bool, code: Callable[[Observed], tuple[Array, float]], rank: int
) -> tuple[Any, Any]:
    """Return the codes and the loss, as Dask arrays. Blocks are checked when those are computed."""
    shared = literal(code)
    calls = [task(_code, block, shared) for block in _checked_blocks(array, allow_nan)[0]]
    codes, losses = ([task(getitem, call, side) for call in calls] for side in (0, 1))
    loss = da.from_delayed(task(np.asarray, add_in_tree(losses)), (), np.float64)
    return stack(codes, array.chunks[0], rank, array.dtype), loss
