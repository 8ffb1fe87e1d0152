"""Coordinate descent on ``x' G x / 2 - b' x``: for many nonnegative x, or one with an l1 penalty.

The many are the rows of a factor, and share G. With one sweep for each product with the data, that
is HALS (Cichocki and Phan 2009). Rows are copied into the columns of a tile that fits the
first-level cache, so each vector lane works on its own problem and nothing branches.
"""

import math
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from partwise.core.jit import inline_kernel, kernel
from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.types import Array
from partwise.kernels.simd import broadcast, lanes, turn
from partwise.kernels.vectors import add_scaled

# A row of a tile fills enough registers that no sum waits for its last addition.
LANES = 64 if binding.get_host_cpu_features().get("avx512f") else 32

_RELAXATION = 1.7
_RIDGE = 1e-3
_WELL_CONDITIONED = 0.8

# Costs for each component, in units of a sweep's work on one pair of entries.
_DENSE_ENTRY_COST, _SPARSE_ENTRY_COST = 0.6, 3.0
_FEWEST_SWEEPS = 2


class System(NamedTuple):
    """A Gram matrix G with diagonal D, prepared for ``descend``.

    Coordinate j moves to ``max(rates[j] * b[j] + coupling[j] @ x, 0)``. ADMM uses
    ``resolvent = rho (G + rho D)^-1 D``.
    """

    rates: Array
    coupling: Array
    resolvent: Array
    inverse_rho: float
    admm_steps: int
    order: Array


@kernel
def _invert_shifted(coupling: Array, shift: float, inverse: Array) -> float:
    """Invert ``D^-1 G + shift I``, and return the geometric mean of its eigenvalues.

    It is a positive definite matrix with scaled rows, so Gauss-Jordan needs no pivoting.
    """
    rank, log_determinant = len(coupling), 0.0
    for j in range(rank):
        for k in range(rank):
            inverse[j, k] = -coupling[j, k]
        inverse[j, j] += 1 + shift
    row = np.empty(rank)
    for j in range(rank):
        pivot = inverse[j, j]
        log_determinant += math.log(pivot)
        inverse[j, j] = 1.0
        for k in range(rank):
            row[k] = inverse[j, k] / pivot
        for i in range(rank):
            factor = inverse[i, j]
            inverse[i, j] = 0.0
            add_scaled(inverse[i], -factor, row)
        for k in range(rank):
            inverse[j, k] = row[k]
    return math.exp(log_determinant / rank)


@kernel
def _prepare(gram: Array, tiny: float, rates: Array, coupling: Array) -> None:
    for j in range(len(gram)):
        rate = 1 / gram[j, j] if gram[j, j] > tiny else 0.0
        for k in range(len(gram)):
            coupling[j, k] = -rate * gram[j, k]
        rates[j], coupling[j, j] = rate, 0.0 if rate else 1.0


def prepare(gram: Array, dtype: Any, order: Array, admm_steps: int = 0) -> System:
    """Prepare to visit the variables in ``order``. One with a zero diagonal keeps its value.

    Coordinate descent crawls from a cold start if the variables are correlated, as the components
    of images are. ADMM does not, so in that case ``admm_steps`` of it come first.
    """
    rates, coupling, resolvent = np.empty(len(gram)), np.empty(gram.shape), np.zeros(gram.shape)
    _prepare(np.ascontiguousarray(gram, np.float64), float(np.finfo(dtype).tiny), rates, coupling)
    # The geometric mean of the eigenvalues balances the slow and the fast directions.
    rho = _invert_shifted(coupling, _RIDGE, resolvent) if admm_steps else 1.0
    if rho < _WELL_CONDITIONED:
        _invert_shifted(coupling, rho, resolvent)
        resolvent *= rho
    else:
        admm_steps = 0
    rates, coupling, resolvent = (np.asarray(a, dtype) for a in (rates, coupling, resolvent))
    return System(rates, coupling, resolvent, 1 / rho, admm_steps, order)


