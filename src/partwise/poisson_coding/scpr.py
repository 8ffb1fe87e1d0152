"""SCPR: each multiplicative step is followed by a projection onto a Hoyer sparsity."""

import math
from collections.abc import Iterator

import numpy as np

from partwise.core.jit import inline_kernel, kernel
from partwise.core.types import Array
from partwise.kernels.projection import COLD, project_into
from partwise.kernels.vectors import assign, dot
from partwise.poisson_coding.problem import (
    Problem,
    Progress,
    Rows,
    has_settled,
    row,
)
from partwise.poisson_coding.regression import flat_code, multiplicative_step

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@inline_kernel
def _mix(bits: np.uint64) -> np.uint64:
    """Scramble 64 bits, as the SplitMix64 generator does."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel
def _random_start(documents: Rows, totals: Array, sparsity: float, seed: int, codes: Array) -> None:
    """Project a uniform random vector for each document that has words.

    The stream is seeded by those words, so that a document's place in a batch does not matter.
    """
    drawn = np.empty(len(totals))
    for i in range(len(codes)):
        words, counts = row(documents, i)
        if len(words) == 0:
            continue
        state = np.uint64(seed)
        for j in range(len(words)):
            state = _mix(state + _GOLDEN + np.uint64(words[j]))
        flat_code(totals, counts, drawn)
        for k in range(len(drawn)):
            state += _GOLDEN
            drawn[k] *= 1 - (_mix(state) >> np.uint64(11)) * 2.0**-53
        project_into(drawn, sparsity, math.sqrt(dot(drawn, drawn)), COLD, codes[i])


@kernel
def step_and_project(
    documents: Rows,
    by_word: Rows,
    totals: Array,
    sparsity: float,
    until: int,
    tol: float,
    progress: Progress,
) -> None:
    """Iterate on each document until it converges or has had ``until`` iterations."""
    codes, iterations, converged = progress
    stepped, new = np.empty(len(totals)), np.empty(len(totals))
    for i in range(len(codes)):
        words, counts = row(documents, i)
        code, work = codes[i], np.empty(len(words))
        threshold = COLD
        while iterations[i] < until and not converged[i]:
            multiplicative_step(by_word, totals, words, counts, code, work, stepped)
            if dot(stepped, stepped) == 0:  # No atom in use has any of the document's words.
                flat_code(totals, counts, new)
                multiplicative_step(by_word, totals, words, counts, new, work, stepped)
            norm = math.sqrt(dot(stepped, stepped))
            threshold = project_into(stepped, sparsity, norm, threshold, new)
            converged[i] = has_settled(code, new, tol)
            assign(code, new)
            iterations[i] += 1


def scpr(problem: Problem, progress: Progress) -> Iterator[Progress]:
    """Yield the progress of the paper's Algorithm 1, from a projected random vector."""
    documents, dictionary, settings = problem
    by_word, totals, sparsity = dictionary.by_word, dictionary.totals, settings.strength
    _random_start(documents, totals, sparsity, settings.seed, progress.codes)
    for until in settings.rounds():
        step_and_project(documents, by_word, totals, sparsity, until, settings.tol, progress)
        yield progress
