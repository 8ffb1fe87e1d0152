"""Half an iteration of HALS as one kernel.

A factor has a row for each component, and is cut into tiles of four vectors' width. Each lane then
works on its own sample or feature. A tile stays in the first-level cache from the product with the
data, through the sweeps, to the Gram matrix. At a low rank, moving it costs more than they do.
"""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.gather import add_rows
from partwise.kernels.simd import VECTOR_BYTES, lanes, load, maximum, splat, store, total, turn

# Sums of so many terms stay in the data's precision, and their rows in the first-level cache.
_RUN = 128
_BAND = 9  # tiles of sparse data that are swept in one call
_AHEAD = 16  # nonzeros, by which a row is fetched before it is used


def tile_width(dtype: np.dtype) -> int:
    """Return how many values lie across a tile."""
    return 4 * VECTOR_BYTES // dtype.itemsize


def as_tiles(matrix: Array) -> Array:
    """Return bands of a matrix's columns, one below the other. The last is filled with zeros."""
    (length, columns), width = matrix.shape, tile_width(matrix.dtype)
    whole, rest = divmod(columns, width)
    tiles = np.empty((whole + (rest > 0), length, width), matrix.dtype)
    tiles[:whole] = matrix[:, : whole * width].reshape(length, whole, width).transpose(1, 0, 2)
    if rest:
        tiles[whole, :, :rest], tiles[whole, :, rest:] = matrix[:, whole * width :], 0
    return tiles.reshape(-1, width)


@kernel
def sweep_tiles(
    start: int,
    stop: int,
    tiles: Array,
    other: Array,
    given: Array,
    gram: Array,
    now: Array,
    before: Array,
    momentum: float,
    order: Array,
    out: Array,
) -> Array:
    """Write some tiles of a factor to ``out``: moved on by the momentum, and swept in ``order``.

    The linear term is ``other @ data``, plus ``given``, which begins at ``start`` or is empty.
    Return the tiles' Gram matrix, over a row that begins with their inner product with that term.
    """
    rank, one = len(now), lanes(now)
    two, three, width = 2 * one, 3 * one, 4 * one
    length = len(tiles) * width // now.shape[1]
    zero, ahead = splat(now, 0), splat(now, momentum)
    linear, x = np.empty((rank + 1, width), now.dtype), np.empty((rank, width), now.dtype)
    coupling, sums = np.empty((rank + 1, rank), now.dtype), np.empty((rank + 1, rank))
    for j in range(rank):
        rate = 1 / gram[j, j] if gram[j, j] > np.finfo(now.dtype).tiny else 0.0
        for k in range(rank):
            coupling[j, k], sums[j, k] = -rate * gram[j, k], 0
        coupling[j, j], coupling[rank, j], sums[rank, j] = 0 if rate else 1, rate, 0
    for tile in range(start, stop):
        left, top = tile * width, tile * length
        for j in range(rank):
            for k in range(0, width, one):
                value = load(now, j, left + k)
                store(x, j, k, value + ahead * (value - load(before, j, left + k)))
                store(
                    linear, j, k, load(given, j, left - start * width + k) if len(given) else zero
                )
        for low in range(0, length, _RUN):
            for j in range(0, rank, 2):
                a = b = c = d = e = f = g = h = zero
                first, second = np.uintp(j), np.uintp(min(j + 1, rank - 1))
                for p in range(np.uintp(low), np.uintp(min(low + _RUN, length))):
                    u, v, row = splat(now, other[first, p]), splat(now, other[second, p]), top + p
                    q, r = load(tiles, row, 0), load(tiles, row, one)
                    s, t = load(tiles, row, two), load(tiles, row, three)
                    a, b, c, d = a + u * q, b + u * r, c + u * s, d + u * t
                    e, f, g, h = e + v * q, f + v * r, g + v * s, h + v * t
                for k, value in enumerate((a, b, c, d, e, f, g, h)):
                    down, across = j + (k >> 2), (k & 3) * one
                    store(linear, down, across, load(linear, down, across) + value)
        for j in order:
            u = splat(now, coupling[rank, j])
            a, b = u * load(linear, j, 0), u * load(linear, j, one)
            c, d = u * load(linear, j, two), u * load(linear, j, three)
            for p in range(np.uintp(0), np.uintp(rank)):
                u = splat(now, coupling[np.uintp(j), p])
                a, b = a + u * load(x, p, 0), b + u * load(x, p, one)
                c, d = c + u * load(x, p, two), d + u * load(x, p, three)
            for k, value in enumerate((a, b, c, d)):
                store(x, j, k * one, maximum(value, zero))
        for j in range(rank):
            a, b, c, d = load(x, j, 0), load(x, j, one), load(x, j, two), load(x, j, three)
            e = zero
            for k, value in enumerate((a, b, c, d)):
                store(out, j, left + k * one, value)
                e += value * load(linear, j, k * one)
            sums[rank, 0] += total(e)
            for p in range(np.uintp(0), np.uintp(j + 1)):
                e = a * load(x, p, 0) + b * load(x, p, one)
                sums[np.uintp(j), p] += total(e + c * load(x, p, two) + d * load(x, p, three))
    for j in range(rank):
        for k in range(j):
            sums[k, j] = sums[j, k]
    return sums


@kernel
def sweep_sparse(
    start: int,
    stop: int,
    matrix: tuple[Array, Array, Array],
    other: Array,
    gram: Array,
    now: Array,
    before: Array,
    momentum: float,
    order: Array,
    out: Array,
    by_row: Array,
) -> Array:
    """Run `sweep_tiles` on CSR data, which may have no rows, and a padded factor ``other``.

    ``out`` has as many rows as ``other`` has columns. ``by_row``, if not empty, gets its transpose.
    """
    indptr, indices, values = matrix
    rank, step = len(now), lanes(now)
    padded, width = len(out), 4 * step
    products = np.empty((width, padded), now.dtype)
    given, sums = np.empty((padded, _BAND * width), now.dtype), np.zeros((rank + 1, rank))
    for first in range(start, stop, _BAND):
        last = min(first + _BAND, stop)
        for tile in range(first, last if len(indptr) else first):
            for row in range(width):
                for k in range(0, padded, step):
                    store(products, row, k, splat(now, 0))
                own = tile * width + row
                if own < len(indptr) - 1:
                    p, count = indptr[own], indptr[own + 1] - indptr[own]
                    add_rows(products, row, other, indices, p, values, p, count, 0, _AHEAD)
            for row in range(0, width, step):
                for k in range(0, padded, step):
                    turn(products, row, k, given, k, (tile - first) * width + row)
        linear = given[: rank if len(indptr) else 0]
        moves = now, before, momentum, order, out
        part = sweep_tiles(first, last, products[:0], other, linear, gram, *moves)
        for j in range(rank + 1):
            for k in range(rank):
                sums[j, k] += part[j, k]
        for i in range(first * width, last * width if len(by_row) else 0, step):
            for k in range(0, padded, step):
                for j in range(max(k, rank), k + step):
                    store(out, j, i, splat(now, 0))
                turn(out, k, i, by_row, i, k)
    return sums
