"""The rescaled negative gradient, along which all of the paper's solvers move.

With ``N = (X / Z) O``, s the column sums of O and ``M = D - A``, it is
``G = F * (N + w A F) / (s + w D F) - F``. A unit step along it is the multiplicative update.
"""

from typing import NamedTuple

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_by_nonzeros, split_evenly
from partwise.core.types import Array
from partwise.kernels.heavy_ball import FLOORS, SUMS, WEIGHTS
from partwise.kernels.ratios import make_scratch, sparse_products, write_model, write_numerators
from partwise.kernels.simd import lanes, load, maximum, minimum, smallest, splat, store, total
from partwise.nmf.solvers.kl_step import HalfStep

# A sparse search gathers about this many entries of the other factor before it uses them again.
_GATHERED_VALUES = 8192


class Direction(NamedTuple):
    """What a step ``F + rho[:, None] * G`` does, row by row.

    ``linear`` is the derivative at zero of all terms but the logarithms. ``shrink`` is the largest
    share of itself that an entry loses in a unit step. ``bound`` sums to an upper bound on what a
    unit step adds to the objective, leaving out the penalty's quadratic term.
    """

    linear: Array
    shrink: Array
    bound: Array


@kernel
def _directions(
    start: int,
    stop: int,
    factor: Array,
    constants: Array,
    indptr: Array,
    indices: Array,
    weights: Array,
    degrees: Array,
    direction: Array,
    summary: Array,
    for_search: bool,
) -> None:
    """Turn the numerators in ``direction`` into G, and fill in the rows' ``summary``."""
    zero = splat(factor, 0)
    for i in range(start, stop):
        degree = splat(factor, degrees[i])
        linear = change = bound = zero
        for k in range(0, factor.shape[1], lanes(factor)):
            neighbors = zero
            for p in range(indptr[i], indptr[i + 1]):
                neighbors += splat(factor, weights[p]) * load(factor, indices[p], k)
            f, n, w = load(factor, i, k), load(direction, i, k), load(constants, WEIGHTS, k)
            pull, push = w * neighbors, load(constants, SUMS, k) + w * degree * f
            g = maximum(f * ((n + pull) / push), load(constants, FLOORS, k)) - f
            store(direction, i, k, g)
            linear += g * (push - pull)
            if for_search:
                change = minimum(g / f, change)
            else:
                # Jensen's inequality, then t - log(1 + t) <= t^2 / (2 + t + min(t, 0)).
                excess = maximum(g * (g / (f + f + g + minimum(g, zero))), zero)
                bound += g * (push - pull - n) + maximum(n * excess, zero)
        summary[0, i], summary[1, i], summary[2, i] = total(linear), -smallest(change), total(bound)


@kernel
def _sparse_search(
    start: int,
    stop: int,
    matrix: tuple[Array, Array, Array],
    factor: Array,
    other: Array,
    constants: Array,
    coupling: tuple[Array, Array, Array, Array],
    direction: Array,
    summary: Array,
    model: Array,
    change: Array,
) -> None:
    """Find G, Z and U a few rows at a time, so that U reads the other factor from the cache."""
    indptr, scratch, never = matrix[0], make_scratch(other), stop < start
    nonzeros, low = _GATHERED_VALUES // factor.shape[1], start
    while low < stop:
        high = low + 1
        while high < stop and indptr[high + 1] - indptr[low] + high - low <= nonzeros:
            high += 1
        sparse_products(low, high, matrix, factor, other, model, direction[low:], never, scratch)
        # A literal flag would compile the kernel a second time.
        _directions(low, high, factor, constants, *coupling, direction, summary, high > low)
        sparse_products(low, high, matrix, direction, other, change, factor[:0], never, scratch)
        low = high


def find_direction(half: HalfStep, *, for_search: bool, has_model: bool = False) -> Direction:
    """Write G to ``half.direction``.

    For a search, write ``Z`` (unless it ``has_model``) and ``U = G O'`` to ``half.models`` and find
    ``shrink``. Otherwise find ``bound``.
    """
    rows, factor, other, rank = half.rows, half.factor, half.other, half.rank
    direction, summary = half.direction, np.empty((3, len(factor)))
    model, change = half.models if for_search else (rows.values[:0], rows.values[:0])

    def block(start: int, stop: int) -> None:
        for low, high in rows.tiles(start, stop, rank):
            out = direction[low:high]
            write_numerators(low, high, rows, factor, other, rank, model, out, has_model=has_model)
            _directions(
                low, high, factor, half.constants, *half.coupling, direction, summary, for_search
            )
            if for_search:
                write_model(low, high, rows, direction, other, rank, change)

    if for_search and rows.indices is not None:
        inputs = (rows.indptr, rows.indices, rows.values), factor, other, half.constants
        outputs = direction, summary, model, change
        run_blocks(_sparse_search, rows.split(rank), *inputs, tuple(half.coupling), *outputs)
    else:
        run_blocks(block, rows.split(rank))
    return Direction(*summary)


@kernel
def _quadratic(
    start: int,
    stop: int,
    direction: Array,
    constants: Array,
    indptr: Array,
    indices: Array,
    weights: Array,
    degrees: Array,
    diagonal: Array,
    edges: Array,
) -> None:
    width, step, zero = direction.shape[1], lanes(direction), splat(direction, 0)
    for i in range(start, stop):
        sums = zero
        for k in range(0, width, step):
            sums += load(constants, WEIGHTS, k) * load(direction, i, k) * load(direction, i, k)
        diagonal[i] = degrees[i] * total(sums)
        for p in range(indptr[i], indptr[i + 1]):
            j, sums = indices[p], zero
            for k in range(0, width, step):
                sums += load(constants, WEIGHTS, k) * load(direction, i, k) * load(direction, j, k)
            edges[p] = -weights[p] * total(sums)


def penalty_hessian(half: HalfStep) -> tuple[Array, Array]:
    """Return ``M * (G diag(w) G')``, the penalty's Hessian in rho: its diagonal and its edges."""
    diagonal, edges = np.zeros(len(half.factor)), np.zeros(len(half.coupling.indices))
    if half.penalized:
        bounds = split_by_nonzeros(half.coupling.indptr, half.rank, per_thread=1)
        arguments = half.direction, half.constants, *half.coupling, diagonal, edges
        run_blocks(_quadratic, bounds, *arguments)
    return diagonal, edges


@kernel
def _advance(
    start: int, stop: int, factor: Array, direction: Array, constants: Array, steps: Array
) -> None:
    for i in range(start, stop):
        rho = splat(factor, steps[i])
        for k in range(0, factor.shape[1], lanes(factor)):
            moved = load(factor, i, k) + rho * load(direction, i, k)
            store(factor, i, k, maximum(moved, load(constants, FLOORS, k)))


def advance(half: HalfStep, steps: Array) -> None:
    """Move each row of the factor along the direction by its own step."""
    bounds = split_evenly(len(half.factor), half.rank, per_thread=1)
    run_blocks(_advance, bounds, half.factor, half.direction, half.constants, steps)
