"""Turn raw documents into matrices of word counts."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import snowballstemmer
from scipy.sparse import csr_array
from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS, CountVectorizer

from partwise.core.checks import check_integer
from partwise.core.types import Array

# Letters of any alphabet. Digits, underscores and apostrophes end a word. A longer run is encoded
# data, not a word, and would widen every entry of the array of words.
_WORD = re.compile(r"(?<![^\W\d_])[^\W\d_]{2,40}(?![^\W\d_])")

# What an apostrophe leaves of "we'll" or "doesn't". "Won" and "haven" are words of their own.
_CONTRACTIONS = "aren couldn didn doesn don hadn hasn isn ll shouldn ve wasn weren wouldn"
STOP_WORDS = ENGLISH_STOP_WORDS | frozenset(_CONTRACTIONS.split())
# Boilerplate is in over half of at least so many documents. Of long ones, it is in nearly all.
_SHARED, _LEAST_TO_SHARE = (0.5, 0.9), 20


class BagOfWords(NamedTuple):
    """How often each word occurs in each document, with documents as rows."""

    counts: csr_array
    words: Array

    def binary(self) -> csr_array:
        """Return 1 where a document has a word, and 0 elsewhere."""
        return (self.counts > 0).astype(self.counts.dtype)

    def document_frequency(self) -> Array:
        """Return the number of documents that have each word."""
        return self.binary().sum(axis=0).astype(np.int64)

    def boilerplate(self) -> list[str]:
        """Return the words that most documents have, unless they are much of the vocabulary."""
        shares = self.document_frequency() / self.counts.shape[0]
        for least in _SHARED if self.counts.shape[0] >= _LEAST_TO_SHARE else ():
            if 3 * np.count_nonzero(shares > least) < len(shares):
                return list(self.words[shares > least].tolist())
        return []

    def most_frequent(self, limit: int | None, min_documents: int = 1) -> "BagOfWords":
        """Keep the ``limit`` words that occur in most documents. Ties go by the alphabet."""
        frequency = self.document_frequency()
        order = np.lexsort((self.words, -frequency))
        kept = np.sort(order[frequency[order] >= min_documents][:limit])
        return self.over(self.words[kept])

    def over(self, words: Sequence[str] | Array) -> "BagOfWords":
        """Return the counts over another vocabulary. A word never seen gets an empty column."""
        columns = {word: column for column, word in enumerate(self.words.tolist())}
        pairs = [(columns[word], new) for new, word in enumerate(words) if word in columns]
        old, new = np.array(pairs, np.int32).reshape(-1, 2).T
        ones = np.ones(len(old), self.counts.dtype)
        counts = self.counts @ csr_array((ones, (old, new)), shape=(len(self.words), len(words)))
        counts.sort_indices()
        return BagOfWords(counts, np.array(words, str))


def count_words(
    documents: Iterable[str],
    *,
    max_words: int | None = None,
    min_documents: int = 1,
    stem: bool = True,
    stop_words: Iterable[str] = STOP_WORDS,
) -> BagOfWords:
    """Count the words of each document, in lower case, without stop words and stemmed.

    Parameters
    ----------
    documents : iterable of str
        One string for each row. A document with no word left gives an empty row.
    max_words : int, optional
        Keep only this many words: those that occur in most documents.
    min_documents : int, default=1
        Drop the words that occur in fewer documents.
    stem : bool, default=True
        Reduce words to their stems by Porter's algorithm for English.
    stop_words : iterable of str
        Lower-case words to drop before stemming. The default list is English.

    Returns
    -------
    BagOfWords
        The counts as float64, and the words in alphabetical order.
    """
    if isinstance(documents, str):
        raise TypeError("documents must be a list of strings, not one string.")
    if max_words is not None:
        max_words = check_integer("max_words", max_words)
    min_documents = check_integer("min_documents", min_documents)
    analyze = _analyzer(frozenset(stop_words), stem)
    split = []
    for row, document in enumerate(documents):
        if not isinstance(document, str):
            raise TypeError(f"Document {row} is {type(document).__name__}, not text.")
        split.append(analyze(document))
    return count_terms(split, min_documents).most_frequent(max_words)


def count_terms(documents: Sequence[Iterable[str]], min_documents: int = 1) -> BagOfWords:
    """Count the terms of documents that are split already."""
    vectorizer = CountVectorizer(analyzer=iter, dtype=np.float64)
    try:
        counts = csr_array(vectorizer.fit_transform(documents))
    except ValueError as error:
        raise ValueError(
            f"None of the {len(documents)} documents has a word of 2 to 40 letters "
            "that is not a stop word."
        ) from error
    kept = np.flatnonzero(np.bincount(counts.indices) >= min_documents)
    if len(kept) == 0:
        raise ValueError(f"No word occurs in {min_documents} or more documents.")
    counts = counts[:, kept]
    counts.sort_indices()
    return BagOfWords(counts, vectorizer.get_feature_names_out()[kept].astype(str))


def _analyzer(stop_words: frozenset[str], stem: bool) -> Callable[[str], list[str]]:
    # Porter's original algorithm, since corpora that come stemmed, such as WebKB, used it.
    # Stemming is slow and words repeat, so each is stemmed once.
    reduce = cache(snowballstemmer.stemmer("porter").stemWord if stem else str)

    def analyze(document: str) -> list[str]:
        words = _WORD.findall(unicodedata.normalize("NFKC", document).lower())
        return [reduce(word) for word in words if word not in stop_words]

    return analyze
