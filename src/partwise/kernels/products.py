"""Dense and sparse matrix products, on all threads."""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_by_nonzeros, split_evenly
from partwise.core.types import Array, Matrix
from partwise.kernels.layout import padded_view
from partwise.kernels.simd import lanes, load, splat, store
from partwise.kernels.vectors import add_scaled

_THREADED_GRAM = 5_000_000
_GRAM_BLOCKS = 4


def matmul(left: Array, right: Array, out: Array | None = None) -> Array:
    """Return the dense product ``left @ right``, with its longer side split over the threads."""
    (rows, inner), columns = left.shape, right.shape[1]
    product = np.empty((rows, columns), np.result_type(left, right)) if out is None else out

    def by_rows(start: int, stop: int) -> None:
        np.matmul(left[start:stop], right, out=product[start:stop])

    def by_columns(start: int, stop: int) -> None:
        np.matmul(left, right[:, start:stop], out=product[:, start:stop])

    # BLAS does several multiply-adds in the time that a kernel does one.
    bounds = split_evenly(max(rows, columns), inner * min(rows, columns) / 4, per_thread=1)
    run_blocks(by_rows if rows >= columns else by_columns, bounds)
    return product


@kernel
def add_sparse_product(
    start: int,
    stop: int,
    indptr: Array,
    indices: Array,
    values: Array,
    right: Array,
    keep: float,
    out: Array,
) -> None:
    """Set some rows of ``out`` to those of ``keep * out + X @ right``, for X in CSR form."""
    width, step = right.shape[1], lanes(right)
    for i in range(start, stop):
        first, end = indptr[i], indptr[i + 1]
        if width < step:
            for k in range(width):
                out[i, k] *= keep
            for p in range(first, end):
                add_scaled(out[i], values[p], right[indices[p]])
            continue
        # The last vector may overlap the one before it, so it is read before that is written.
        tail = load(out, i, width - step)
        for column in range(0, width, step):
            k = min(column, width - step)
            even = splat(right, keep) * (tail if k == width - step else load(out, i, k))
            odd = splat(right, 0)
            for p in range(first, end - 1, 2):
                a, b = np.uintp(p), np.uintp(p + 1)
                even += splat(right, values[a]) * load(right, indices[a], k)
                odd += splat(right, values[b]) * load(right, indices[b], k)
            if (end - first) % 2:
                odd += splat(right, values[end - 1]) * load(right, indices[end - 1], k)
            store(out, i, k, even + odd)


def product(data: Matrix, right: Array) -> Array:
    """Return ``data @ right`` as a C-ordered array, for dense or CSR data."""
    if isinstance(data, np.ndarray):
        return matmul(data, right)
    padded, rank = padded_view(right, right.dtype), right.shape[1]
    out = np.zeros((data.shape[0], padded.shape[1]), right.dtype)
    bounds = split_by_nonzeros(data.indptr, padded.shape[1])
    run_blocks(add_sparse_product, bounds, data.indptr, data.indices, data.data, padded, 0.0, out)
    return np.ascontiguousarray(out[:, :rank])


def gram_of(rows: Array) -> Array:
    """Return ``rows @ rows.T``."""

    def part(start: int, stop: int) -> Array:
        return np.asarray(rows[:, start:stop] @ rows[:, start:stop].T)

    # The blocks do not depend on the threads, so neither does the rounding of their sum.
    rank, length = rows.shape
    blocks = 1 if rank * rank * length < _THREADED_GRAM else _GRAM_BLOCKS
    return np.asarray(sum(run_blocks(part, [length * b // blocks for b in range(blocks + 1)])))


@kernel
def _inner(left: Array, right: Array) -> float:
    total = 0.0
    for i in range(len(left)):
        total += np.float64(left[i]) * right[i]
    return total


def inner(left: Array, right: Array) -> float:
    """Return the sum of the products of two arrays' entries, added up in float64."""
    return _inner(left.ravel(), right.ravel())
