"""Find the components of measurements, such as spectra or concentrations, under squared error.

The fit starts from clusters of the samples, minimizes the components' volume, and exchanges a
component for a cluster that it fits badly.
"""

import warnings
from collections.abc import Callable, Iterator
from operator import itemgetter

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from partwise.auto_nmf.rank import singular_values
from partwise.auto_nmf.reliability import significance_under
from partwise.auto_nmf.scaling import LEAST_NOISE, balanced, by_noise, choose_rank, filled
from partwise.auto_nmf.table import Found, Table, unit_rows
from partwise.core.scaling import row_norms
from partwise.core.types import Array, Factors
from partwise.kernels.nnls import nnls_rows
from partwise.losses import BetaDivergence
from partwise.nmf.driver import Fit, fit_codes
from partwise.nmf.model import Model
from partwise.penalties import LogSparsity, MinVolume, Penalty

# The weights are multiples of the largest squared singular value that the rank leaves out. That of
# sparsity is for one row, and mostly for what exceeds white noise: in a real scene, a pure material
# varies. Tuned on Samson, Jasper Ridge and planted data.
_VOLUME = 0.1
_SPARSITY, _SPARSITY_IF_WHITE = 10.0, 2.0
_LEAST_GAP = 0.05
_EPSILON = 0.1
# Codes are sparse if the median component is this many times as often at zero as beside it.
_PILE = 2.7
_CLUSTERS_PER_COMPONENT = 1, 2, 4, 10  # in each start
_N_OFFERED = 4  # clusters, in a round of exchanges
_MOST_ROUNDS = 3
_LEAST_GAIN = 0.002
_SHORT, _LONG = 60, 300


def _coded(X: Array, H: Array) -> Factors:
    return Factors(nnls_rows(H @ H.T, X @ H.T), H)


def _residuals(X: Array, H: Array) -> Array:
    return np.asarray(((X - np.matmul(*_coded(X, H))) ** 2).sum(axis=1))


