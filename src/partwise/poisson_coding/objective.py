"""The loss by which codes of any Poisson solver are compared."""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array, Matrix
from partwise.kernels.elementary import log
from partwise.kernels.vectors import dot, total
from partwise.poisson_coding.problem import BACKGROUND, Dictionary, Rows, predict, row


@kernel
def divergence(counts: Array, rates: Array, code: Array, totals: Array) -> float:
    """Return one document's KL divergence. Absent words enter only through the atoms' totals."""
    result = dot(code, totals)
    for j in range(len(counts)):
        result += counts[j] * (log(counts[j] / rates[j]) - 1)
    return result


@kernel
def _divergences(documents: Rows, by_word: Rows, totals: Array, codes: Array, out: Array) -> None:
    for i in range(len(out)):
        words, counts = row(documents, i)
        rates = np.empty(len(words))
        predict(by_word, words, codes[i], BACKGROUND * total(counts) / len(words), rates)
        out[i] = divergence(counts, rates, codes[i], totals)


def poisson_loss(documents: Matrix, atoms: Matrix, codes: Array) -> Array:
    """Return ``KL(x || code @ atoms)`` for each document x, given nonnegative codes.

    This is the negative log-likelihood up to a constant. Words that no atom has are left out, and
    a small background rate keeps the loss finite where a code's own atoms lack a word.
    """
    dictionary = Dictionary(atoms)
    expected = (documents.shape[0], dictionary.size)
    if codes.shape != expected or documents.shape[1] != atoms.shape[1]:
        raise ValueError(f"Shapes do not match: {documents.shape}, {atoms.shape}, {codes.shape}.")
    losses = np.empty(len(codes))
    _divergences(
        dictionary.known_words(documents),
        dictionary.by_word,
        dictionary.totals,
        np.require(codes, np.float64, ["C", "W"]),
        losses,
    )
    return losses
