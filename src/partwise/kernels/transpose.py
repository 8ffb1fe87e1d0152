"""The transpose of a CSR matrix, on all threads."""

import numpy as np
import scipy.sparse as sp

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_by_nonzeros
from partwise.core.types import Array
from partwise.kernels.simd import prefetch

# Moving a nonzero costs about as much as this many multiply-adds. Below this many nonzeros, SciPy
# is done before a thread wakes, and needs no compiling.
_MOVE_COST, _FEWEST_NONZEROS = 16, 50_000
# A band has at least this many columns, and this many entries of a mean row.
_BAND_COLUMNS, _BAND_ENTRIES = 512, 32
_ROWS_AHEAD = 4


@kernel
def _count(start: int, stop: int, indptr: Array, indices: Array, columns: int) -> Array:
    counts = np.zeros(columns, indptr.dtype)
    for j in indices[indptr[start] : indptr[stop]]:
        counts[np.uintp(j)] += 1
    return counts


@kernel
def _move(
    start: int,
    stop: int,
    matrix: tuple[Array, Array, Array],
    places: Array,
    new_indices: Array,
    new_values: Array,
) -> None:
    """Move a band of columns at a time, so that the places being written stay in the cache."""
    indptr, indices, values = matrix
    entries, following = indptr[stop] - indptr[start], indptr[start:stop].copy()
    bands = max(min(len(places) // _BAND_COLUMNS, entries // ((stop - start) * _BAND_ENTRIES)), 1)
    for band in range(1, bands + 1):
        limit = len(places) * band // bands
        for i in range(start, stop):
            later = following[min(i + _ROWS_AHEAD, stop - 1) - start]
            for line in range(0, _BAND_ENTRIES + 1, 16):
                prefetch(indices, later + line)
                prefetch(values, later + line)
            p, end = np.uintp(following[i - start]), np.uintp(indptr[i + 1])
            while p < end and indices[p] < limit:
                j = np.uintp(indices[p])
                place = np.uintp(places[j])
                new_indices[place], new_values[place] = i, values[p]
                places[j] += 1
                p += np.uintp(1)
            following[i - start] = p


def transpose(matrix: sp.csr_array) -> sp.csr_array:
    """Return the transpose in CSR form. Sorted indices give sorted indices."""
    if matrix.nnz < _FEWEST_NONZEROS:
        return sp.csr_array(matrix.T)
    parts, columns = (matrix.indptr, matrix.indices, matrix.data), matrix.shape[1]
    bounds = split_by_nonzeros(matrix.indptr, _MOVE_COST, per_thread=1)
    counts = np.array(run_blocks(_count, bounds, *parts[:2], columns))
    indptr = np.zeros(columns + 1, counts.dtype)
    np.cumsum(counts.sum(axis=0), out=indptr[1:])
    # Each block of rows has a stretch of its own in every column.
    places, indices, values = [indptr[:-1].copy()], *map(np.empty_like, parts[1:])
    for block in counts[:-1]:
        places.append(places[-1] + block)

    def move(start: int, stop: int) -> None:
        _move(start, stop, parts, places[bounds.index(start)], indices, values)

    run_blocks(move, bounds)
    return sp.csr_array((values, indices, indptr), matrix.shape[::-1])
