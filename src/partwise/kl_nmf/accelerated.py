"""The default solver: multiplicative leaps with momentum, checked against the objective.

An iteration costs about as much as one of MUR, because the pass that proposes the next codes also
scores the present iterate. An iterate that scores worse is never yielded: a step of MUR takes its
place, and the strides shorten. Float64 problems start in float32, for as long as each iteration
gains more than rounding could explain.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from partwise.core.parallel import run_blocks
from partwise.core.types import Array, Factors
from partwise.kl_nmf.half_step import HalfStep, make_halves, prepare_basis, prepare_codes
from partwise.kl_nmf.layout import column_sums, padded_zeros
from partwise.kl_nmf.leap import (
    AFTER_FAILURE,
    AFTER_SUCCESS,
    FIRST_STRIDE,
    LEAST_BOLDNESS,
    leap_rows,
)
from partwise.kl_nmf.mur import multiplicative_step
from partwise.kl_nmf.objective import graph_term, log_ratios
from partwise.kl_nmf.problem import Problem
from partwise.kl_nmf.products import tiles, write_numerators

# In float32 the objective is known to about this share of the data's sum.
_SINGLE_NOISE = 2e-7
# Typical entries of the data and factors must lie within this factor of 1 for float32 to hold them.
_SINGLE_RANGE = 1e10


def _leap(
    half: HalfStep, before: Array, strides: Array, boldness: float, out: Array, *, score: bool
) -> float:
    """Write the factor's next value to ``out``, and score ``sum(x log(x / z))`` at this one."""
    rows, factor, other, rank = half.rows, half.factor, half.other, half.rank
    model = half.models[0] if score else rows.values[:0]
    settings = half.constants, *half.coupling, rank, strides, np.full(len(factor), boldness), out

    def block(start: int, stop: int) -> float:
        runs, logs = list(tiles(rows, start, stop, rank)), 0.0
        numerators = padded_zeros(max(high - low for low, high in runs), rank, factor.dtype)
        for low, high in runs:
            write_numerators(low, high, rows, factor, other, rank, model, numerators)
            leap_rows(low, high, factor, before, numerators, *settings)
            if score:
                span = slice(rows.indptr[low], rows.indptr[high])
                logs += log_ratios(rows.values[span], model[span])
        return logs

    return sum(run_blocks(block, rows.split(rank)))


def _descend(problem: Problem, start: Factors, least_gain: float | None) -> Iterator[Factors]:
    """Yield iterates for ever, or until one would gain less than ``least_gain``."""
    by_codes, by_basis = make_halves(problem, start)
    rank, codes, basis = by_codes.rank, by_codes.factor, by_basis.factor
    next_codes, spare_codes, last_basis = (
        padded_zeros(len(factor), rank, problem.dtype) for factor in (codes, codes, basis)
    )
    code_strides, basis_strides = (np.full(len(f), FIRST_STRIDE) for f in (codes, basis))
    boldness = 1.0

    def move_to(new_codes: Array, new_basis: Array) -> None:
        by_codes.factor = by_basis.other = new_codes
        by_basis.factor = by_codes.other = new_basis

    def score_and_propose(codes: Array, basis: Array, last_codes: Array, out: Array) -> float:
        move_to(codes, basis)
        prepare_codes(problem, by_codes)
        logs = _leap(by_codes, last_codes, code_strides, boldness, out, score=True)
        excess = column_sums(codes) @ by_codes.other_sums - problem.by_sample.mass
        return logs + excess + graph_term(problem, codes, basis)

    value = score_and_propose(codes, basis, codes, next_codes)
    has_momentum = False
    while True:
        move_to(next_codes, basis)
        prepare_basis(problem, by_basis)
        next_basis, before = last_basis, last_basis if has_momentum else basis
        _leap(by_basis, before, basis_strides, boldness, next_basis, score=False)
        new_value = score_and_propose(next_codes, next_basis, codes, spare_codes)
        has_momentum = new_value <= value - (least_gain or 0)
        if has_momentum:
            codes, next_codes, spare_codes = next_codes, spare_codes, codes
            basis, last_basis = next_basis, basis
            boldness = min(boldness * AFTER_SUCCESS, 1.0)
        else:
            boldness = max(boldness * AFTER_FAILURE, LEAST_BOLDNESS)
            # The spare arrays take the step, so that the last iterate outlives a failed one.
            spare_codes[:], last_basis[:] = codes, basis
            codes, spare_codes, basis, last_basis = spare_codes, codes, last_basis, basis
            move_to(codes, basis)
            prepare_codes(problem, by_codes)
            multiplicative_step(by_codes)
            prepare_basis(problem, by_basis)
            multiplicative_step(by_basis)
            new_value = score_and_propose(codes, basis, codes, next_codes)
            if least_gain is not None and not new_value <= value - least_gain:
                return
        value = new_value
        yield Factors(codes[:, :rank], basis[:, :rank].T)


def _fits_single_precision(problem: Problem, start: Factors) -> bool:
    values = problem.by_sample.values
    sizes = [problem.by_sample.mass / max(len(values), 1), start.codes.max(), start.basis.max()]
    in_range = all(1 / _SINGLE_RANGE < size < _SINGLE_RANGE for size in sizes)
    return in_range and problem.graph_weight < _SINGLE_RANGE


def _in_single_precision(problem: Problem) -> Problem:
    by_sample, by_feature = (
        replace(rows, values=rows.values.astype(np.float32))
        for rows in (problem.by_sample, problem.by_feature)
    )
    return replace(problem, by_sample=by_sample, by_feature=by_feature)


def accelerated_updates(problem: Problem, start: Factors) -> Iterator[Factors]:
    """Yield the iterates. The early ones may be float32 even if the problem is float64."""
    latest = start
    if problem.dtype == np.float64 and _fits_single_precision(problem, start):
        least_gain = _SINGLE_NOISE * problem.by_sample.mass
        for latest in _descend(_in_single_precision(problem), start, least_gain):
            yield latest
    yield from _descend(problem, latest, None)
