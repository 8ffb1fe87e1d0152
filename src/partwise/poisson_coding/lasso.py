"""GR-l1: the lasso, ``|x - s B|^2 / 2 + alpha * |s|_1``, by coordinate descent.

As in the Gaussian sparse coding that it stands for, codes may be negative.
"""

from collections.abc import Iterator

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.core.vectors import add_scaled
from partwise.poisson_coding.problem import (
    Dictionary,
    Progress,
    Rows,
    Settings,
    assign,
    correlate,
    has_settled,
    row,
)


@kernel
def _sweep(gram: Array, squares: Array, alpha: float, code: Array, slopes: Array) -> None:
    """Minimise over each entry in turn, keeping ``slopes`` equal to ``(x - s B) B'``."""
    for k in range(len(code)):
        if code[k] == 0 and abs(slopes[k]) <= alpha:
            continue
        pull = slopes[k] + squares[k] * code[k]
        entry = (pull - min(max(pull, -alpha), alpha)) / squares[k]
        add_scaled(slopes, code[k] - entry, gram[k])
        code[k] = entry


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
    old, slopes, squares = np.empty(size), np.empty(size), np.empty(size)
    for k in range(size):
        squares[k] = gram[k, k]
    for i in range(len(codes)):
        if converged[i]:
            continue
        words, counts = row(documents, i)
        code = codes[i]
        correlate(by_word, words, counts, slopes)
        for k in range(size):
            if code[k] != 0:
                add_scaled(slopes, -code[k], gram[k])
        while iterations[i] < until and not converged[i]:
            assign(old, code)
            _sweep(gram, squares, alpha, code, slopes)
            converged[i] = has_settled(old, code, tol)
            iterations[i] += 1


def lasso(documents: Rows, dictionary: Dictionary, settings: Settings) -> Iterator[Progress]:
    """Yield the progress of cyclic coordinate descent from zero. An iteration is one sweep."""
    progress = Progress.at_zero(documents, dictionary)
    by_word, gram = dictionary.by_word, dictionary.gram
    for until in settings.rounds():
        _advance(documents, by_word, gram, settings.strength, until, settings.tol, progress)
        yield progress
