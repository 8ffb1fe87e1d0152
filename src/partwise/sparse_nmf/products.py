"""The products of a factor with the data and with itself, which every solver spends its time on.

A factor is held with one row for each component, so the codes are transposed.
"""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import matmul, run_blocks, split_by_nonzeros
from partwise.core.types import Array, Matrix
from partwise.core.vectors import add_scaled

_THREADED_GRAM = 5_000_000
_GRAM_BLOCKS = 4


@kernel
def _sparse_block(
    start: int, stop: int, indptr: Array, indices: Array, values: Array, other: Array, out: Array
) -> None:
    total = np.empty(len(out), out.dtype)
    for i in range(start, stop):
        for k in range(len(total)):
            total[k] = 0
        for entry in range(indptr[i], indptr[i + 1]):
            add_scaled(total, values[entry], other[indices[entry]])
        for k in range(len(total)):
            out[k, i] = total[k]


def correlate(other: Array, data: Matrix) -> Array:
    """Return ``other @ data.T``."""
    if isinstance(data, np.ndarray):
        return matmul(other, data.T)
    out = np.empty((len(other), data.shape[0]), other.dtype)
    bounds = split_by_nonzeros(data.indptr, len(other))
    columns = np.ascontiguousarray(other.T)
    run_blocks(_sparse_block, bounds, data.indptr, data.indices, data.data, columns, out)
    return out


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


@kernel
def fill_target(j: int, start: int, gram: Array, linear: Array, rows: Array, out: Array) -> None:
    """Write ``linear[j] - sum(gram[j, k] * rows[k] for k != j)`` from column ``start`` on.

    With the other rows fixed, the objective in row j is ``gram[j, j] |row|^2 / 2 - out . row``.
    """
    stop, others = start + len(out), len(rows) - 1
    source = linear[j, start:stop]
    for i in range(len(out)):
        out[i] = source[i]
    # Four rows at a time, because the loop is bound by its loads and stores.
    for k in range(0, others - 3, 4):
        a, b, c, d = k + (k >= j), k + 1 + (k + 1 >= j), k + 2 + (k + 2 >= j), k + 3 + (k + 3 >= j)
        ga, gb, gc, gd = gram[j, a], gram[j, b], gram[j, c], gram[j, d]
        ra, rb = rows[a, start:stop], rows[b, start:stop]
        rc, rd = rows[c, start:stop], rows[d, start:stop]
        for i in range(len(out)):
            out[i] -= ga * ra[i] + gb * rb[i] + gc * rc[i] + gd * rd[i]
    for k in range(others - others % 4, others):
        add_scaled(out, -gram[j, k + (k >= j)], rows[k + (k >= j), start:stop])
