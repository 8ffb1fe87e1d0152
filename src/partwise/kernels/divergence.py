"""The generalized Kullback-Leibler divergence: the sum of ``x log(x / z) - x + z``."""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks
from partwise.core.types import Array
from partwise.kernels.elementary import log
from partwise.kernels.ratios import write_model
from partwise.kernels.rows import Rows


@kernel
def log_ratios(values: Array, model: Array) -> float:
    """Return the sum of ``x log(x / z)``, which is infinite if some z = 0 meets x > 0."""
    result, impossible = 0.0, np.int64(0)
    for p in range(len(values)):
        x, z = np.float64(values[p]), np.float64(model[p])
        result += x * log(x / z)
        impossible += (x > 0) & (z <= 0)
    return np.inf if impossible else result


@kernel
def row_log_ratios(indptr: Array, values: Array, model: Array) -> Array:
    """Return `log_ratios` for each row. The two arrays begin with the first row's entries."""
    sums = np.empty(len(indptr) - 1)
    for i in range(len(sums)):
        start, stop = indptr[i] - indptr[0], indptr[i + 1] - indptr[0]
        sums[i] = log_ratios(values[start:stop], model[start:stop])
    return sums


def log_terms(rows: Rows, factor: Array, other: Array, rank: int, least: float = 0.0) -> Array:
    """Return `log_ratios` for each row, for padded factors and a model of at least ``least``."""
    model = np.empty_like(rows.values[:0] if rows.indices is None else rows.values)

    def tile(start: int, stop: int) -> Array:
        span = slice(rows.indptr[start], rows.indptr[stop])
        if rows.indices is None:
            z = (factor[start:stop, :rank] @ other[:, :rank].T).reshape(-1)
        else:
            write_model(start, stop, rows, factor, other, rank, model)
            z = model[span]
        if least:
            np.maximum(z, least, out=z)
        return row_log_ratios(rows.indptr[start : stop + 1], rows.values[span], z)

    def block(start: int, stop: int) -> Array:
        return np.concatenate([tile(*run) for run in rows.tiles(start, stop, rank)])

    return np.concatenate(run_blocks(block, rows.split(rank)))


def log_weights(rows: Rows) -> Array | float:
    """Return by how much `log_terms` overstates each row, because its values carry weights."""
    if rows.unweighted is None:
        return 0.0
    if "log_weights" not in vars(rows):  # Each iteration asks.
        vars(rows)["log_weights"] = row_log_ratios(rows.indptr, rows.values, rows.unweighted.values)
    return np.asarray(vars(rows)["log_weights"])
