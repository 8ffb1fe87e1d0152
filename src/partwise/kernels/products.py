"""Dense and sparse matrix products, on all threads."""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_by_nonzeros, split_evenly
from partwise.core.types import Array, Matrix
from partwise.kernels.gather import add_rows
from partwise.kernels.layout import padded_empty, padded_view
from partwise.kernels.simd import lanes, load, splat, store, widen

_THREADED_GRAM = 5_000_000
_GRAM_BLOCKS = 4
_AHEAD = 16  # nonzeros, by which a row is fetched before it is used
# Sums over this many rows stay in the factor's precision, and those rows in the cache.
_GRAM_ROWS = 96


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
    scaled, scale = out[start:stop].reshape(-1), out.dtype.type(keep)
    for p in range(len(scaled)):
        scaled[p] = scale * scaled[p] if keep else 0
    for i in range(start, stop):
        first, count = indptr[i], indptr[i + 1] - indptr[i]
        if width % step == 0:
            add_rows(out, i, right, indices, first, values, first, count, 0, _AHEAD)
        elif width < step:
            for p in range(first, first + count):
                for k in range(width):
                    out[i, k] += values[p] * right[indices[p], k]
        else:
            # The last vector overlaps the one before it, so each starts from the old values.
            old = new = load(out, i, width - step)
            for column in (width - step, 0):
                new = load(out, i, width - step)
                store(out, i, width - step, old)
                add_rows(out, i, right, indices, first, values, first, count, column, _AHEAD)
            store(out, i, width - step, new)


def write_product(start: int, stop: int, data: Matrix, right: Array, out: Array) -> None:
    """Write some rows of ``data @ right`` to the same rows of ``out``."""
    if isinstance(data, np.ndarray):
        np.matmul(data[start:stop], right, out=out[start:stop])
    else:
        add_sparse_product(start, stop, data.indptr, data.indices, data.data, right, 0.0, out)


def product(data: Matrix, right: Array) -> Array:
    """Return ``data @ right`` as a C-ordered array, for dense or CSR data."""
    if isinstance(data, np.ndarray):
        return matmul(data, right)
    padded, rank = padded_view(right, right.dtype), right.shape[1]
    out = padded_empty(data.shape[0], rank, right.dtype)
    run_blocks(write_product, split_by_nonzeros(data.indptr, padded.shape[1]), data, padded, out)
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
def padded_gram(start: int, stop: int, factor: Array) -> Array:
    """Return ``F' F`` in float64 for some rows F of a padded factor. BLAS is slow on thin ones."""
    width, step, zero = factor.shape[1], lanes(factor), splat(factor, 0)
    gram, part = np.zeros((width, width)), np.empty((4, step))
    for low in range(start, stop, _GRAM_ROWS):
        for k in range(0, width, step):
            for j in range(0, k + step, 4):
                a = b = c = d = zero
                for i in range(np.uintp(low), np.uintp(min(low + _GRAM_ROWS, stop))):
                    row, own = load(factor, i, k), factor[i]
                    a += splat(factor, own[np.uintp(j)]) * row
                    b += splat(factor, own[np.uintp(j + 1)]) * row
                    c += splat(factor, own[np.uintp(j + 2)]) * row
                    d += splat(factor, own[np.uintp(j + 3)]) * row
                store(part, 0, 0, widen(a))
                store(part, 1, 0, widen(b))
                store(part, 2, 0, widen(c))
                store(part, 3, 0, widen(d))
                for u in range(4):
                    for v in range(0, step, 4):
                        store(gram, j + u, k + v, load(gram, j + u, k + v) + load(part, u, v))
    for j in range(width):
        for k in range(j):
            gram[j, k] = gram[k, j]
    return gram


@kernel
def _inner(left: Array, right: Array) -> float:
    total = 0.0
    for i in range(len(left)):
        total += np.float64(left[i]) * right[i]
    return total


def inner(left: Array, right: Array) -> float:
    """Return the sum of the products of two arrays' entries, added up in float64."""
    if left.dtype == right.dtype == np.float64:
        return float(np.vdot(left, right))
    return _inner(left.ravel(), right.ravel())
