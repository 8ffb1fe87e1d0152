"""Sweeps that solve exactly for one row of a factor at a time, with or without a sparsity."""

import math

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.coordinate_descent import sweep_rows
from partwise.kernels.projection import project_into
from partwise.kernels.vectors import dot
from partwise.sparse_nmf.products import fill_target


def sweep_free(rows: Array, gram: Array, linear: Array, negligible: float, order: Array) -> None:
    """Replace the rows in ``order`` by the best nonnegative ones.

    A row that vanishes is kept at a negligible level, from which the other factor can revive it.
    """
    sweep_rows(gram, linear.T, rows.T, order)
    floors = negligible / np.sqrt(rows.shape[1] * gram.diagonal())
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
