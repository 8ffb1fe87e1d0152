"""The default solver: heavy-ball multiplicative steps, checked against the objective.

An iteration costs about as much as one of MUR, because the pass that proposes the next codes also
scores the present iterate. An iterate that scores worse is never yielded: a step of MUR takes its
place, and the step sizes shrink. Float64 problems start in float32, for as long as each iteration
gains more than rounding could explain.
"""

from collections.abc import Callable, Iterator

import numpy as np

from partwise.core.parallel import run_blocks
from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.heavy_ball import (
    AFTER_FAILURE,
    AFTER_SUCCESS,
    FIRST_STEP_SIZE,
    LEAST_DAMPING,
    heavy_ball_rows,
)
from partwise.kernels.layout import padded_zeros
from partwise.nmf.kl.half_step import HalfStep, make_halves, multiplicative_update
from partwise.nmf.kl.objective import log_ratios, log_weights
from partwise.nmf.problem import Problem

# In float32 the objective is known to about this share of the data's sum.
_SINGLE_NOISE = 2e-7
# Typical entries of the data and factors must lie within this factor of 1 for float32 to hold them.
_SINGLE_RANGE = 1e10


def _step(
    half: HalfStep, before: Array, step_sizes: Array, damping: float, out: Array, *, score: bool
) -> float:
    """Write the factor's next value to ``out``, and score ``sum(x log(x / z))`` at this one."""
    rows, factor, rank = half.rows, half.factor, half.rank
    model = half.models[0] if score else rows.values[:0]
    dampings = np.full(len(factor), damping)
    settings = half.sums, half.constants, *half.coupling, rank, step_sizes, dampings, out

    def block(start: int, stop: int) -> float:
        logs = 0.0
        for low, high, numerators in half.numerators(start, stop, model):
            heavy_ball_rows(low, high, factor, before, numerators, *settings)
            if score:
                span = slice(rows.indptr[low], rows.indptr[high])
                logs += log_ratios(rows.values[span], model[span])
        return logs

    logs = sum(run_blocks(block, rows.split(rank)))
    out[:, : half.fixed] = factor[:, : half.fixed]
    return logs


def _descend(
    problem: Problem, start: Factors, fallback: Callable[[HalfStep], None], least_gain: float | None
) -> Iterator[Iterate]:
    """Yield iterates for ever, or until one would gain less than ``least_gain``."""
    by_codes, by_basis = make_halves(problem, start)
    rank, codes, basis = by_codes.rank, by_codes.factor, by_basis.factor
    next_codes, spare_codes, last_basis = (
        padded_zeros(len(factor), rank, problem.dtype) for factor in (codes, codes, basis)
    )
    code_steps, basis_steps = (np.full(len(f), FIRST_STEP_SIZE) for f in (codes, basis))
    damping, constant = 1.0, problem.by_sample.mass + float(np.sum(log_weights(problem.by_sample)))

    def move_to(new_codes: Array, new_basis: Array) -> None:
        by_codes.factor = by_basis.other = new_codes
        by_basis.factor = by_codes.other = new_basis

    def score_and_propose(codes: Array, basis: Array, last_codes: Array, out: Array) -> float:
        move_to(codes, basis)
        by_codes.prepare()
        logs = _step(by_codes, last_codes, code_steps, damping, out, score=True)
        penalty = problem.penalty.value(codes[:, :rank], basis[:, :rank])
        return logs + (by_codes.model_mass() - constant) + penalty

    value = score_and_propose(codes, basis, codes, next_codes)
    has_momentum = False
    while True:
        move_to(next_codes, basis)
        by_basis.prepare()
        next_basis, before = last_basis, last_basis if has_momentum else basis
        _step(by_basis, before, basis_steps, damping, next_basis, score=False)
        new_value = score_and_propose(next_codes, next_basis, codes, spare_codes)
        has_momentum = new_value <= value - (least_gain or 0)
        if has_momentum:
            codes, next_codes, spare_codes = next_codes, spare_codes, codes
            basis, last_basis = next_basis, basis
            damping = min(damping * AFTER_SUCCESS, 1.0)
        else:
            damping = max(damping * AFTER_FAILURE, LEAST_DAMPING)
            # The spare arrays take the step, so that the last iterate outlives a failed one.
            spare_codes[:], last_basis[:] = codes, basis
            codes, spare_codes, basis, last_basis = spare_codes, codes, last_basis, basis
            move_to(codes, basis)
            by_codes.prepare()
            fallback(by_codes)
            by_basis.prepare()
            fallback(by_basis)
            new_value = score_and_propose(codes, basis, codes, next_codes)
            if least_gain is not None and not new_value <= value - least_gain:
                return
        value = new_value
        yield Iterate(codes[:, :rank], basis[:, :rank].T, value)


def _fits_single_precision(problem: Problem, start: Factors) -> bool:
    values = problem.by_sample.values
    sizes = [problem.by_sample.mass / max(len(values), 1), start.codes.max(), start.basis.max()]
    in_range = all(1 / _SINGLE_RANGE < size < _SINGLE_RANGE for size in sizes)
    bounds = problem.penalty.on_codes(start.codes, start.basis.T)
    return in_range and max(np.max(part) for part in bounds) < _SINGLE_RANGE


def accelerated_updates(
    problem: Problem, start: Factors, fallback: Callable[[HalfStep], None] = multiplicative_update
) -> Iterator[Iterate]:
    """Yield the iterates. The early ones may be float32 even if the problem is float64.

    ``fallback`` takes a step that cannot raise the objective.
    """
    if problem.dtype == np.float64 and _fits_single_precision(problem, start):
        least_gain, known = _SINGLE_NOISE * problem.by_sample.mass, start.basis[: problem.fixed]
        for latest in _descend(problem.astype(np.float32), start, fallback, least_gain):
            start = Factors(latest.codes, latest.basis)
            yield latest
        start = Factors(start.codes, np.vstack([known, start.basis[problem.fixed :]]))
    yield from _descend(problem, start, fallback, None)
