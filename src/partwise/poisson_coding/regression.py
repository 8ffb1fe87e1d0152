"""PR: Poisson regression by the multiplicative rule, with no sparsity."""

from collections.abc import Iterator

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.vectors import assign, total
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

# Shrinking entries stop at this share of a flat code, well before they become slow denormals.
_FLOOR = 1e-50


@kernel
def multiplicative_step(
    by_word: Rows, totals: Array, words: Array, counts: Array, code: Array, work: Array, out: Array
) -> None:
    """Set ``out`` to ``s * ((x / (s B)) B') / (1 B')``. ``work`` has one entry for each word."""
    mass = total(counts)
    predict(by_word, words, code, BACKGROUND * mass / len(words), work)
    for j in range(len(words)):
        work[j] = counts[j] / work[j]
    correlate(by_word, words, work, out)
    floor = _FLOOR * mass / total(totals)
    for k in range(len(code)):
        gain = code[k] * out[k]
        out[k] = max(gain / totals[k], floor) if gain > 0 else 0.0


@kernel
def flat_code(totals: Array, counts: Array, code: Array) -> None:
    """Set ``code`` to the constant vector whose rates add up to the document's counts."""
    level = total(counts) / total(totals)
    for k in range(len(code)):
        code[k] = level


@kernel
def _advance(
    documents: Rows, by_word: Rows, totals: Array, until: int, tol: float, progress: Progress
) -> None:
    codes, iterations, converged = progress
    new = np.empty(len(totals))
    for i in range(len(codes)):
        words, counts = row(documents, i)
        code, work = codes[i], np.empty(len(words))
        while iterations[i] < until and not converged[i]:
            if iterations[i] == 0:
                flat_code(totals, counts, code)
            multiplicative_step(by_word, totals, words, counts, code, work, new)
            converged[i] = has_settled(code, new, tol)
            assign(code, new)
            iterations[i] += 1


def poisson_regression(problem: Problem, progress: Progress) -> Iterator[Progress]:
    """Yield the progress of the multiplicative rule from a flat code."""
    documents, dictionary, settings = problem
    for until in settings.rounds():
        _advance(documents, dictionary.by_word, dictionary.totals, until, settings.tol, progress)
        yield progress
