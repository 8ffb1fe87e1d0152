"""Approximate NNLS for many right-hand sides that share one Gram matrix.

Each row x of the unknown minimises ``x' G x / 2 - b' x`` over ``x >= 0``. Rows are copied into the
columns of a tile that fits the first-level cache, so each vector lane works on its own problem and
nothing branches. This serves both factors: the codes have a row per sample, and the transposed
basis has a row per feature.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.core.vectors import add_scaled

LANES = 32

_RELAXATION = 1.7
_RIDGE = 1e-3
_WELL_CONDITIONED = 0.8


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
    sweeps: int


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


def prepare(gram: Array, dtype: Any, sweeps: int, admm_steps: int = 0) -> System:
    """Prepare a float64 Gram matrix. A variable with a zero diagonal keeps its value.

    Coordinate descent crawls from a cold start if the variables are correlated, as the components
    of images are. ADMM does not, so in that case ``admm_steps`` of it come first.
    """
    rates, coupling, resolvent = np.empty(len(gram)), np.empty(gram.shape), np.zeros(gram.shape)
    _prepare(gram, float(np.finfo(dtype).tiny), rates, coupling)
    # The geometric mean of the eigenvalues balances the slow and the fast directions.
    rho = _invert_shifted(coupling, _RIDGE, resolvent) if admm_steps else 1.0
    if rho < _WELL_CONDITIONED:
        _invert_shifted(coupling, rho, resolvent)
        resolvent *= rho
    else:
        admm_steps = 0
    rates, coupling, resolvent = (np.asarray(a, dtype) for a in (rates, coupling, resolvent))
    return System(rates, coupling, resolvent, 1 / rho, admm_steps, sweeps)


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
        first_lane = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        rows = builder.bitcast(tile.data, vector.as_pointer())
        sums = cgutils.alloca_once_value(builder, ir.Constant(vector, None))
        with cgutils.for_range(builder, weights.nitems) as loop:
            weight = builder.load(builder.gep(weights.data, [loop.index]))
            lanes = builder.insert_element(ir.Constant(vector, None), weight, ir.IntType(32)(0))
            lanes = builder.shuffle_vector(lanes, lanes, first_lane)
            row = builder.load(builder.gep(rows, [loop.index]), align=4)
            product = builder.fmul(lanes, row, flags=["contract"])
            builder.store(builder.fadd(builder.load(sums), product, flags=["contract"]), sums)
        builder.store(builder.load(sums), builder.bitcast(total.data, vector.as_pointer()), align=4)

    return types.void(weights, tile, total), generate


@kernel
def descend(system: System, linear: Array, x: Array) -> None:
    """Improve each row of x in place. ADMM, if the system has it, ignores the start."""
    rank, real = len(system.rates), x.dtype.type
    zero, relaxation, inverse_rho = real(0), real(_RELAXATION), real(system.inverse_rho)
    # A row that straddles cache lines takes twice as long to load.
    space = np.zeros((3 * rank + 2) * LANES, x.dtype)
    skip = -np.int64(space.ctypes.data) % 64 // x.itemsize
    tiles = space[skip : skip + (3 * rank + 1) * LANES].reshape(3 * rank + 1, LANES)
    tile, target, split, total = tiles[:rank], tiles[rank:], tiles[2 * rank :], tiles[3 * rank]
    for first in range(0, len(x), LANES):
        count = min(LANES, len(x) - first)
        for i in range(count):
            for j in range(rank):
                target[j, i] = linear[first + i, j] * system.rates[j]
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
            for i in range(count):
                for j in range(rank):
                    tile[j, i] = x[first + i, j]
        for _ in range(system.sweeps):
            for j in range(rank):
                _combine(system.coupling[j], tile, total)
                for i in range(LANES):
                    tile[j, i] = max(target[j, i] + total[i], zero)
        for i in range(count):
            for j in range(rank):
                x[first + i, j] = tile[j, i]
