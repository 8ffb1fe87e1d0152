"""The data on which all estimators are measured alike."""

import numpy as np
from sklearn.preprocessing import normalize

from partwise.core.checks import check_matrix
from partwise.core.types import Matrix
from partwise.studies.context import Context


def common_words(matrix: Matrix, count: int) -> Matrix:
    """Keep the columns with the most nonzeros."""
    order = np.argsort(-(matrix > 0).sum(axis=0), kind="stable")
    return check_matrix(matrix[:, np.sort(order[:count])])


def unit_rows(context: Context, name: str, words: int) -> Matrix:
    """Return a data set's rows at unit length in random order; text as TF-IDF of common words."""
    dataset = context.datasets[name]
    rows = dataset.matrix if dataset.tfidf is None else common_words(dataset.tfidf, words)
    order = context.rng("speed", "rows", name).permutation(rows.shape[0])
    return check_matrix(normalize(rows[order]))
