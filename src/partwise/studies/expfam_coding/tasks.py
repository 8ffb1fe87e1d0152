"""Split a labelled corpus, and choose its vocabulary and its two-class problems.

A random half of the documents is for development: it gives the vocabulary, the training sets and
the validation errors. The other half is only ever scored.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.data.text import BagOfWords
from partwise.studies.context import Context


class Task(NamedTuple):
    """Counts over one vocabulary. Both halves hold equally many rows of each class, in turn."""

    words: Array
    coverage: float  # the share of the task's own commonest words that the vocabulary has
    unlabelled: csr_array
    development: csr_array
    test: csr_array
    classes: list[str]
    pairs: list[tuple[int, int]]  # the problems, as indices into classes


def bag_of_words(context: Context, name: str) -> BagOfWords:
    """Return a data set's counts with their words."""
    dataset = context.datasets[name]
    if dataset.tfidf is None or dataset.feature_names is None:
        raise UserError(f"Self-taught learning needs text with its words, which '{name}' is not.")
    return BagOfWords(dataset.matrix, dataset.feature_names)


def development_half(context: Context, name: str, repeat: int) -> Array:
    """Return a mask of the development documents, drawn without regard to any label."""
    documents = context.datasets[name].matrix.shape[0]
    return context.rng("halves", name, repeat).permutation(documents) < documents / 2


def build_task(
    context: Context,
    name: str,
    unlabelled: str,
    repeat: int,
    *,
    words: int,
    min_articles: int,
    problems: int,
    documents_per_class: int,
) -> Task:
    """Return a task over its commonest words among those that the unlabelled corpus has too."""
    dataset = context.datasets[name]
    bag, articles = bag_of_words(context, name), bag_of_words(context, unlabelled)
    if dataset.label_names is None or len(dataset.label_names) < 2:
        raise UserError(f"The task '{name}' needs documents of two or more classes.")
    is_development = development_half(context, name, repeat)

    seen = BagOfWords(bag.counts[is_development], bag.words)
    shared = seen.over(articles.most_frequent(None, min_articles).words)
    vocabulary = shared.most_frequent(words).words
    if len(vocabulary) < words:
        raise UserError(
            f"'{name}' and '{unlabelled}' share {len(vocabulary)} words; the setting 'words' asks "
            f"for {words}."
        )
    coverage = float(np.isin(seen.most_frequent(words).words, vocabulary).mean())

    every_pair = list(combinations(range(len(dataset.label_names)), 2))
    order = context.rng("problems", name, repeat).permutation(len(every_pair))[:problems]
    pairs = [every_pair[index] for index in sorted(order)]
    used = sorted({label for pair in pairs for label in pair})
    counts = bag.over(vocabulary).counts
    rng = context.rng("documents", name, repeat)
    development, test = (
        counts[_sample(dataset, half, used, documents_per_class, own, name)]
        for half, own in zip([is_development, ~is_development], rng.spawn(2), strict=True)
    )
    return Task(
        vocabulary,
        coverage,
        articles.over(vocabulary).counts,
        development,
        test,
        dataset.label_names[used].tolist(),
        [(used.index(first), used.index(second)) for first, second in pairs],
    )


def _sample(
    dataset: Dataset, half: Array, used: list[int], size: int, rng: np.random.Generator, name: str
) -> Array:
    members = [np.flatnonzero(half & (dataset.labels == label)) for label in used]
    if (fewest := min(map(len, members))) < size:
        raise UserError(
            f"A class of '{name}' has {fewest} documents in one half of the corpus; the setting "
            f"'documents_per_class' asks for {size}."
        )
    return np.concatenate([rng.choice(rows, size, replace=False) for rows in members])
