"""The default solver for KL: heavy-ball multiplicative steps, checked against the objective.

An iteration costs about as much as one of MUR, because it visits each block of samples once. The
block scores its codes against the new H, proposes the next codes, and sums what the next step of H
needs. An iterate that scores worse is never yielded: a step of MUR takes its place, and the step
sizes shrink.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.divergence import log_weights
from partwise.kernels.heavy_ball import (
    AFTER_FAILURE,
    AFTER_SUCCESS,
    FIRST_STEP_SIZE,
    LEAST_DAMPING,
    heavy_ball_rows,
)
from partwise.kernels.layout import column_sums, padded_empty, positive_copy, realigned, sum_rows
from partwise.kernels.products import inner
from partwise.kernels.rows import Rows
from partwise.kernels.scatter import back_numerators
from partwise.nmf.blocks.base import Held
from partwise.nmf.model import Coupling, Problem, identity, transposed
from partwise.nmf.solvers.kl_step import (
    HalfStep,
    Terms,
    make_terms,
    multiplicative_update,
    multiply,
    other_sums,
    step_of_W,
)
from partwise.penalties import Penalty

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


class _Components(NamedTuple):
    """H', padded, and its column sums."""

    factor: Array
    totals: Array
    rank: int

    @property
    def H(self) -> Array:
        return self.factor[:, : self.rank].T


class _Sums(NamedTuple):
    """The objective at the scored codes, and the terms of H at the proposed ones."""

    objective: float
    numerators: Array
    weighted_sums: Array
    totals: Array
    for_penalty: Any


def _begin(W: Array, dtype: np.dtype) -> _Codes:
    W = positive_copy(W, dtype)
    return _Codes(W, W, np.full(len(W), FIRST_STEP_SIZE))


def _half_step(
    rows: Rows, W: Array, components: _Components, penalty: Penalty, laplacian: Coupling | None
) -> HalfStep:
    factors = realigned(W), realigned(components.factor)
    half = step_of_W(rows, *factors, components.rank, penalty, laplacian)
    half.prepare(components.totals)
    return half


def _sums(half: HalfStep, penalty: Penalty, objective: float, W: Array, totals: Array) -> _Sums:
    rows = half.rows
    weighted = totals[None] if rows.weights is None else other_sums(rows.columns, W, totals)
    numerators = back_numerators(rows, W, half.other, half.rank)
    of_penalty = penalty.sums_of_W(W[:, : half.rank], half.other[:, : half.rank].T)
    return _Sums(objective, numerators, weighted, totals, of_penalty)


def _advance(
    rows: Rows,
    state: _Codes,
    components: _Components,
    penalty: Penalty,
    laplacian: Coupling | None,
    damping: float,
) -> tuple[_Codes, _Sums]:
    """Score the proposed codes, and propose the next."""
    half = _half_step(rows, state.proposed, components, penalty, laplacian)
    W, rank = half.factor, half.rank
    before = realigned(state.scored)
    step_sizes = state.step_sizes.copy()
    out = padded_empty(len(W), rank, W.dtype)
    dampings = np.full(len(W), damping)
    settings = half.sums, half.constants, *half.coupling, rank, step_sizes, dampings, out

    def block(start: int, stop: int) -> tuple[float, Array]:
        value = 0.0
        for low, high, numerators, logs in half.numerators(start, stop, score=True):
            heavy_ball_rows(low, high, W, before, numerators, *settings)
            value += logs
        if rows.weights is None:
            value += sum_rows(start, stop, W) @ components.totals
        else:
            value += inner(W[start:stop], half.weighted_sums[start:stop])
        return value, sum_rows(start, stop, out)

    value, totals = map(sum, zip(*run_blocks(block, rows.split(rank, _ROW_COST)), strict=True))
    value -= rows.mass + np.sum(log_weights(rows))
    value += penalty.value(W[:, :rank], components.H)
    return _Codes(W, out, step_sizes), _sums(half, penalty, float(value), out, np.asarray(totals))


