"""Find the components of measurements, such as spectra or concentrations, under squared error.

Each column is divided by its noise and each row by its own, so that neither a unit nor a bright
sample decides. The fit starts from clusters of the samples, and minimizes the components' volume.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from partwise.auto_nmf import rank as ranks
from partwise.auto_nmf.reliability import significance_under
from partwise.auto_nmf.table import Found, Table
from partwise.core.scaling import row_norms
from partwise.core.types import Array, Factors
from partwise.kernels.nnls import nnls_rows
from partwise.losses import BetaDivergence
from partwise.nmf.driver import fit_codes
from partwise.nmf.model import Model
from partwise.penalties import LogSparsity, MinVolume, Penalty

# The weights are multiples of the largest squared singular value that the rank leaves out. That of
# sparsity is for one row, and mostly for what exceeds white noise: in a real scene, a pure material
# varies. Tuned on Samson, Jasper Ridge and planted data.
_VOLUME = 0.1
_SPARSITY, _SPARSITY_IF_WHITE = 10.0, 2.0
_EPSILON = 0.1
# Codes are sparse if the median component is this many times as often at zero as beside it.
_PILE = 2.7
_CLUSTERS_PER_COMPONENT = 1, 2, 3, 4, 5, 6, 8, 10  # in each start
_DARKEST = 0.1  # of the median row's length. A darker row is mostly noise, and is not scaled up.
_LEAST_NOISE = 1e-3  # of a column's size
_SHORT, _LONG = 60, 300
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


def _filled(table: Table, rank: int) -> Array:
    """Return the values, where those with little weight give way to a model of the others."""
    if table.weights is None:
        return table.X
    trust = np.minimum(table.weights / np.median(table.weights[table.is_seen]), 1)
    model = (trust * table.X).sum(axis=0) / trust.sum(axis=0).clip(min=1e-300)
    for step in range(_N_FILLS):
        filled = model + trust * (table.X - model)
        model = _projection(filled, min(rank, 1 + 2 * rank * step // _N_FILLS))[0]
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
    X = _filled(table, 1)
    rank = _count(X, rng)
    for _ in range(0 if table.weights is None else 4):
        X = _filled(table, rank)
        before, rank = rank, _count(X, rng)
        if rank <= before:
            break
    if len(table.fixed) == 0:
        return rank
    values = np.append(ranks.singular_values(X), 0)
    rest = X - X @ np.linalg.pinv(table.fixed) @ table.fixed
    threshold = np.sqrt(values[rank - 1] * max(values[rank], 1e-6 * values[0]))
    return len(table.fixed) + int(np.count_nonzero(ranks.singular_values(rest) > threshold))


def _by_noise(table: Table, scaled: Scaled, rank: int, shares_unit: bool) -> Scaled:
    """Divide columns and rows by their noise: the root of their own variance plus the median."""
    if _has_uncertainty(table) or 2 * rank > min(table.X.shape) or shares_unit:
        return scaled
    floor = _LEAST_NOISE**2 / table.X.shape[1]
    for _ in range(2):
        X = _filled(scaled.table, rank)
        model, leverages = _projection(X, rank)
        variances = ((X - model) ** 2).mean(axis=0) / (1 - leverages).clip(min=0.05) + floor
        columns = scaled.columns * np.sqrt((variances / np.median(variances) + 1) / 2)
        lengths = _lengths(table, columns)
        X = _filled(_divided(table, lengths, columns).table, rank)
        variances = ((X - _projection(X, rank)[0]) ** 2).mean(axis=1, keepdims=True) + floor
        scaled = _divided(
            table, lengths * np.sqrt((variances / np.median(variances) + 1) / 2), columns
        )
    return scaled


def _from_clusters(X: Array, fixed: Array, rank: int, n_clusters: int, seed: int) -> Factors:
    """Start from the centres that are farthest from the span of the others."""
    directions = X / row_norms(X).clip(min=1e-300)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # There are fewer distinct rows.
        means = KMeans(min(n_clusters, len(X)), n_init=1, random_state=seed).fit(
            directions, sample_weight=row_norms(X)[:, 0] ** 2 + 1e-300
        )
    spare = np.random.default_rng(seed).random((max(rank - len(X), 0), X.shape[1]))
    H = np.vstack([fixed, means.cluster_centers_.clip(min=1e-9), spare])
    H /= row_norms(H).clip(min=1e-300)
    gram = H @ H.T + 1e-6 * np.eye(len(H))
    kept = np.arange(len(H))
    while len(kept) > rank:
        nearness = np.diag(np.linalg.inv(gram[np.ix_(kept, kept)]))[len(fixed) :]
        kept = np.delete(kept, len(fixed) + nearness.argmax())
    H = H[kept]
    return Factors(nnls_rows(H @ H.T, X @ H.T), H)


def _is_sparse(X: Array, H: Array) -> bool:
    """Say whether the shares of plain codes pile up at zero. The penalty's do in any data."""
    amounts = nnls_rows(H @ H.T, X @ H.T) * H.sum(axis=1)
    shares = amounts / amounts.sum(axis=1, keepdims=True).clip(min=1e-300)
    near = min(_EPSILON, 0.4 / len(H))
    n_beside = np.count_nonzero((shares > near) & (shares < 3 * near), axis=0)
    return bool(np.median(np.count_nonzero(shares < near, axis=0) / (n_beside + 1)) > _PILE)


