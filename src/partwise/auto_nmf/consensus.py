"""Find the components of counts, by several searches side by side."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from partwise.auto_nmf import rank as ranks
from partwise.auto_nmf.counts import EPSILON, LARGEST_SIZE, CountModel
from partwise.auto_nmf.search import Effort, Search
from partwise.auto_nmf.table import Found, Table
from partwise.core.parallel import run_blocks
from partwise.core.types import Array, Factors
from partwise.penalties import LogSparsity, MinVolume

_WEIGHT = 2.0  # of sparsity. Tuned with the model's constants.
# A loss for each zero above this shows codes that are not sparse. Tuned on planted data.
_DENSE = 1.2
# No sample tells more than so many Poisson counts would, since no model is exact. Of a deeper one,
# faint technical effects would become components. Tuned on real mixtures of RNA.
_MOST_INFORMATION = 4000
_DEEPEST = 5.0  # times the median sample
_EFFORT = Effort(n_searches=4, n_moves=200, patience=18, n_iterations=40, n_offers=40)
_EFFORT_IF_LARGE = Effort(n_searches=2, n_moves=60, patience=9, n_iterations=24, n_offers=5)
_SMALL = 200_000  # entries
_ENOUGH_FOR_UNIT = 20  # nonzeros, whose common divisor is then no accident
# Whole numbers are the levels of an instrument if their variance is below this share of Poisson
# noise's, or below this share of the median value's square.
_LEAST_DISPERSION = 0.1
_LEAST_NOISE = 0.003


def _units(X: Array) -> Array:
    divisors = np.gcd.reduce(X.astype(np.int64), axis=0).astype(np.float64)
    return np.where(np.count_nonzero(X, axis=0) >= _ENOUGH_FOR_UNIT, divisors, 1)


def _pearson_values(X: Array) -> Array:
    """Return the singular values, on a scale on which Poisson noise has size 1."""
    X = X[np.ix_(X.any(axis=1), X.any(axis=0))]
    means = np.outer(X.sum(axis=1), X.sum(axis=0) / X.sum())
    return ranks.singular_values(X / np.sqrt(means)) / np.sqrt(max(X.shape))


def are_counts(table: Table) -> bool:
    """Say whether the values are whole numbers with at least about the noise of counting."""
    X = table.X
    if X.min() < 0 or X.max() > 2**53 or (np.floor(X) < X).any():
        return False
    X = X / _units(X)
    if 2 * np.count_nonzero(X) <= np.count_nonzero(table.is_seen):
        return True
    dispersion = np.median(_pearson_values(X)) ** 2
    return bool(dispersion >= max(_LEAST_DISPERSION, _LEAST_NOISE * np.median(X[X > 0])))


def _thinning(X: Array) -> Array:
    """Return the share of its counts that each sample keeps, as a column."""
    totals = X.sum(axis=1, keepdims=True)
    shares = most = np.minimum(_DEEPEST * np.median(totals) / totals, 1)
    for _ in range(10):
        information = (1 / (1 / LARGEST_SIZE + 1 / (shares * X + 1e-300))).sum(
            axis=1, keepdims=True
        )
        shares = np.minimum(shares * _MOST_INFORMATION / information, most)
    return shares


def _side_by_side(searches: list[Search], report: Callable[[int], object]) -> list[Factors]:
    has_failed = threading.Event()

    def report_or_stop(rank: int) -> None:
        if has_failed.is_set():
            raise KeyboardInterrupt
        report(rank)

    def run(place: int, _: int) -> Factors:
        try:
            return searches[place].run(report_or_stop)
        except KeyboardInterrupt:
            has_failed.set()  # Else Ctrl-C would wait for the other threads' searches.
            raise

    return run_blocks(run, list(range(len(searches) + 1)))


def search_counts(
    table: Table,
    rank: int | None,
    may_rescale: bool,
    rng: np.random.Generator,
    report: Callable[[int], object],
) -> tuple[Found, float]:
    """Return the consensus of the searches, and the size of the noise.

    If the codes turn out not to be sparse, the result asks for the least volume instead.
    """
    scales = _units(table.X) if may_rescale else np.ones(table.X.shape[1])
    fixed = table.fixed / scales
    fixed /= fixed.sum(axis=1, keepdims=True).clip(min=1e-300)
    weights = table.weights
    if weights is not None:
        weights = np.ascontiguousarray(weights / weights[table.is_seen].mean(), np.float32)
    whole = Table((table.X / scales).astype(np.float32), weights, fixed.astype(np.float32))
    shares = _thinning(table.X / scales)
    thinned = whole._replace(X=(whole.X * shares).astype(np.float32))
    most = len(fixed) + min(ranks.MOST_COMPONENTS, max(min(table.X.shape) - 1, 1))
    effort = _EFFORT if table.X.size <= _SMALL else _EFFORT_IF_LARGE
    if rank == len(fixed):
        effort = effort._replace(n_searches=1, n_moves=0)
    n_iterations = 5 * effort.n_iterations
    model = CountModel(thinned, LARGEST_SIZE, _WEIGHT)
    searches = [
        Search(model, rank, most, stream, effort) for stream in rng.spawn(effort.n_searches)
    ]
    found = _side_by_side(searches, report)
    pooled = searches[0].prune(searches[0].pool(found))
    model = searches[0].model
    W, H = model.refit(pooled, n_iterations, revive=False)
    is_sparse = (
        len(H) == max(len(fixed), 1) or model.loss_per_zero(Factors(W, H), n_iterations) < _DENSE
    )

    def refit(rows: Array) -> Array:
        half = replace(model, table=thinned.take(rows))
        return half.refit(Factors(W[rows], H), n_iterations // 2).basis

    significance = model.resized(Factors(W, H)).significance(Factors(W, H))
    factors = Factors(W / shares, H.astype(np.float64))
    penalty = LogSparsity(_WEIGHT, EPSILON) if is_sparse else MinVolume()
    size = replace(model, table=whole).estimated_size(factors)
    return Found(factors, scales, (penalty,), refit, significance), size
