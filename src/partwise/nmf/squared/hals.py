"""An iteration of HALS over blocks of samples, from a point that momentum has carried ahead.

Each block sweeps its codes C, and sums ``X' C`` and ``C' C``, from which the basis is swept.
Gaps take the model's values, so the objective is then a bound that closes as the factors settle.
All factors here are padded, and the basis has a row for each feature.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import Bounds, run_blocks, split_evenly
from partwise.core.types import Array, Iterate
from partwise.kernels.coordinate_descent import System, descend, prepare
from partwise.kernels.layout import padded_empty, realigned
from partwise.kernels.products import inner, padded_gram, write_product
from partwise.kernels.ratios import add_imputed
from partwise.kernels.rows import Rows
from partwise.kernels.scatter import scattered_product
from partwise.nmf.penalty import Bound, Penalty
from partwise.nmf.problem import Problem

# In multiply-adds for each component: what a row costs besides its sweeps, and each visit in them.
_ROW_WORK, _VISIT_WORK = 8, 0.3
_TILE_VALUES = 65_536


class _Sweeps(NamedTuple):
    """How to sweep a factor, which starts at ``now + momentum * (now - before)``."""

    system: System
    shift: Array | float
    momentum: float


@kernel
def _carry(start: int, stop: int, now: Array, before: Array, momentum: float, out: Array) -> None:
    a, b, ahead = now[start:stop].ravel(), before[start:stop].ravel(), out[start:stop].reshape(-1)
    scale = out.dtype.type(momentum)
    for p in range(len(ahead)):
        ahead[p] = a[p] + scale * (a[p] - b[p])


def _write_linear(
    start: int, stop: int, rows: Rows, factor: Array, other: Array, out: Array
) -> float:
    """Write some rows of ``X @ other``. Return the squares of the values that fill its gaps."""
    write_product(start, stop, rows.matrix, other, out)
    if rows.weights is None:
        return 0.0
    gaps = rows.weights.extra
    return add_imputed(start, stop, gaps.indptr, gaps.indices, factor, other, out[start:])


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
    out, rank = padded_empty(len(now), now.shape[1], now.dtype), len(sweeps.system.rates)
    step, is_shifted = max(_TILE_VALUES // now.shape[1], 256), np.any(sweeps.shift)

    def block(start: int, stop: int) -> tuple[Array, float]:
        gram, product = np.zeros(1), 0.0
        for low in range(start, stop, step):
            high = min(low + step, stop)
            _carry(low, high, now, before, sweeps.momentum, out)
            if fill:
                fill(low, high, out)
            target = linear[low:high]
            if is_shifted:
                target = target.copy()
                target[:, :rank] -= sweeps.shift
            descend(0, high - low, sweeps.system, target, out[low:high], False)
            gram = gram + padded_gram(low, high, out)
            product += 0.0 if fill else inner(linear[low:high], out[low:high])
        return gram, product

    grams, products = zip(*run_blocks(block, bounds), strict=True)
    return out, np.sum(grams, axis=0)[:rank, :rank], sum(products)


def _row_work(sweeps: _Sweeps) -> int:
    return _ROW_WORK + int(_VISIT_WORK * len(sweeps.system.order))


def _visit(
    rows: Rows, now: Array, before: Array, basis: Array, sweeps: _Sweeps, penalty: Penalty
) -> tuple[Array, tuple[Array, Array, float]]:
    """Sweep a block's codes. Sum ``X' C``, ``C' C``, and the objective's other terms."""
    basis, (features, width), rank = realigned(basis), basis.shape, len(sweeps.system.rates)
    linear = padded_empty(len(now), width, basis.dtype)

    def fill(low: int, high: int, codes: Array) -> None:
        _write_linear(low, high, rows, codes, basis, linear)

    # BLAS does several multiply-adds in the time that a kernel does one.
    work = width / 4 if rows.indices is None else width
    bounds = rows.split(work, _row_work(sweeps))
    codes, gram, _ = _sweep(bounds, realigned(now), realigned(before), sweeps, linear, fill)
    if rows.scatters:
        pull, squares = scattered_product(rows, codes), 0.0
    else:
        pull, bounds = (
            padded_empty(features, width, basis.dtype),
            rows.columns.split(work, _ROW_WORK),
        )
        squares = sum(run_blocks(_write_linear, bounds, rows.columns, basis, codes, pull))
    return codes, (pull, gram, squares / 2 + penalty.of_codes(codes[:, :rank], basis[:, :rank]))


class Hals:
    """The iteration, as `with_momentum` takes it. ``order_for`` is given a factor's length."""

    def __init__(
        self, problem: Problem, rank: int, energy: float, order_for: Callable[[int], Array]
    ) -> None:
        self._problem, self._rank, self._energy, self._order_for = problem, rank, energy, order_for
        self._last: tuple[Array, Array] | None = None  # the latest basis, with its Gram matrix

    def _plan(self, gram: Array, bound: Bound, order: Array, momentum: float) -> _Sweeps:
        gram = gram + np.eye(self._rank) * bound.quadratic
        return _Sweeps(prepare(gram, self._problem.dtype, order), bound.linear, momentum)

    def _ahead(self, now: Array, before: Array, momentum: float) -> tuple[Array, Array]:
        if not momentum and self._last and self._last[0] is now:
            return self._last
        out = padded_empty(len(now), now.shape[1], now.dtype)

        def block(start: int, stop: int) -> Array:
            _carry(start, stop, now, before, momentum, out)
            return padded_gram(start, stop, out)

        bounds = split_evenly(len(now), now.shape[1] * (2 + now.shape[1] / 8), per_thread=1)
        return out, np.sum(run_blocks(block, bounds), axis=0)[: self._rank, : self._rank]

    def __call__(self, now: Iterate, before: Iterate, momentum: float) -> Iterate:
        samples, penalty, rank = self._problem.samples, self._problem.penalty, self._rank
        ahead, gram = self._ahead(now.basis, before.basis, momentum)
        bound = penalty.on_codes(now.codes[:, :rank], now.basis[:, :rank])
        sweeps = self._plan(gram, bound, self._order_for(samples.shape[0]), momentum)
        codes, (pull, gram, rest) = samples.map(
            _visit, now.codes, before.codes, ahead, sweeps, penalty
        )
        bound, order = (
            penalty.on_basis(codes[:, :rank], ahead[:, :rank]),
            self._order_for(len(ahead)),
        )
        sweeps = self._plan(gram, bound, order[order >= self._problem.fixed], 0.0)
        bounds = split_evenly(len(ahead), ahead.shape[1] * _row_work(sweeps), per_thread=1)
        basis, own_gram, product = _sweep(bounds, ahead, ahead, sweeps, realigned(pull))
        self._last = basis, own_gram
        value = (self._energy + np.vdot(gram, own_gram)) / 2 - product + rest
        return Iterate(codes, basis, max(float(value), 0.0) + penalty.of_basis(basis[:, :rank]))
