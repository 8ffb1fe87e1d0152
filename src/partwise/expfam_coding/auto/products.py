"""Inner products between two sets of float32 rows.

With a few dozen rows, BLAS spends half its time repacking them. Here every product is also summed
in the same order, so a row's code does not depend on which other rows share its block.
"""

import numpy as np

from partwise.core.jit import inline_kernel, kernel
from partwise.core.types import Array

TILE = 4
_VECTOR = 16

Four = tuple[np.float32, np.float32, np.float32, np.float32]


@kernel
def padded(rows: int, columns: int) -> Array:
    """Return an array that `inner_products` accepts: this shape, padded with zeros."""
    array = np.empty((-(-rows // TILE) * TILE, -(-columns // _VECTOR) * _VECTOR), np.float32)
    for a in range(len(array)):
        padding = array[a, columns if a < rows else 0 :]
        for i in range(len(padding)):
            padding[i] = 0
    return array


@inline_kernel
def _accumulate(totals: Four, x: np.float32, y: Four) -> Four:
    return totals[0] + x * y[0], totals[1] + x * y[1], totals[2] + x * y[2], totals[3] + x * y[3]


@kernel
def inner_products(left: Array, right: Array, is_symmetric: bool) -> Array:
    """Return ``left @ right.T`` for padded arrays. ``right`` is read once, so it may be large."""
    out = np.empty((len(left), len(right)), np.float32)
    zero = np.float32(0)
    for b in range(0, len(right), TILE):
        for a in range(b if is_symmetric else 0, len(left), TILE):
            t0 = t1 = t2 = t3 = (zero, zero, zero, zero)
            x0, x1, x2, x3 = left[a], left[a + 1], left[a + 2], left[a + 3]
            y0, y1, y2, y3 = right[b], right[b + 1], right[b + 2], right[b + 3]
            for i in range(len(x0)):
                y = y0[i], y1[i], y2[i], y3[i]
                t0, t1 = _accumulate(t0, x0[i], y), _accumulate(t1, x1[i], y)
                t2, t3 = _accumulate(t2, x2[i], y), _accumulate(t3, x3[i], y)
            tile = t0, t1, t2, t3
            for p in range(TILE):
                for q in range(TILE):
                    out[a + p, b + q] = tile[p][q]
                    if is_symmetric:
                        out[b + q, a + p] = tile[p][q]
    return out
