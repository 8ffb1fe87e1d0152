"""The default solver for squared error: HALS with several sweeps in random order, and momentum.

Each block of samples sweeps its codes W, and sums ``X' W`` and ``W' W``, from which H is swept.
Missing values take the model's, so the objective is then a bound that closes as the factors settle.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from partwise.core.drive import while_gaining
from partwise.core.jit import kernel
from partwise.core.parallel import Bounds, run_blocks, split_evenly
from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.coordinate_descent import (
    System,
    descend,
    prepare,
    product_cost,
    sweep_count,
)
from partwise.kernels.layout import padded_copy, padded_empty, realigned
from partwise.kernels.momentum import from_ahead, with_momentum
from partwise.kernels.products import inner, padded_gram, write_product
from partwise.kernels.ratios import add_imputed
from partwise.kernels.rows import Rows
from partwise.kernels.scatter import scattered_product
from partwise.nmf.blocks.base import InMemory
from partwise.nmf.initialization import reinitialize_empty
from partwise.nmf.model import Problem
from partwise.nmf.solvers.coordinate_descent import sweep_both
from partwise.nmf.solvers.merging import merged, with_extra_components
from partwise.nmf.solvers.tiled import TiledIteration, takes_tiles
from partwise.penalties import ElasticNet

# The first iterations decide which local minimum a fit ends in. Bolder ones end in a worse minimum
# about as often as in a better one, so these follow scikit-learn, unless the factors are random.
_PLAIN_ITERATIONS = 10
# Extra components stay for this many iterations, or until one gains this share of X's squared norm.
_EXTRA_ITERATIONS = 7
_EXTRA_GAIN = 5e-5
_MOST_SWEEPS = 10
_ORDERS = 29  # that are drawn, and then used in turn
# From so many values on, float32 pays, and extra components do.
FLOAT32_VALUES, _EXTRA_VALUES = 2**15, 2**17
_FLOAT32_NOISE = 2e-8  # of the objective, as a share of X's squared norm
# Imputing converges slowly for a row or a column in which a larger share is missing.
_MOST_MISSING = 2 / 3
# In multiply-adds for each component: what a row costs besides its sweeps, and each visit in them.
_ROW_WORK = 8
_VISIT_WORK = 0.3
_TILE_VALUES = 65_536


class _Sweeps(NamedTuple):
    """How to sweep a factor, which starts at ``now + momentum * (now - before)``."""

    system: System
    l1: Array | float
    momentum: float

    @property
    def row_work(self) -> int:
        return _ROW_WORK + int(_VISIT_WORK * len(self.system.order))


@kernel
def _extrapolate(
    start: int, stop: int, now: Array, before: Array, momentum: float, out: Array
) -> None:
    a, b, ahead = now[start:stop].ravel(), before[start:stop].ravel(), out[start:stop].reshape(-1)
    scale = out.dtype.type(momentum)
    for p in range(len(ahead)):
        ahead[p] = a[p] + scale * (a[p] - b[p])


def _write_linear(
    start: int, stop: int, rows: Rows, factor: Array, other: Array, out: Array
) -> float:
    """Write some rows of ``X @ other``. Return the squares of the values that it imputes."""
    write_product(start, stop, rows.matrix, other, out)
    if rows.weights is None:
        return 0.0
    missing = rows.weights.extra
    return add_imputed(start, stop, missing.indptr, missing.indices, factor, other, out[start:])


def _sweep(
    bounds: Bounds,
    now: Array,
    before: Array,
    sweeps: _Sweeps,
    linear: Array,
    fill: Callable[[int, int, Array], object] | None = None,
) -> tuple[Array, Array, float]:
    """Return the swept factor, its Gram matrix, and its inner product with ``linear``.

    ``fill`` writes rows of ``linear``, given the factor, just before they are needed.
    """
    out = padded_empty(len(now), now.shape[1], now.dtype)
    rank = len(sweeps.system.rates)
    step = max(_TILE_VALUES // now.shape[1], 256)
    has_l1 = np.any(sweeps.l1)

    def block(start: int, stop: int) -> tuple[Array, float]:
        gram = np.zeros(1)
        product = 0.0
        for low in range(start, stop, step):
            high = min(low + step, stop)
            _extrapolate(low, high, now, before, sweeps.momentum, out)
            if fill:
                fill(low, high, out)
            target = linear[low:high]
            if has_l1:
                target = target.copy()
                target[:, :rank] -= sweeps.l1
            descend(0, high - low, sweeps.system, target, out[low:high], False)
            gram = gram + padded_gram(low, high, out)
            product += 0.0 if fill else inner(linear[low:high], out[low:high])
        return gram, product

    grams, products = zip(*run_blocks(block, bounds), strict=True)
    return out, np.sum(grams, axis=0)[:rank, :rank], sum(products)


def _sweep_W(
    rows: Rows, now: Array, before: Array, Ht: Array, sweeps: _Sweeps, penalty: ElasticNet
) -> tuple[Array, tuple[Array, Array, float]]:
    """Sweep a block's codes. Sum ``X' W``, ``W' W``, and the objective's other terms."""
    Ht = realigned(Ht)
    features, width = Ht.shape
    linear = padded_empty(len(now), width, Ht.dtype)

    def fill(low: int, high: int, W: Array) -> None:
        _write_linear(low, high, rows, W, Ht, linear)

    # BLAS does several multiply-adds in the time that a kernel does one.
    work = width / 4 if rows.indices is None else width
    bounds = rows.split(work, sweeps.row_work)
    W, gram, _ = _sweep(bounds, realigned(now), realigned(before), sweeps, linear, fill)
    squares = 0.0
    if rows.scatters:
        XtW = scattered_product(rows, W)
    else:
        XtW = padded_empty(features, width, Ht.dtype)
        bounds = rows.columns.split(work, _ROW_WORK)
        squares = sum(run_blocks(_write_linear, bounds, rows.columns, Ht, W, XtW))
    return W, (XtW, gram, squares / 2 + penalty.value_of_W(W[:, : len(gram)]))


class _Iteration:
    """One iteration on padded W and H', as `with_momentum` takes it."""

    def __init__(
        self, problem: Problem, penalty: ElasticNet, rank: int, order_for: Callable[[int], Array]
    ) -> None:
        self._problem = problem
        self._penalty = penalty
        self._rank = rank
        self._order_for = order_for
        self._last: tuple[Array, Array] | None = None  # the latest H', with its Gram matrix

    def enter(self, W: Array, H: Array) -> Iterate:
        samples, dtype = self._problem.samples, self._problem.dtype
        return Iterate(samples.apply(padded_copy, W, dtype), padded_copy(H.T, dtype), math.inf)

    def leave(self, now: Iterate) -> Iterate:
        return Iterate(now.codes[:, : self._rank], now.basis[:, : self._rank].T, now.objective)

    def _system(self, gram: Array, l2: Array | float, order: Array) -> System:
        return prepare(gram + np.eye(self._rank) * l2, self._problem.dtype, order)

    def _ahead(self, now: Array, before: Array, momentum: float) -> tuple[Array, Array]:
        if not momentum and self._last and self._last[0] is now:
            return self._last
        out = padded_empty(len(now), now.shape[1], now.dtype)

        def block(start: int, stop: int) -> Array:
            _extrapolate(start, stop, now, before, momentum, out)
            return padded_gram(start, stop, out)

        bounds = split_evenly(len(now), now.shape[1] * (2 + now.shape[1] / 8), per_thread=1)
        return out, np.sum(run_blocks(block, bounds), axis=0)[: self._rank, : self._rank]

    def __call__(self, now: Iterate, before: Iterate, momentum: float) -> Iterate:
        samples, penalty = self._problem.samples, self._penalty
        ahead, HHt = self._ahead(now.basis, before.basis, momentum)
        system = self._system(HHt, penalty.l2_W, self._order_for(samples.shape[0]))
        sweeps = _Sweeps(system, penalty.l1_W, momentum)
        W, (XtW, WtW, rest) = samples.map(_sweep_W, now.codes, before.codes, ahead, sweeps, penalty)

        order = self._order_for(len(ahead))
        system = self._system(WtW, penalty.l2_H, order[order >= self._problem.n_fixed])
        sweeps = _Sweeps(system, penalty.l1_H, 0.0)
        bounds = split_evenly(len(ahead), ahead.shape[1] * sweeps.row_work, per_thread=1)
        Ht, HHt, product = _sweep(bounds, ahead, ahead, sweeps, realigned(XtW))
        self._last = Ht, HHt
        value = (samples.squared_norm + np.vdot(WtW, HHt)) / 2 - product + rest
        return Iterate(W, Ht, max(float(value), 0.0) + penalty.value_of_H(Ht[:, : self._rank].T))


