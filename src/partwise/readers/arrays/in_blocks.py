"""Leave a large matrix in its HDF5 file or Zarr store, and read it as a Dask array."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.sparse as sp

from partwise.core.errors import UserError
from partwise.core.types import Array, Matrix
from partwise.data.dataset import Dataset, Summary
from partwise.readers import limits
from partwise.readers.arrays import hdf5
from partwise.readers.damage import damage_reported
from partwise.readers.phrases import blaming, count
from partwise.readers.request import Request
from partwise.readers.values import check_values, say_settled

# An estimate of what a fit in memory needs for each stored value, with its copies and transposes.
_BYTES_FOR_VALUE = 64
_ALWAYS_FITS = 10_000_000


def wants_blocks(size: int, request: Request) -> bool:
    """Say whether a matrix that stores so many values is to be read in blocks."""
    if request.blocks is False or (request.blocks is None and size < _ALWAYS_FITS):
        return False
    if not find_spec("distributed"):
        if request.blocks or size > limits.MAX_SPARSE_ENTRIES:
            raise UserError('Reading it in blocks needs Dask: pip install "partwise[dask]".')
        return False
    from distributed.system import MEMORY_LIMIT

    return bool(
        request.blocks or size > min(limits.MAX_SPARSE_ENTRIES, MEMORY_LIMIT / _BYTES_FOR_VALUE)
    )


@contextmanager
def open_store(path: Path) -> Iterator[Any]:
    """Yield the root of an HDF5 file or of a Zarr store."""
    if path.is_dir():
        import zarr

        yield zarr.open(path, mode="r")
    else:
        with h5py.File(path, "r") as file:
            yield file


@dataclass(frozen=True)
class Stored:
    """Where a matrix is: dense, or as the three arrays of CSR. Each read opens the file anew."""

    path: Path
    name: str
    shape: tuple[int, int]
    ends: tuple[int, ...]  # of the blocks
    is_sparse: bool
    dtype: Any
    columns: Array | None = None  # which to keep

    @classmethod
    def of(cls, path: Path, node: Any, shape: Any, request: Request) -> "Stored":
        """Check what a matrix declares, and cut it into blocks of about equal size."""
        from partwise.nmf.blocks.lazy import block_ends, is_by_columns

        (rows, columns), is_sparse = map(int, shape), hdf5.is_group(node)
        limits.check_shape((rows, columns), stored=0)
        if request.na_values:
            raise UserError("--na-values needs all of the data in memory. Pass --no-blocks.")
        if request.transpose or is_by_columns(node):
            raise UserError(
                "It is read in blocks of rows, so it can be neither turned nor stored by columns. "
                "Write it again with a row for each sample, as CSR."
            )
        arrays = [hdf5.member(node, part) for part in ("data", "indices")] if is_sparse else [node]
        for array in arrays:
            limits.check_limit(array.size, limits.MAX_ENTRIES_IN_BLOCKS, "entries")
            hdf5.check_chunks(array)
        indptr = columns * np.arange(rows + 1)
        if is_sparse:
            indptr = hdf5.array(hdf5.member(node, "indptr"), limits.MAX_SIDE + 1).astype(np.int64)
            lengths = np.diff(indptr)
            if len(lengths) != rows or not ((lengths >= 0) & (lengths <= columns)).all():
                raise UserError("It is damaged: its row pointers do not fit its shape.")
        # Narrow integers are exact in float32, and counts of 32 bits nearly always are.
        dtype = np.float32 if arrays[0].dtype.itemsize <= 4 else np.float64
        ends = tuple(block_ends(indptr))
        return cls(path.resolve(), node.name, (rows, columns), ends, is_sparse, dtype)

    def read(self, start: int, stop: int) -> Matrix:
        """Return some rows, with all of their columns."""
        from partwise.nmf.blocks.lazy import read_rows

        if not self.path.exists():
            raise UserError(f"A worker cannot see {self.path}. Put it where all of them can.")
        with damage_reported("what it was"), open_store(self.path) as root:
            node = root[self.name] if hdf5.is_group(root) else root
            return read_rows(node, start, stop, self.shape[1], self.dtype)

    def block(self, start: int, stop: int, clips: bool) -> Matrix:
        """Return some rows as the data set has them."""
        with blaming(self.path):
            matrix = self.read(start, stop)
        if clips:
            values = matrix if isinstance(matrix, np.ndarray) else matrix.data
            np.maximum(values, 0, out=values)
        return matrix if self.columns is None else matrix[:, self.columns]


def _survey(stored: Stored, start: int, stop: int, request: Request, *words: str) -> Summary:
    matrix = stored.read(start, stop)
    with damage_reported("a matrix"):
        check_values(matrix, request, *words, first_row=start)
    return Summary.of(matrix)


def blocks_dataset(stored: Stored, request: Request, *words: str, **fields: Any) -> Dataset:
    """Check every block, and return a data set whose matrix is a Dask array.

    ``words`` are those of `check_values`, and ``fields`` those of the data set.
    """
    from partwise.nmf.blocks.on_dask import Runner, literal, stack, task

    spans, shared = list(pairwise([0, *stored.ends])), literal(stored)
    own = literal(replace(request, notes=[], alerts=[]))
    found = Runner().compute([task(_survey, shared, *span, own, *words) for span in spans])
    *counts, lowest, highest = zip(*found, strict=True)
    summary = Summary._make([*map(sum, counts), min(lowest), max(highest)])
    (rows, width), columns = stored.shape, stored.columns
    say_settled(request, rows * width, summary)
    clips = request.negative == "clip"
    if clips:
        summary = summary._replace(n_negative=0, lowest=0.0)
    request.notes.append(f"It stays on disk, and is read in {count(len(spans), 'block')} of rows.")
    width = width if columns is None else len(columns)
    blocks = [task(Stored.block, shared, *span, clips) for span in spans]
    kind = sp.csr_array if stored.is_sparse else np.array
    matrix = stack(blocks, [stop - start for start, stop in spans], width, stored.dtype, kind)
    extras = fields.pop("extras", {})
    names: dict[str, Any] = {name: np.asarray(values, str) for name, values in fields.items()}
    return Dataset(matrix, extras=extras, block_summary=summary, **names)


def cells_in_blocks(
    stored: Stored, cells: Sequence[str], genes: Sequence[str], request: Request, *words: str
) -> Dataset:
    """Return `blocks_dataset` with a row for each cell."""
    extras = {"are_cells": np.array(True)}
    names = {"sample_names": cells, "feature_names": genes}
    return blocks_dataset(stored, request, *words, extras=extras, **names)
