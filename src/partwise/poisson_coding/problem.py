"""What a solver is given and what it yields, and the two products that all solvers share.

Solvers work in float64 whatever the data's type. A document's state is a few vectors that stay in
the cache, so single precision would save little, and every kernel would compile twice.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from partwise.core.jit import inline_kernel, kernel
from partwise.core.types import Array, Matrix
from partwise.kernels.vectors import add_scaled, dot

# The rate that every word has without any atom, as a share of the document's mean count.
BACKGROUND = 1e-10

# A word in more than this share of the atoms is stored with its zeros, so that its loops vectorise.
_DENSE_SHARE = 0.2

# Kernels hand control back after this many iterations, so that Ctrl-C is noticed.
_ROUND = 200


class Rows(NamedTuple):
    """A CSR matrix as kernels take it. Unsigned indices spare them a test for negative ones."""

    indptr: Array
    indices: Array
    values: Array


class Dictionary:
    """Nonnegative atoms, indexed by word so that a document touches only its own words."""

    def __init__(self, atoms: Matrix) -> None:
        self.atoms = sp.csr_array(atoms, dtype=np.float64)
        self.size: int = self.atoms.shape[0]
        self.totals: Array = self.atoms.sum(axis=1)
        by_word = self.atoms.T.tocsr()
        self.has_word: Array = np.diff(by_word.indptr) > 0
        self.by_word = _fill_common_words(by_word)

    @cached_property
    def gram(self) -> Array:
        """The inner products of the atoms."""
        return np.ascontiguousarray((self.atoms @ self.atoms.T).toarray())

    def known_words(self, documents: Matrix) -> Rows:
        """Return the documents without the words that no atom has, which say nothing of a code."""
        rows = sp.csr_array(documents)
        kept = np.flatnonzero(self.has_word[rows.indices])
        return Rows(
            np.searchsorted(kept, rows.indptr).astype(np.uint64),
            rows.indices[kept].astype(np.uint32),
            rows.data[kept].astype(np.float64),
        )


def _fill_common_words(by_word: sp.csr_array) -> Rows:
    size = by_word.shape[1]
    stored = np.diff(by_word.indptr)
    is_common = stored > _DENSE_SHARE * size
    indptr = np.concatenate([[0], np.cumsum(np.where(is_common, size, stored))])
    word = np.repeat(np.arange(len(stored)), stored)
    rank = np.arange(by_word.nnz) - by_word.indptr[word]
    place = indptr[word] + np.where(is_common[word], by_word.indices, rank)
    # A full row's indices are never read.
    indices, values = np.zeros(indptr[-1], np.uint32), np.zeros(indptr[-1])
    indices[place], values[place] = by_word.indices, by_word.data
    return Rows(indptr.astype(np.uint64), indices, values)


class Settings(NamedTuple):
    """The choices of one run. ``strength`` is the solver's sparsity or its penalty's weight."""

    strength: float
    max_iter: int
    tol: float
    seed: int

    def rounds(self) -> Iterator[int]:
        """Yield the iteration counts at which a solver yields, ending with ``max_iter``."""
        yield from range(_ROUND, self.max_iter, _ROUND)
        yield self.max_iter


class Problem(NamedTuple):
    """Some documents to code."""

    documents: Rows
    dictionary: Dictionary
    settings: Settings


class Progress(NamedTuple):
    """Each document's code, the iterations that it has had, and whether it has converged."""

    codes: Array
    iterations: Array
    converged: Array

    @classmethod
    def at_zero(cls, documents: Rows, dictionary: Dictionary) -> "Progress":
        """Return zero codes, which for an empty document are already the answer."""
        is_empty = np.diff(documents.indptr) == 0
        count = len(is_empty)
        return cls(np.zeros((count, dictionary.size)), np.zeros(count, np.int64), is_empty)


@inline_kernel
def row(matrix: Rows, index: int) -> tuple[Array, Array]:
    """Return the indices and values of one row."""
    start, stop = matrix.indptr[index], matrix.indptr[index + 1]
    return matrix.indices[start:stop], matrix.values[start:stop]


@kernel
def predict(by_word: Rows, words: Array, code: Array, background: float, rates: Array) -> None:
    """Set ``rates`` to ``code @ atoms + background``, at the given words only."""
    indptr, atoms, weights = by_word
    for j in range(len(words)):
        start, stop = indptr[words[j]], indptr[words[j] + np.uint32(1)]
        rate = 0.0
        if stop - start == np.uint64(len(code)):
            rate = dot(weights[start:stop], code)
        else:
            for entry in range(start, stop):
                rate += weights[entry] * code[atoms[entry]]
        rates[j] = rate + background


@kernel
def correlate(by_word: Rows, words: Array, values: Array, out: Array) -> None:
    """Set ``out`` to ``atoms @ x``, for the vector x that has ``values`` at ``words``."""
    indptr, atoms, weights = by_word
    for k in range(len(out)):
        out[k] = 0.0
    for j in range(len(words)):
        start, stop = indptr[words[j]], indptr[words[j] + np.uint32(1)]
        value = values[j]
        if stop - start == np.uint64(len(out)):
            add_scaled(out, value, weights[start:stop])
        else:
            for entry in range(start, stop):
                out[atoms[entry]] += value * weights[entry]


@kernel
def has_settled(old: Array, new: Array, tol: float) -> bool:
    """Say whether a code moved by at most ``tol`` times its length. With ``tol=0``, it has not."""
    change = length = 0.0
    for k in range(len(new)):
        change += (new[k] - old[k]) ** 2
        length += new[k] ** 2
    return tol > 0 and change <= tol * tol * length