def unmix(
    table: Table,
    rank: int | None,
    penalty: str,
    shares_unit: bool,
    rng: np.random.Generator,
    report: Callable[[int], object],
) -> Found:
    """Return the best of several starts. With ``shares_unit`` the columns keep their sizes."""
    scaled = balanced(table, shares_unit)
    rank = rank or choose_rank(scaled.table, rng)
    scaled = _by_noise(table, scaled, rank, shares_unit)
    own = scaled.table
    X = _filled(own, rank)
    values = ranks.singular_values(X)
    # With as many components as columns nothing is left out, and the data has no noise to see.
    left_out = max(values[rank] if rank < len(values) else 0, _LEAST_NOISE * values[0]) ** 2
    if len(table.fixed):
        start = _from_clusters(X, own.fixed, rank, rank, 0)
        rest = X - np.matmul(*own.fit(Model(BetaDivergence(2), (), own.fixed), start, _SHORT)[:2])
        left_out = max(left_out, ranks.singular_values(rest)[0] ** 2)

    length, width = X.shape
    variance = np.sum(values[rank:] ** 2) / max((length - rank) * (width - rank), 1)
    white = min(variance * (length**0.5 + width**0.5) ** 2, left_out)
    sparsity = (_SPARSITY * (left_out - white) + _SPARSITY_IF_WHITE * white) / length

    def model(is_sparse: bool, share: float = 1.0) -> Model:
        penalties: list[Penalty] = [MinVolume(_VOLUME * left_out * share)] * (penalty != "sparse")
        penalties += [LogSparsity(sparsity, _EPSILON)] * is_sparse
        return Model(BetaDivergence(2), tuple(penalties), own.fixed)

    is_sparse = penalty != "min-volume"
    fits = []
    for multiple in _CLUSTERS_PER_COMPONENT:
        start = _from_clusters(X, own.fixed, rank, multiple * rank, int(rng.integers(2**31)))
        fits.append(own.fit(model(is_sparse), start, _SHORT, 1e-3))
        report(rank)
    # The objective alone prefers a component amid many mixed samples to one at a few pure ones.
    plain = Model(BetaDivergence(2), (), own.fixed)
    data = own.observed(plain)
    best = min(fits, key=lambda fit: fit.curve[-1] ** 2 * fit_codes(data, plain, fit.H).loss)
    is_sparse = is_sparse and (penalty == "sparse" or _is_sparse(X, best.H))
    W, H = own.fit(model(is_sparse), Factors(best.W, best.H), _LONG, 1e-5)[:2]

    def refit(rows: Array) -> Array:
        return (
            own.take(rows).fit(model(is_sparse, len(rows) / len(X)), Factors(W[rows], H), _SHORT).H
        )

    significance = significance_under(plain.loss, own, Factors(W, H))
    penalties = model(is_sparse).penalties
    return Found(Factors(W * scaled.rows, H), scaled.columns, penalties, refit, significance)
