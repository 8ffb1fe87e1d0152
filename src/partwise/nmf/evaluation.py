"""The value and the gradient of any loss, on one block of data.

Squared error and KL cost by the nonzeros. Any other loss is evaluated a tile of rows at a time, at
each entry that has a weight. ``other`` is the second factor, with a column for each component.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from partwise.core.parallel import run_blocks
from partwise.core.types import Array, Matrix
from partwise.kernels.divergence import log_terms, log_weights
from partwise.kernels.layout import FLOOR, padded_copy, positive_copy
from partwise.kernels.ratios import all_numerators
from partwise.kernels.rows import Rows
from partwise.losses import Loss
from partwise.nmf.model import beta_of
from partwise.nmf.solvers.least_squares import LeastSquares

_TILE_VALUES = 65_536


def model_floor(rows: Rows) -> float:
    """Return the value that stands for a smaller one in the model, so that a loss is finite."""
    mean = abs(rows.plain.mass) / rows.shape[0] / rows.shape[1]
    return FLOOR[rows.matrix.dtype] * (mean or 1.0)


def map_tiles(function: Callable[[int, int], Any], rows: Rows) -> list[Any]:
    """Return ``function(start, stop)`` for runs of rows whose weighted entries fit the cache."""
    length, width = rows.shape
    if rows.weights is not None and rows.weights.is_sparse:
        width = rows.weights.extra.nnz // length + 1
    return run_blocks(function, [*range(0, length, max(_TILE_VALUES // width, 8)), length])


def weighted_terms(
    functions: Sequence[Callable[[Array, Array], Array]],
    tile: Rows,
    factor: Array,
    other: Array,
    floor: float,
) -> list[Matrix]:
    """Return each function of the data and the model, entry by entry, times the weights."""
    X = tile.plain.matrix
    if tile.weights is not None and tile.weights.is_sparse:
        listed = tile.weights.extra
        if listed.nnz == 0:
            return [listed] * len(functions)
        i = np.repeat(np.arange(len(factor)), np.diff(listed.indptr))
        x = X[i, listed.indices]
        z = np.maximum(np.vecdot(factor[i], other[listed.indices]), floor)
        terms = (function(x, z) * listed.data for function in functions)
        return [sp.csr_array((term, listed.indices, listed.indptr), X.shape) for term in terms]
    X = X if isinstance(X, np.ndarray) else X.toarray()
    Z = factor @ other.T
    np.maximum(Z, floor, out=Z)
    if tile.weights is None:
        return [np.broadcast_to(function(X, Z), Z.shape) for function in functions]
    weights = tile.weights.dense()
    X = np.where(weights > 0, X, Z)
    return [function(X, Z) * weights for function in functions]


def column_weights(rows: Rows, other: Array) -> Array:
    """Return ``weights @ other``. Without weights, all rows share one row of it."""
    if rows.weights is None:
        return np.asarray(other.sum(axis=0, dtype=np.float64))
    return rows.weights.times(other)


def row_losses(loss: Loss, rows: Rows, factor: Array, other: Array) -> Array:
    """Return the loss of each row, with the model in float64."""
    factor = np.asarray(factor, np.float64)
    other = np.asarray(other, np.float64)
    is_sparse = rows.indices is not None
    if beta_of(loss) == 2 and is_sparse:
        squares = (rows.matrix.astype(np.float64) * rows.plain.matrix).sum(axis=1)
        return np.maximum(squares / 2 + LeastSquares(rows, other).by_row(factor), 0)
    floor = model_floor(rows)
    if beta_of(loss) == 1:
        padded = [padded_copy(part, np.float64) for part in (factor, other)]
        wide = rows.astype(np.float64) if is_sparse else rows
        logs = log_terms(wide, padded[0], padded[1], factor.shape[1], floor) - log_weights(rows)
        sums = wide.matrix.sum(axis=1, dtype=np.float64)
        return np.maximum(logs + np.vecdot(factor, column_weights(rows, other)) - sums, 0)

    def of_tile(start: int, stop: int) -> Array:
        tile = rows.take(slice(start, stop))
        [values] = weighted_terms([loss.value], tile, factor[start:stop], other, floor)
        return np.asarray(values.sum(axis=1, dtype=np.float64))

    return np.concatenate(map_tiles(of_tile, rows))


def gradient_terms(loss: Loss, rows: Rows, factor: Array, other: Array) -> tuple[Array, Array]:
    """Return the negative and the positive gradient of the loss in the factor."""
    if beta_of(loss) == 2:
        system = LeastSquares(rows, other)
        return system.linear, system.gram_times(factor)
    if beta_of(loss) == 1:
        rank = factor.shape[1]
        padded = [positive_copy(part, rows.matrix.dtype) for part in (factor, other)]
        negative = all_numerators(rows, padded[0], padded[1], rank)
        return negative[:, :rank], column_weights(rows, other)
    floor = model_floor(rows)
    functions = loss.negative_gradient, loss.positive_gradient

    def of_tile(start: int, stop: int) -> Array:
        tile = rows.take(slice(start, stop))
        terms = weighted_terms(functions, tile, factor[start:stop], other, floor)
        return np.array([term @ other for term in terms])

    negative, positive = np.concatenate(map_tiles(of_tile, rows), axis=1)
    return negative, positive
