"""GR-l1: the lasso, ``|x - s B|^2 / 2 + alpha * |s|_1``, by coordinate descent.

As in the Gaussian sparse coding that it stands for, codes may be negative.
"""

from collections.abc import Iterator

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.coordinate_descent import sweep_l1
from partwise.kernels.vectors import add_scaled, assign
from partwise.poisson_coding.problem import (
    Problem,
    Progress,
    Rows,
    correlate,
    has_settled,
    row,
)


@kernel
def _advance(
    documents: Rows,
    by_word: Rows,
    gram: Array,
    alpha: float,
    until: int,
    tol: float,
    progress: Progress,
) -> None:
    codes, iterations, converged = progress
    size = len(gram)
    old, slopes, reciprocals = np.empty(size), np.empty(size), np.empty(size)
    penalties = np.full(size, alpha)
    for k in range(size):
        reciprocals[k] = 1 / gram[k, k]
    for i in range(len(codes)):
        if converged[i]:
            continue
        words, counts = row(documents, i)
        code = codes[i]
        correlate(by_word, words, -counts, slopes)
        for k in range(size):
            if code[k] != 0:
                add_scaled(slopes, code[k], gram[k])
        while iterations[i] < until and not converged[i]:
            assign(old, code)
            sweep_l1(gram, reciprocals, penalties, code, slopes)
            converged[i] = has_settled(old, code, tol)
            iterations[i] += 1


def lasso(problem: Problem, progress: Progress) -> Iterator[Progress]:
    """Yield the progress of cyclic coordinate descent from zero. An iteration is one sweep."""
    documents, dictionary, settings = problem
    by_word, gram = dictionary.by_word, dictionary.gram
    for until in settings.rounds():
        _advance(documents, by_word, gram, settings.strength, until, settings.tol, progress)
        yield progress