def _retreat(
    rows: Rows,
    state: _Codes,
    components: _Components,
    penalty: Penalty,
    laplacian: Coupling | None,
    fallback: Fallback,
) -> tuple[_Codes, _Sums]:
    """Propose a safe step from the scored codes, with no momentum behind it."""
    W = padded_empty(len(state.scored), components.rank, state.scored.dtype)
    W[:] = state.scored
    half = _half_step(rows, W, components, penalty, laplacian)
    fallback(half)
    return _Codes(W, W, state.step_sizes), _sums(half, penalty, 0.0, W, column_sums(W))


def heavy_ball(
    problem: Problem, initial: Factors, fallback: Fallback = multiplicative_update
) -> Iterator[Iterate]:
    """Yield iterates for ever, or until one would gain less than the problem's ``least_gain``.

    ``fallback`` takes a step of the codes that cannot raise the objective.
    """
    samples, n_fixed, dtype = problem.samples, problem.n_fixed, problem.dtype
    penalties = problem.penalty, problem.laplacian
    rank, features = initial.basis.shape
    step_sizes = np.full(features, FIRST_STEP_SIZE)
    no_edges = identity(features)
    bounds = split_evenly(features, rank * _ROW_COST, per_thread=1)
    damping = 1.0

    def terms_at(sums: _Sums, now: _Components) -> Terms:
        majorizer = transposed(problem.penalty.majorize_H(now.H, sums.for_penalty))
        mean = samples.mass / features
        return make_terms(sums.weighted_sums, sums.totals, majorizer, mean, rank, n_fixed, dtype)

    def step(now: _Components, before: _Components, sums: _Sums) -> _Components:
        out = padded_empty(features, rank, dtype)
        numerators = realigned(sums.numerators)
        dampings = np.full(features, damping)
        settings = *terms_at(sums, now), *no_edges, rank, step_sizes, dampings, out

        def block(low: int, high: int) -> Array:
            numerators[low:high, :n_fixed] = 0
            heavy_ball_rows(low, high, now.factor, before.factor, numerators[low:], *settings)
            out[low:high, :n_fixed] = now.factor[low:high, :n_fixed]
            return sum_rows(low, high, out)

        return _Components(out, np.sum(run_blocks(block, bounds), axis=0), rank)

    def score(state: Held, components: _Components) -> tuple[Held, _Sums, float]:
        state, sums = samples.map(_advance, state, components, *penalties, damping)
        return state, sums, sums.objective - problem.counted_again(components.H)

    factor = positive_copy(initial.basis.T, dtype)
    now = before = _Components(factor, column_sums(factor), rank)
    state, sums, value = score(samples.apply(_begin, initial.codes, dtype), now)
    while True:
        new = step(now, before, sums)
        new_state, sums, new_value = score(state, new)
        if new_value <= value - (problem.least_gain or 0):
            before = now
            damping = min(damping * AFTER_SUCCESS, 1.0)
        else:
            damping = max(damping * AFTER_FAILURE, LEAST_DAMPING)
            new_state, sums = samples.map(_retreat, state, now, *penalties, fallback)
            factor = padded_empty(features, rank, dtype)
            factor[:] = now.factor
            multiply(factor, realigned(sums.numerators), *terms_at(sums, now), n_fixed)
            before = new = _Components(factor, column_sums(factor), rank)
            new_state, sums, new_value = score(new_state, new)
            if problem.least_gain and not new_value <= value - problem.least_gain:
                return
        state, now, value = new_state, new, new_value
        yield Iterate(state[0][:, :rank], now.H, value)


def _largest(_: Rows, W: Array, H: Array, penalty: Penalty) -> tuple[float, float]:
    return float(W.max()), float(max(map(np.max, penalty.majorize_W(W, H)[:2])))


def float32_noise(problem: Problem, initial: Factors) -> float:
    """Return the rounding error of the objective in float32, or 0 if that cannot hold the data."""
    samples = problem.samples
    code, weight = samples.total(_largest, *initial, problem.penalty)
    sizes = samples.mass / max(samples.size, 1), code, initial.basis.max()
    fits = all(1 / _SINGLE_RANGE < size < _SINGLE_RANGE for size in sizes)
    return _SINGLE_NOISE * samples.mass if fits and weight < _SINGLE_RANGE else 0.0