def _takes_blocks(problem: Problem) -> bool:
    """Say whether `_Iteration` serves: for an elastic net, and no weights but a few zeros."""
    if not isinstance(problem.penalty, ElasticNet):
        return False
    if not isinstance(problem.samples, InMemory) or (weights := problem.by_sample.weights) is None:
        return True
    if weights.table.size > 1 or weights.table.item() != 1 or weights.is_scaled:
        return False
    samples, features = problem.samples.shape
    missing = weights.extra
    shares = np.append(np.diff(missing.indptr) / features, np.bincount(missing.indices) / samples)
    return not ((shares > _MOST_MISSING) & (shares < 1)).any()


def _has_values(problem: Problem, least: int) -> bool:
    return problem.samples.size >= least and _takes_blocks(problem)


class _GeneralIteration:
    """One iteration in place, for any weights and any penalty."""

    def __init__(self, problem: Problem, order_for: Callable[[int], Array]) -> None:
        self._dtype = problem.dtype
        self._step = from_ahead(
            lambda *WH: Iterate(*sweep_both(problem, order_for, False, *WH)[:3])
        )

    def enter(self, W: Array, H: Array) -> Iterate:
        return Iterate(W.astype(self._dtype, "C"), H.astype(self._dtype, "F"), math.inf)

    def leave(self, now: Iterate) -> Iterate:
        return now

    def __call__(self, now: Iterate, before: Iterate, momentum: float) -> Iterate:
        return self._step(now, before, momentum)


