"""Sweeps that solve exactly for one row of a factor at a time, with or without a sparsity."""

import math

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.projection import project_into
from partwise.core.types import Array
from partwise.core.vectors import dot
from partwise.sparse_nmf.products import fill_target

_TILE = 256


@kernel
def _free_block(
    start: int, stop: int, gram: Array, linear: Array, rows: Array, order: Array
) -> None:
    zero = rows.dtype.type(0)
    buffer = np.empty(_TILE, rows.dtype)
    for first in range(start, stop, _TILE):
        target = buffer[: min(_TILE, stop - first)]
        for j in order:
            fill_target(j, first, gram, linear, rows, target)
            row, inverse = rows[j, first:], rows.dtype.type(1 / gram[j, j])
            for i in range(len(target)):
                row[i] = max(target[i] * inverse, zero)


def sweep_free(rows: Array, gram: Array, linear: Array, negligible: float, order: Array) -> None:
    """Replace the rows in ``order`` by the best nonnegative ones: HALS (Cichocki and Phan 2009).

    A row that vanishes is kept at a negligible level, from which the other factor can revive it.
    """
    rank, length = rows.shape
    # Blocks end where tiles do, so that the rounding does not depend on the threads.
    tiles, work = math.ceil(length / _TILE), _TILE * len(order) * rank / 2
    bounds = [min(t * _TILE, length) for t in split_evenly(tiles, work, 1 + length // 20_000)]
    run_blocks(_free_block, bounds, gram, linear, rows, order)
    floors = negligible / np.sqrt(length * gram.diagonal())
    is_dead = rows.max(axis=1) < floors
    rows[is_dead] = floors[is_dead, None]


@kernel
def sweep_sparse(
    rows: Array,
    gram: Array,
    linear: Array,
    negligible: float,
    order: Array,
    sparsity: float,
    thresholds: Array,
    hold_norms: bool,
) -> None:
    """Replace the rows in ``order`` by the best of their sparsity, and of any norm unless held.

    The best direction is the projection of the row's target, whatever the norm. ``thresholds``
    carries each projection's warm start from one sweep to the next.
    """
    target = np.empty(rows.shape[1], rows.dtype)
    for j in order:
        row = rows[j]
        held = math.sqrt(dot(row, row)) if hold_norms else 0.0
        fill_target(j, np.int64(0), gram, linear, rows, target)  # type: ignore[arg-type]
        thresholds[j] = project_into(target, sparsity, 1.0, thresholds[j], row)
        wanted = held if hold_norms else dot(target, row) / gram[j, j]
        norm = rows.dtype.type(max(wanted, negligible / math.sqrt(gram[j, j])))
        for i in range(len(row)):
            row[i] *= norm
