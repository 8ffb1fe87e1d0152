"""Put the columns and rows of measurements on common scales, and count their components.

Each column is divided by its noise and each row by its own, so that neither a unit nor a bright
sample decides.
"""

from typing import NamedTuple

import numpy as np

from partwise.auto_nmf import rank as ranks
from partwise.auto_nmf.table import Table
from partwise.core.scaling import row_norms
from partwise.core.types import Array

LEAST_NOISE = 1e-3  # of a column's size
_DARKEST = 0.1  # of the median row's length. A darker row is mostly noise, and is not scaled up.
_LITTLE = 0.4  # of the median weight. To shrink more entries would add false components.
_N_FILLS = 10


class Scaled(NamedTuple):
    """A table whose entries were divided by ``rows`` and by ``columns``."""

    table: Table
    rows: Array
    columns: Array


def _has_uncertainty(table: Table) -> bool:
    return table.weights is not None and np.ptp(table.weights[table.is_seen]) > 0


def _divided(table: Table, rows: Array, columns: Array) -> Scaled:
    """Weights that the user gave keep their meaning. Others only mark what is missing."""
    weights = table.weights
    if weights is not None and _has_uncertainty(table):
        weights = weights * (rows * columns) ** 2
        weights /= np.median(weights[weights > 0])
    elif weights is not None:
        weights = table.is_seen * 1.0
    return Scaled(Table(table.X / columns / rows, weights, table.fixed / columns), rows, columns)


def _lengths(table: Table, columns: Array) -> Array:
    lengths = row_norms(table.X / columns) / np.sqrt(table.is_seen.mean(axis=1, keepdims=True))
    return lengths.clip(min=_DARKEST * np.median(lengths))


def _sizes(X: Array) -> Array:
    """Return each column's root mean square, without its zeros, or a rare one would be inflated."""
    largest = abs(X).max(axis=0)
    largest[largest == 0] = 1
    squares = ((X / largest) ** 2).sum(axis=0).clip(min=1)
    return np.asarray(largest * np.sqrt(squares / np.count_nonzero(X, axis=0).clip(min=1)))


def balanced(table: Table, shares_unit: bool) -> Scaled:
    """Return the table with rows of one length, and columns of one size or of one uncertainty."""
    columns = np.full(table.X.shape[1], abs(table.X).max())
    if table.weights is not None and _has_uncertainty(table):
        columns = 1 / _sizes(np.sqrt(table.weights))
    elif not shares_unit:
        columns = _sizes(table.X)
        for _ in range(3):
            sizes = _sizes(table.X / columns / _lengths(table, columns))
            columns = columns * np.where(table.X.any(axis=0), sizes / np.median(sizes), 1)
    return _divided(table, _lengths(table, columns), columns)


def _projection(X: Array, rank: int) -> tuple[Array, Array]:
    """Return the best approximation of a rank, and each column's leverage in it."""
    if len(X) < X.shape[1]:
        right = np.linalg.qr(X.T @ np.linalg.eigh(X @ X.T)[1][:, -rank:])[0]
    else:
        right = np.linalg.eigh(X.T @ X)[1][:, -rank:]
    return X @ right @ right.T, (right**2).sum(axis=1)


def filled(table: Table, rank: int) -> Array:
    """Return the values, where those with little weight give way to a model of the others."""
    if table.weights is None:
        return table.X
    trust = np.minimum(table.weights / (_LITTLE * np.median(table.weights[table.is_seen])), 1)
    model = (trust * table.X).sum(axis=0) / trust.sum(axis=0).clip(min=1e-300)
    for step in range(_N_FILLS):
        whole = model + trust * (table.X - model)
        model = _projection(whole, min(rank, 1 + 2 * rank * step // _N_FILLS))[0]
    return np.asarray(model + trust * (table.X - model))


def _count(X: Array, rng: np.random.Generator) -> int:
    """Take the last gap, or if it is later, one more than the directions that beat chance."""
    values = ranks.singular_values(X)
    n_exact = ranks.exact_rank(values)
    if n_exact:
        return n_exact
    beyond_chance = ranks.above_shuffled(X / _sizes(X), rng)
    count = max(ranks.before_last_gap(values), beyond_chance + 1)
    return min(count, ranks.MOST_COMPONENTS, max(min(X.shape) - 1, 1))


def choose_rank(table: Table, rng: np.random.Generator) -> int:
    """Return the number of components of a balanced table, with the fixed ones."""
    X = filled(table, 1)
    rank = _count(X, rng)
    for _ in range(0 if table.weights is None else 4):
        X = filled(table, rank)
        before, rank = rank, _count(X, rng)
        if rank <= before:
            break
    if len(table.fixed) == 0:
        return rank
    values = np.append(ranks.singular_values(X), 0)
    rest = X - X @ np.linalg.pinv(table.fixed) @ table.fixed
    threshold = np.sqrt(values[rank - 1] * max(values[rank], 1e-6 * values[0]))
    return len(table.fixed) + int(np.count_nonzero(ranks.singular_values(rest) > threshold))


def by_noise(table: Table, scaled: Scaled, rank: int, shares_unit: bool) -> Scaled:
    """Divide columns and rows by their noise: the root of their own variance plus the median."""
    if _has_uncertainty(table) or 2 * rank > min(table.X.shape) or shares_unit:
        return scaled
    floor = LEAST_NOISE**2 / table.X.shape[1]
    for _ in range(2):
        X = filled(scaled.table, rank)
        model, leverages = _projection(X, rank)
        variances = ((X - model) ** 2).mean(axis=0) / (1 - leverages).clip(min=0.05) + floor
        columns = scaled.columns * np.sqrt((variances / np.median(variances) + 1) / 2)
        lengths = _lengths(table, columns)
        X = filled(_divided(table, lengths, columns).table, rank)
        variances = ((X - _projection(X, rank)[0]) ** 2).mean(axis=1, keepdims=True) + floor
        scaled = _divided(
            table, lengths * np.sqrt((variances / np.median(variances) + 1) / 2), columns
        )
    return scaled
