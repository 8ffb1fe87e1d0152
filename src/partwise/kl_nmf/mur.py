"""MUR, the multiplicative update rule: a unit step along the rescaled negative gradient."""

from collections.abc import Iterator

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks
from partwise.core.types import Array, Factors
from partwise.kl_nmf.direction import advance, find_direction, penalty_hessian
from partwise.kl_nmf.half_step import FLOORS, SUMS, HalfStep, alternate
from partwise.kl_nmf.layout import padded_zeros
from partwise.kl_nmf.line import Line
from partwise.kl_nmf.problem import Problem
from partwise.kl_nmf.products import tiles, write_numerators
from partwise.kl_nmf.simd import lanes, load, maximum, store


@kernel
def _multiply(factor: Array, numerators: Array, constants: Array) -> None:
    for i in range(len(factor)):
        for k in range(0, factor.shape[1], lanes(factor)):
            ratio = load(numerators, i, k) / load(constants, SUMS, k)
            store(factor, i, k, maximum(load(factor, i, k) * ratio, load(constants, FLOORS, k)))


def _update_rows(start: int, stop: int, half: HalfStep) -> None:
    rows, factor, rank = half.rows, half.factor, half.rank
    runs = list(tiles(rows, start, stop, rank))
    numerators = padded_zeros(max(high - low for low, high in runs), rank, factor.dtype)
    for low, high in runs:
        write_numerators(low, high, rows, factor, half.other, rank, rows.values[:0], numerators)
        _multiply(factor[low:high], numerators, half.constants)


def multiplicative_step(half: HalfStep) -> None:
    """Take the unit step, or a shorter one if it would raise the objective."""
    if not half.penalized:
        run_blocks(_update_rows, half.rows.split(half.rank), half)
        return
    # Under a heavy penalty the unit step can overshoot. A cheap bound nearly always rules that out.
    bound = find_direction(half, for_search=False).bound.sum()
    diagonal, edges = penalty_hessian(half)
    if bound + (diagonal.sum() + edges.sum()) / 2 <= 0:
        advance(half, np.ones(len(half.factor)))
    else:
        Line(half).take(np.ones(len(half.factor)))


def multiplicative_updates(problem: Problem, start: Factors) -> Iterator[Factors]:
    """Yield the iterates of MUR."""
    return alternate(problem, start, multiplicative_step)