def _centres(X: Array, count: int, rng: np.random.Generator) -> Array:
    """Return the centres of clusters of directions, each as long as its rows are together."""
    weights = row_norms(X)[:, 0] ** 2 + 1e-300
    means = KMeans(min(count, len(X)), n_init=1, random_state=int(rng.integers(2**31)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # There are fewer distinct rows.
        means.fit(unit_rows(X), sample_weight=weights)
    sizes = np.bincount(means.labels_, weights, len(means.cluster_centers_))
    return np.asarray(means.cluster_centers_.clip(min=1e-9) * np.sqrt(sizes + 1e-9)[:, None])


def _outermost(centres: Array, fixed: Array, rank: int, rng: np.random.Generator) -> Array:
    """Return the fixed components, and the centres that are farthest from the span of the rest."""
    spare = rng.random((max(rank - len(centres), 0), centres.shape[1]))
    H = unit_rows(np.vstack([fixed, centres, spare]))
    gram = H @ H.T + 1e-6 * np.eye(len(H))
    kept = np.arange(len(H))
    while len(kept) > rank:
        nearness = np.diag(np.linalg.inv(gram[np.ix_(kept, kept)]))[len(fixed) :]
        kept = np.delete(kept, len(fixed) + nearness.argmax())
    return H[kept]


def _exchanges(centres: Array, H: Array, n_fixed: int) -> Iterator[Array]:
    """Put each of the worst-fitted centres in the place of the component that is missed least."""
    H = unit_rows(H)
    for centre in unit_rows(centres[np.argsort(-_residuals(centres, H))[:_N_OFFERED]]):
        trials = [np.vstack([np.delete(H, k, axis=0), centre]) for k in range(n_fixed, len(H))]
        yield from sorted(trials, key=lambda trial: _residuals(centres, trial).sum())[:1]


def _is_sparse(X: Array, H: Array) -> bool:
    """Say whether the shares of plain codes pile up at zero. The penalty's do in any data."""
    amounts = _coded(X, H).codes * H.sum(axis=1)
    shares = amounts / amounts.sum(axis=1, keepdims=True).clip(min=1e-300)
    near = min(_EPSILON, 0.4 / len(H))
    n_beside = np.count_nonzero((shares > near) & (shares < 3 * near), axis=0)
    return bool(np.median(np.count_nonzero(shares < near, axis=0) / (n_beside + 1)) > _PILE)


def _weights(X: Array, rank: int, misfit: float) -> tuple[float, float, bool]:
    """Return those of volume and of sparsity, and whether a clear gap follows the rank.

    ``misfit`` is what a fit with fixed components leaves out.
    """
    values = singular_values(X)
    left_out = float(max(values[rank:].max(initial=0), LEAST_NOISE * values[0], misfit)) ** 2
    length, width = X.shape
    variance = float(np.sum(values[rank:] ** 2)) / max((length - rank) * (width - rank), 1)
    white = min(variance * (length**0.5 + width**0.5) ** 2, left_out)
    sparsity = (_SPARSITY * (left_out - white) + _SPARSITY_IF_WHITE * white) / length
    # Without a gap after the rank, a penalty could gain more by flattening the components than the
    # fit would lose.
    gap = float(np.clip(values[:rank].min() ** 2 / left_out - 1, _LEAST_GAP, 1))
    return gap * _VOLUME * left_out, gap * sparsity, gap == 1


def _search(
    table: Table,
    X: Array,
    starts: list[Array],
    centres: Array,
    model: Model,
    report: Callable[[int], object],
) -> Fit:
    """Return the best fit from the starts, after exchanges."""
    plain = model._replace(penalties=())
    data = table.observed(plain)

    def judged(H: Array) -> tuple[float, Fit]:
        fit = table.fit(model, _coded(X, H), _SHORT, 1e-3)
        report(len(H))
        # The objective alone prefers a component amid many mixed samples to one at a few pure ones.
        return 2 * np.log(fit.curve[-1]) + np.log(fit_codes(data, plain, fit.H).loss + 1e-300), fit

    least, best = min(map(judged, starts), key=itemgetter(0))
    for _ in range(_MOST_ROUNDS):
        trials = map(judged, _exchanges(centres, best.H, len(table.fixed)))
        cost, fit = min(trials, key=itemgetter(0), default=(np.inf, best))
        if cost > least - _LEAST_GAIN:
            break
        least, best = cost, fit
    return best


def unmix(
    table: Table,
    rank: int | None,
    penalty: str,
    shares_unit: bool,
    rng: np.random.Generator,
    report: Callable[[int], object],
) -> Found:
    """Return the components. With ``shares_unit`` the columns keep their sizes."""
    scaled = balanced(table, shares_unit)
    rank = rank or choose_rank(scaled.table, rng)
    scaled = by_noise(table, scaled, rank, shares_unit)
    own = scaled.table
    X = filled(own, rank)
    clusterings = [_centres(X, multiple * rank, rng) for multiple in _CLUSTERS_PER_COMPONENT]
    starts = [_outermost(centres, own.fixed, rank, rng) for centres in clusterings]
    plain = Model(BetaDivergence(2), (), own.fixed)
    misfit = 0.0
    if len(own.fixed):
        misfit = singular_values(X - np.matmul(*own.fit(plain, _coded(X, starts[0]), _SHORT)[:2]))[
            0
        ]
    volume, sparsity, has_gap = _weights(X, rank, misfit)
    is_sparse = penalty == "sparse" or (penalty == "auto" and has_gap)

    def model(is_sparse: bool, share: float = 1.0) -> Model:
        penalties: list[Penalty] = [MinVolume(volume * share)] * (penalty != "sparse")
        penalties += [LogSparsity(sparsity, _EPSILON)] * is_sparse
        return plain._replace(penalties=tuple(penalties))

    best = _search(own, X, starts, clusterings[-1], model(is_sparse), report)
    is_sparse = penalty == "sparse" or (is_sparse and _is_sparse(X, best.H))
    W, H = own.fit(model(is_sparse), Factors(best.W, best.H), _LONG, 1e-5)[:2]

    def refit(rows: Array) -> Array:
        half = model(is_sparse, len(rows) / len(X))
        return own.take(rows).fit(half, Factors(W[rows], H), _SHORT).H

    significance = significance_under(plain.loss, own, Factors(W, H))
    penalties = model(is_sparse).penalties
    return Found(Factors(W * scaled.rows, H), scaled.columns, penalties, refit, significance)
