"""SPIRAL-TAP (Harmany et al. 2012): penalised Poisson regression by proximal gradient steps.

A step goes to ``prox(s - gradient / curvature)``. The curvature starts as that of the loss along
the last step (Barzilai-Borwein), and doubles until the objective is far enough below the worst of
the last few.

The authors' code cannot evaluate the two partition penalties, so it runs them without that
acceptance test: every step is taken, and a code is done once a step hardly moves it.
"""

import math
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.vectors import assign, dot, total
from partwise.poisson_coding import partitions, total_variation
from partwise.poisson_coding.objective import divergence
from partwise.poisson_coding.partitions import denoise_cycle_spun, denoise_partition
from partwise.poisson_coding.problem import (
    BACKGROUND,
    Problem,
    Progress,
    Rows,
    correlate,
    has_settled,
    predict,
    row,
)
from partwise.poisson_coding.total_variation import denoise_total_variation

_MEMORY = 10
_SUFFICIENT_DECREASE = 0.1
_MIN_ITER = 5
_CURVATURE_RANGE = 1e30


class Penalty(IntEnum):
    """The sum of a code, its cells, its mean cells over all shifts, or its total variation."""

    L1 = 0
    RDP = 1
    RDP_TI = 2
    TV = 3


class _Denoiser(NamedTuple):
    penalty: int
    tree: Array
    work: Array
    shift_work: Array


def _denoiser(penalty: Penalty, size: int) -> _Denoiser:
    is_spun = penalty == Penalty.RDP_TI
    tree = partitions.length_tree(size) if is_spun else partitions.cell_tree(size)
    work = np.empty((max(partitions.WORK_ROWS, total_variation.WORK_ROWS), 2 * size))
    shift_work = np.empty((partitions.WORK_ROWS, len(tree) if is_spun else 0, size))
    return _Denoiser(int(penalty), tree, work, shift_work)


@kernel
def _denoise(denoiser: _Denoiser, vector: Array, weight: float, out: Array) -> float:
    """Apply the proximal map of ``weight`` times the penalty, and return the result's penalty."""
    if denoiser.penalty == Penalty.RDP.value:
        return denoise_partition(vector, weight, denoiser.tree, denoiser.work, out)
    if denoiser.penalty == Penalty.RDP_TI.value:
        return denoise_cycle_spun(vector, weight, denoiser.tree, denoiser.shift_work, out)
    if denoiser.penalty == Penalty.TV.value:
        return denoise_total_variation(vector, weight, denoiser.work, out)
    for k in range(len(vector)):
        out[k] = max(vector[k] - weight, 0.0)
    return total(out)


@kernel
def _advance(
    documents: Rows,
    by_word: Rows,
    totals: Array,
    atom_scale: float,
    denoiser: _Denoiser,
    safeguarded: bool,
    alpha: float,
    until: int,
    tol: float,
    progress: Progress,
    curvatures: Array,
    histories: Array,
) -> None:
    codes, iterations, converged = progress
    size = len(totals)
    pull, target, new = np.empty(size), np.empty(size), np.empty(size)
    for i in range(len(codes)):
        if converged[i]:
            continue
        words, counts = row(documents, i)
        code, history = codes[i], histories[i]
        rates, new_rates, ratios = np.empty(len(words)), np.empty(len(words)), np.empty(len(words))
        mass = total(counts)
        background = BACKGROUND * mass / len(words)
        # The first curvature is 1 in units where the atoms and the document have a scale of 1.
        if safeguarded:
            unit = atom_scale * atom_scale * len(words) / mass
        else:
            unit = atom_scale * atom_scale / math.sqrt(dot(counts, counts))

        if iterations[i] == 0:
            correlate(by_word, words, counts, target)
            scale = mass / dot(target, totals)
            for k in range(size):
                target[k] *= scale
            penalty = _denoise(denoiser, target, 0.0, code)
            predict(by_word, words, code, background, rates)
            objective = divergence(counts, rates, code, totals) + alpha * penalty
            for age in range(_MEMORY):
                history[age] = objective
            curvatures[i] = unit
        else:
            predict(by_word, words, code, background, rates)

        while iterations[i] < until and not converged[i]:
            for j in range(len(words)):
                ratios[j] = counts[j] / rates[j]
            correlate(by_word, words, ratios, pull)
            previous = worst = history[iterations[i] % _MEMORY]
            for age in range(_MEMORY):
                worst = max(worst, history[age])

            curvature = curvatures[i]
            while True:
                length = 1 / curvature
                for k in range(size):
                    target[k] = code[k] + length * (pull[k] - totals[k])
                penalty = _denoise(denoiser, target, alpha * length, new)
                predict(by_word, words, new, background, new_rates)
                moved = 0.0
                for k in range(size):
                    moved += (new[k] - code[k]) ** 2
                if not safeguarded:
                    accepted, objective = True, previous
                    break
                objective = divergence(counts, new_rates, new, totals) + alpha * penalty
                accepted = objective <= worst - 0.5 * _SUFFICIENT_DECREASE * curvature * moved
                if accepted or not curvature < unit * _CURVATURE_RANGE:
                    break
                curvature *= 2

            iterations[i] += 1
            if not accepted:  # No step of any length will do, so the code stays where it is.
                converged[i], curvatures[i] = tol > 0, curvature
                continue
            bend = 0.0
            for j in range(len(words)):
                bend += counts[j] * ((new_rates[j] - rates[j]) / new_rates[j]) ** 2
            estimate = bend / moved if bend > 0 and moved > 0 else curvature
            curvatures[i] = min(max(estimate, unit / _CURVATURE_RANGE), unit * _CURVATURE_RANGE)
            history[iterations[i] % _MEMORY] = objective
            # Next to a zero rate the steps are tiny while the objective still falls fast.
            converged[i] = (
                iterations[i] >= _MIN_ITER
                and abs(objective - previous) <= tol * mass
                and has_settled(code, new, tol)
            )
            assign(code, new)
            assign(rates, new_rates)


def spiral(
    penalty: Penalty,
    problem: Problem,
    progress: Progress,
    safeguarded: bool = True,
) -> Iterator[Progress]:
    """Yield the progress of SPIRAL-TAP from ``x B'``, scaled to the document's total count.

    Only a ``safeguarded`` run has the acceptance test.
    """
    documents, dictionary, settings = problem
    count = len(progress.codes)
    curvatures, histories = np.empty(count), np.empty((count, _MEMORY))
    denoiser = _denoiser(penalty, dictionary.size)
    weights = dictionary.atoms.data
    if safeguarded:
        atom_scale = float(dictionary.totals.sum()) / max(len(weights), 1)
    else:
        # Nothing corrects the first step. Lengths make it the authors' own on rows of unit length.
        atom_scale = math.sqrt(dot(weights, weights) / dictionary.size)
    for until in settings.rounds():
        _advance(
            documents,
            dictionary.by_word,
            dictionary.totals,
            atom_scale,
            denoiser,
            safeguarded,
            settings.strength,
            until,
            settings.tol,
            progress,
            curvatures,
            histories,
        )
        yield progress
