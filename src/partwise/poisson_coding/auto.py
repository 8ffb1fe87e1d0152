"""SCPR's iteration with a better beginning and a better end.

A random sparse start loses atoms that the multiplicative rule can never bring back, so this starts
from a few steps of plain regression. And the projection keeps the 2-norm, which is not the scale
that the likelihood prefers, so this ends by rescaling, which leaves the sparsity as it is.
"""

from collections.abc import Iterator

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.vectors import dot, total
from partwise.poisson_coding.problem import (
    BACKGROUND,
    Problem,
    Progress,
    Rows,
    Settings,
    predict,
    row,
)
from partwise.poisson_coding.regression import poisson_regression
from partwise.poisson_coding.scpr import step_and_project

_FREE_STEPS = 4


@kernel
def _rescale(documents: Rows, by_word: Rows, totals: Array, codes: Array, out: Array) -> None:
    """Scale each code so that its rates add up to the counts of the words that its atoms have."""
    for i in range(len(codes)):
        words, counts = row(documents, i)
        code, scaled, rates = codes[i], out[i], np.empty(len(words))
        background = BACKGROUND * total(counts) / len(words)
        predict(by_word, words, code, background, rates)
        explained = 0.0
        for j in range(len(words)):
            explained += counts[j] * (1 - background / rates[j])
        scale = explained / dot(code, totals) if explained > 0 else 1.0
        for k in range(len(code)):
            scaled[k] = scale * code[k]


def auto(problem: Problem, progress: Progress) -> Iterator[Progress]:
    """Yield the progress of SCPR from an informed start, with each code at its best scale."""
    documents, dictionary, settings = problem
    by_word, totals, sparsity = dictionary.by_word, dictionary.totals, settings.strength
    *_, start = poisson_regression(
        problem._replace(settings=Settings(0.0, _FREE_STEPS, 0.0, 0)), progress
    )
    progress = start._replace(iterations=np.zeros_like(start.iterations))
    scaled = np.empty_like(progress.codes)
    for until in settings.rounds():
        step_and_project(documents, by_word, totals, sparsity, until, settings.tol, progress)
        _rescale(documents, by_word, totals, progress.codes, scaled)
        yield progress._replace(codes=scaled)
