"""Multiplicative updates for a free factor and for the diagonal: Algorithms 2 and 3."""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.types import Array

# Columns are independent, so a tile of them takes all its steps while it is in the cache.
_TILE = 128


@kernel
def _update_block(
    start: int, stop: int, gram: Array, linear: Array, rows: Array, floors: Array, steps: int
) -> None:
    rank = len(rows)
    for first in range(start, stop, _TILE):
        last = min(first + _TILE, stop)
        tile = np.empty((rank, last - first), rows.dtype)
        fitted = np.empty((rank, last - first), rows.dtype)
        for k in range(rank):
            row, source = tile[k], rows[k, first:last]
            for i in range(len(row)):
                row[i] = source[i]
        for step in range(steps):
            np.dot(gram, tile, fitted)
            for k in range(rank):
                row, wanted, got, floor = tile[k], linear[k, first:last], fitted[k], floors[k]
                out = row if step < steps - 1 else rows[k, first:last]
                for i in range(len(row)):
                    got[i] = max(row[i] / got[i] * wanted[i], floor)
                for i in range(len(row)):
                    out[i] = got[i]


def multiplicative_updates(
    rows: Array, gram: Array, linear: Array, negligible: float, steps: int
) -> None:
    """Repeat ``rows *= linear / (gram @ rows)`` in place (Lee and Seung 2001).

    Entries stay above a floor relative to the data, which keeps out zero divisors and slow
    denormal numbers.
    """
    rank, length = rows.shape
    floors = (negligible / np.sqrt(length) / np.sqrt(gram.diagonal())).astype(rows.dtype)
    bounds = split_evenly(length, steps * rank * (rank / 4 + 2), per_thread=1 + length // 20_000)
    run_blocks(_update_block, bounds, gram, linear, rows, floors, steps)


def update_diagonal(
    diagonal: Array, gram: Array, linear: Array, negligible: float, steps: int
) -> None:
    """Repeat ``diagonal *= linear / (gram @ diagonal)`` in place (Ding et al. 2006).

    ``gram`` is the entrywise product of the factors' Gram matrices, and ``linear`` is the diagonal
    of ``codes.T @ X @ basis.T``.
    """
    for _ in range(steps):
        np.maximum(diagonal / (gram @ diagonal) * linear, negligible, out=diagonal)