@intrinsic
def _combine(typing_context: Any, weights: Any, tile: Any, total: Any) -> Any:
    """Set ``total`` to ``weights @ tile``, with the sums held in registers throughout.

    The compiler will not keep an array in registers across a loop, so the vectors are explicit.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        weights, tile, total = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        vector = ir.VectorType(context.get_value_type(signature.args[0].dtype), LANES)
        rows, size = builder.bitcast(tile.data, vector.as_pointer()), weights.nitems
        # Two sums take turns, so that neither waits for its last addition. In float64 one sum is
        # already enough registers for that.
        count = 64 // signature.args[0].dtype.bitwidth
        sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(count)]

        def add(index: Any, slot: Any) -> None:
            weight = broadcast(builder, builder.load(builder.gep(weights.data, [index])), LANES)
            row = builder.load(builder.gep(rows, [index]), align=4)
            product = builder.fmul(weight, row, flags=["contract"])
            builder.store(builder.fadd(builder.load(slot), product, flags=["contract"]), slot)

        odd = builder.urem(size, size.type(count))
        with builder.if_then(builder.trunc(odd, ir.IntType(1))):
            add(size.type(0), sums[0])
        with cgutils.for_range_slice(builder, odd, size, size.type(count)) as (index, _):
            for shift, slot in enumerate(sums):
                add(builder.add(index, size.type(shift)), slot)
        result = reduce(builder.fadd, map(builder.load, sums))
        builder.store(result, builder.bitcast(total.data, vector.as_pointer()), align=4)

    return types.void(weights, tile, total), generate


@kernel
def _turn_block(source: Array, row: int, rows: int, columns: int, target: Array, top: int) -> None:
    """Write the transpose of ``source[row : row + rows, :columns]`` to ``target[top:]``."""
    step = lanes(source)
    if min(rows, columns) < step:
        for i in range(rows):
            for j in range(columns):
                target[top + j, i] = source[row + i, j]
        return
    for down in range(0, rows, step):
        for across in range(0, columns, step):
            # The last squares overlap those before them.
            i, j = min(down, rows - step), min(across, columns - step)
            turn(source, row + i, j, target, top + j, i)


@kernel
def descend(start: int, stop: int, system: System, linear: Array, x: Array, measure: bool) -> float:
    """Improve some rows of x, which may be padded, in place. ADMM, if any, ignores the start.

    With ``measure``, return the sum of the projected gradients' sizes, each taken before its step.
    """
    rank, real = len(system.rates), x.dtype.type
    zero, relaxation, inverse_rho = real(0), real(_RELAXATION), real(system.inverse_rho)
    # A row that straddles cache lines takes twice as long to load.
    width, top = x.shape[1], start - start  # A literal 0 would compile the helper twice.
    space = np.zeros((3 * width + 2) * LANES, x.dtype)
    skip = -np.int64(space.ctypes.data) % 64 // x.itemsize
    tiles = space[skip : skip + (3 * width + 1) * LANES].reshape(3 * width + 1, LANES)
    tile, target, split, total = tiles[:width], tiles[width:], tiles[2 * width :], tiles[3 * width]
    violation = 0.0
    for first in range(start, stop, LANES):
        count = min(LANES, stop - first)
        _turn_block(linear, first, count, width, target, top)
        for j in range(rank):
            for i in range(LANES):
                target[j, i] = target[j, i] * system.rates[j] if i < count else zero
        # ADMM in one variable v: the estimate is max(v, 0) and the scaled multiplier min(v, 0).
        for step in range(system.admm_steps):
            for j in range(rank):
                for i in range(LANES):
                    split[j, i] = split[j, i] if step else zero
                    tile[j, i] = inverse_rho * target[j, i] + abs(split[j, i])
            for j in range(rank):
                _combine(system.resolvent[j], tile, total)
                for i in range(LANES):
                    split[j, i] += relaxation * (total[i] - max(split[j, i], zero))
        if system.admm_steps:
            for j in range(rank):
                for i in range(LANES):
                    tile[j, i] = max(split[j, i], zero)
        else:
            _turn_block(x, first, count, width, tile, top)
        for j in system.order:
            _combine(system.coupling[j], tile, total)
            if measure and system.rates[j] > 0:
                steps = zero
                for i in range(count):
                    move = target[j, i] + total[i] - tile[j, i]
                    steps += abs(move) if tile[j, i] > 0 else max(move, zero)
                violation += steps / system.rates[j]
            for i in range(LANES):
                tile[j, i] = max(target[j, i] + total[i], zero)
        _turn_block(tile, top, width, count, x, first)
    return violation


def sweep_rows(gram: Array, linear: Array, x: Array, order: Array, measure: bool = False) -> float:
    """Run `descend` on all rows and threads."""
    bounds = split_evenly(len(x), len(order) * len(gram) / 4)
    return sum(run_blocks(descend, bounds, prepare(gram, x.dtype, order), linear, x, measure))


def product_cost(size: int, is_dense: bool) -> float:
    """Return the cost of a product with data that stores ``size`` values, for `sweep_count`."""
    return size * (_DENSE_ENTRY_COST if is_dense else _SPARSE_ENTRY_COST)


def sweep_count(product: float, rows: int, row_cost: float, most: int) -> int:
    """Return how many sweeps of a factor cost as much as its product (Gillis and Glineur 2012)."""
    return min(max(round(product / (rows * row_cost)), _FEWEST_SWEEPS), most)


def random_sweeps(
    product: float, rows: int, rank: int, most: int, rng: np.random.Generator, extra_cost: float = 0
) -> Array:
    """Return an order for each sweep. Components overlap, so a fixed order is far slower."""
    count = sweep_count(product, rows, rank + extra_cost, most)
    return rng.permuted(np.tile(np.arange(rank), (count, 1)), axis=1)


@inline_kernel
def sweep_l1(gram: Array, reciprocals: Array, penalties: Array, x: Array, slope: Array) -> float:
    """Minimise over each entry in turn, with ``penalties @ |x|`` added and no bound on the sign.

    ``slope`` stays ``G x - b``, and ``reciprocals`` are those of G's diagonal. Return the largest
    change that a step made to its own slope.
    """
    largest = 0.0
    for j in range(len(x)):
        if x[j] == 0 and abs(slope[j]) <= penalties[j]:
            continue
        pull = x[j] * gram[j, j] - slope[j]
        value = (pull - min(max(pull, -penalties[j]), penalties[j])) * reciprocals[j]
        step, x[j] = value - x[j], value
        largest = max(largest, abs(step) * gram[j, j])
        add_scaled(slope, step, gram[j])
    return largest