@lru_cache(maxsize=64)
def _orders(rank: int, n_sweeps: int) -> list[Array]:
    """Return orders in which to sweep. Drawing one takes longer than a small iteration."""
    orders = np.tile(np.arange(rank), (_ORDERS, n_sweeps, 1))
    return list(np.random.default_rng(0).permuted(orders, axis=2).reshape(_ORDERS, -1))


def _descend(problem: Problem, initial: Factors, n_plain: int) -> Iterator[Iterate]:
    """Yield ``n_plain`` iterates of scikit-learn's ``"cd"``, and then accelerated ones."""
    samples, rank = problem.samples, len(initial.basis)
    cost = product_cost(samples.size, samples.is_dense)
    orders = {
        n: cycle(_orders(rank, sweep_count(cost, n, rank, _MOST_SWEEPS))) for n in samples.shape
    }

    def order_for(length: int) -> Array:
        return np.arange(rank) if n_plain else next(orders[length])

    step: TiledIteration | _Iteration | _GeneralIteration
    if takes_tiles(problem, rank):
        step = TiledIteration(problem, rank, order_for)
    elif _takes_blocks(problem) and isinstance(problem.penalty, ElasticNet):
        step = _Iteration(problem, problem.penalty, rank, order_for)
    else:
        step = _GeneralIteration(problem, order_for)
    now = step.enter(*initial)
    while n_plain:
        now = step(now, now, 0.0)
        yield step.leave(now)
        n_plain -= 1
    if redrawn := reinitialize_empty(samples, Factors(*step.leave(now)[:2]), 0):
        now = step.enter(*redrawn)
    yield from map(step.leave, with_momentum(step, now))


def narrowed(problem: Problem, wider: Factors, rank: int, most: int) -> Factors:
    """Return ``rank`` components, merged from those of a few iterations with more."""
    samples, iterates = problem.samples, _descend(problem, wider, 0)
    for latest in islice(while_gaining(iterates, _EXTRA_GAIN * samples.squared_norm), most):
        wider = Factors(latest.codes, latest.basis)
    return merged(samples, wider, rank)


def float32_noise(problem: Problem, initial: Factors) -> float:
    """Return the rounding error of the objective in float32, or 0 if that would not pay."""
    return (
        _FLOAT32_NOISE * problem.samples.squared_norm
        if _has_values(problem, FLOAT32_VALUES)
        else 0.0
    )


def hals(problem: Problem, initial: Factors) -> Iterator[Iterate]:
    """Yield the iterates."""
    has_extras = problem.is_random and _has_values(problem, _EXTRA_VALUES)
    if has_extras and problem.n_done == 0:
        wider = with_extra_components(problem.samples, initial)
        single = replace(problem, samples=problem.samples.in_float32())
        initial = narrowed(single, wider, len(initial.basis), _EXTRA_ITERATIONS)
    is_free = has_extras or problem.partners is not None
    return _descend(problem, initial, 0 if is_free else max(_PLAIN_ITERATIONS - problem.n_done, 0))
