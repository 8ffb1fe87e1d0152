"""The default solver: heavy-ball multiplicative steps, checked against the objective.

An iteration costs about as much as one of MUR, because the pass that proposes the next codes also
scores the present iterate. An iterate that scores worse is never yielded: a step of MUR takes its
place, and the step sizes shrink. Float64 problems start in float32, for as long as each iteration
gains more than rounding could explain.

An iteration visits each block of samples once. The block scores its codes against the new basis,
proposes the next codes, and sums what the next step of the basis needs.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.heavy_ball import (
    AFTER_FAILURE,
    AFTER_SUCCESS,
    FIRST_STEP_SIZE,
    LEAST_DAMPING,
    heavy_ball_rows,
)
from partwise.kernels.layout import column_sums, padded_empty, realigned, sum_rows
from partwise.kernels.products import inner
from partwise.kernels.rows import Rows
from partwise.kernels.scatter import back_numerators
from partwise.nmf.blocks import Held
from partwise.nmf.kl.half_step import (
    HalfStep,
    Terms,
    make_terms,
    multiplicative_update,
    multiply,
    other_sums,
    positive_copy,
)
from partwise.nmf.kl.objective import log_weights
from partwise.nmf.penalty import Penalty, identity
from partwise.nmf.problem import Problem

Fallback = Callable[[HalfStep], None]

# A row's step costs as much as this many nonzeros do.
_ROW_COST = 32
# In float32 the objective is known to about this share of the data's sum.
_SINGLE_NOISE = 2e-7
# Typical entries of the data and factors must lie within this factor of 1 for float32 to hold them.
_SINGLE_RANGE = 1e10


class _Codes(NamedTuple):
    """What a block keeps: the codes that it scored last, and those that it proposes."""

    scored: Array
    proposed: Array
    step_sizes: Array


class _Basis(NamedTuple):
    """The padded basis with a row for each feature, and its column sums."""

    factor: Array
    totals: Array
    rank: int


class _Sums(NamedTuple):
    """The objective at the scored codes, and the terms of the basis at the proposed ones."""

    objective: float
    numerators: Array
    seen: Array
    totals: Array


def _begin(codes: Array, dtype: np.dtype) -> _Codes:
    codes = positive_copy(codes, dtype)
    return _Codes(codes, codes, np.full(len(codes), FIRST_STEP_SIZE))


def _half_step(rows: Rows, codes: Array, basis: _Basis, penalty: Penalty) -> HalfStep:
    other, coupling = realigned(basis.factor), penalty.coupling(len(codes))
    half = HalfStep(rows, realigned(codes), other, basis.rank, coupling, penalty.on_codes)
    half.prepare(basis.totals)
    return half


def _sums(half: HalfStep, objective: float, codes: Array, totals: Array) -> _Sums:
    rows = half.rows
    seen = totals[None] if rows.weights is None else other_sums(rows.columns, codes, totals)
    return _Sums(objective, back_numerators(rows, codes, half.other, half.rank), seen, totals)


def _advance(
    rows: Rows, state: _Codes, basis: _Basis, penalty: Penalty, damping: float
) -> tuple[_Codes, _Sums]:
    """Score the proposed codes, and propose the next."""
    half, rank = _half_step(rows, state.proposed, basis, penalty), basis.rank
    codes, before, step_sizes = half.factor, realigned(state.scored), state.step_sizes.copy()
    out, dampings = padded_empty(len(codes), rank, codes.dtype), np.full(len(codes), damping)
    settings = half.sums, half.constants, *half.coupling, rank, step_sizes, dampings, out

    def block(start: int, stop: int) -> tuple[float, Array]:
        value = 0.0
        for low, high, numerators, logs in half.numerators(start, stop, score=True):
            heavy_ball_rows(low, high, codes, before, numerators, *settings)
            value += logs
        if rows.weights is None:
            value += sum_rows(start, stop, codes) @ basis.totals
        else:
            value += inner(codes[start:stop], half.seen[start:stop])
        return value, sum_rows(start, stop, out)

    value, totals = map(sum, zip(*run_blocks(block, rows.split(rank, _ROW_COST)), strict=True))
    value -= rows.mass + np.sum(log_weights(rows))
    value += penalty.of_codes(codes[:, :rank], half.other[:, :rank])
    return _Codes(codes, out, step_sizes), _sums(half, float(value), out, np.asarray(totals))


def _retreat(
    rows: Rows, state: _Codes, basis: _Basis, penalty: Penalty, fallback: Fallback
) -> tuple[_Codes, _Sums]:
    """Propose a safe step from the scored codes, with no momentum behind it."""
    codes = padded_empty(len(state.scored), basis.rank, state.scored.dtype)
    codes[:] = state.scored
    half = _half_step(rows, codes, basis, penalty)
    fallback(half)
    return _Codes(codes, codes, state.step_sizes), _sums(half, 0.0, codes, column_sums(codes))


def _descend(
    problem: Problem, start: Factors, fallback: Fallback, least_gain: float | None
) -> Iterator[Iterate]:
    """Yield iterates for ever, or until one would gain less than ``least_gain``."""
    samples, penalty, fixed, dtype = problem.samples, problem.penalty, problem.fixed, problem.dtype
    rank, features = start.basis.shape
    step_sizes, no_edges = np.full(features, FIRST_STEP_SIZE), identity(features)
    bounds, damping = split_evenly(features, rank * _ROW_COST, per_thread=1), 1.0

    def terms_at(state: Held, sums: _Sums, basis: _Basis) -> Terms:
        bound = penalty.on_basis(state[1][:, :rank], basis.factor[:, :rank])
        return make_terms(
            sums.seen, sums.totals, bound, samples.mass / features, rank, fixed, dtype
        )

    def step(basis: _Basis, before: _Basis, numerators: Array, terms: Terms) -> _Basis:
        out = padded_empty(features, rank, dtype)
        settings = *terms, *no_edges, rank, step_sizes, np.full(features, damping), out

        def block(low: int, high: int) -> Array:
            numerators[low:high, :fixed] = 0
            heavy_ball_rows(low, high, basis.factor, before.factor, numerators[low:], *settings)
            out[low:high, :fixed] = basis.factor[low:high, :fixed]
            return sum_rows(low, high, out)

        return _Basis(out, np.sum(run_blocks(block, bounds), axis=0), rank)

    def score(state: Held, basis: _Basis) -> tuple[Held, _Sums, float]:
        state, sums = samples.map(_advance, state, basis, penalty, damping)
        return state, sums, sums.objective + penalty.of_basis(basis.factor[:, :rank])

    factor = positive_copy(start.basis.T, dtype)
    basis = before = _Basis(factor, column_sums(factor), rank)
    state, sums, value = score(samples.apply(_begin, start.codes, dtype), basis)
    while True:
        new_basis = step(basis, before, realigned(sums.numerators), terms_at(state, sums, basis))
        new_state, sums, new_value = score(state, new_basis)
        if new_value <= value - (least_gain or 0):
            before, damping = basis, min(damping * AFTER_SUCCESS, 1.0)
        else:
            damping = max(damping * AFTER_FAILURE, LEAST_DAMPING)
            new_state, sums = samples.map(_retreat, state, basis, penalty, fallback)
            factor = padded_empty(features, rank, dtype)
            factor[:] = basis.factor
            multiply(factor, realigned(sums.numerators), *terms_at(new_state, sums, basis), fixed)
            before = new_basis = _Basis(factor, column_sums(factor), rank)
            new_state, sums, new_value = score(new_state, new_basis)
            if least_gain is not None and not new_value <= value - least_gain:
                return
        state, basis, value = new_state, new_basis, new_value
        yield Iterate(state[0][:, :rank], basis.factor[:, :rank].T, value)


def _largest(_: Rows, codes: Array, basis: Array, penalty: Penalty) -> tuple[float, float]:
    return float(codes.max()), float(max(map(np.max, penalty.on_codes(codes, basis.T))))


def _fits_single_precision(problem: Problem, start: Factors) -> bool:
    samples = problem.samples
    codes, bound = samples.total(_largest, *start, problem.penalty)
    sizes = samples.mass / max(samples.size, 1), codes, start.basis.max()
    return all(1 / _SINGLE_RANGE < size < _SINGLE_RANGE for size in sizes) and bound < _SINGLE_RANGE


def accelerated_updates(
    problem: Problem, start: Factors, fallback: Fallback = multiplicative_update
) -> Iterator[Iterate]:
    """Yield the iterates. The early ones may be float32 even if the problem is float64.

    ``fallback`` takes a step of the codes that cannot raise the objective.
    """
    if problem.dtype == np.float64 and _fits_single_precision(problem, start):
        least_gain, known = _SINGLE_NOISE * problem.samples.mass, start.basis[: problem.fixed]
        for latest in _descend(problem.astype(np.float32), start, fallback, least_gain):
            start = Factors(latest.codes, latest.basis)
            yield latest
        start = Factors(start.codes, np.vstack([known, start.basis[problem.fixed :]]))
    yield from _descend(problem, start, fallback, None)
