"""The matrix that all methods get, and the samples that none is fitted to."""

import numpy as np

from partwise.core.errors import UserError
from partwise.core.types import Array, Matrix
from partwise.studies.context import Context

_MIN_SAMPLES, _MIN_FEATURES = 5, 2


def matrix_and_split(context: Context, held_out: float) -> tuple[Matrix, Array, Array]:
    """Return the job's matrix (TF-IDF for text), and its training and held-out rows."""
    [(name, dataset)] = context.datasets.items()
    data = dataset.matrix if dataset.tfidf is None else dataset.tfidf
    used = np.asarray(data.sum(axis=1) > 0)
    if used.sum() < _MIN_SAMPLES or data.shape[1] < _MIN_FEATURES:
        raise UserError(
            f"{context.titles[name]} is too small to compare methods on. It needs {_MIN_SAMPLES} "
            f"rows that are not all zero and {_MIN_FEATURES} columns, and has {used.sum()} and "
            f"{data.shape[1]}."
        )
    order = context.rng("split").permutation(np.flatnonzero(used))
    count = int(np.clip(round(held_out * len(order)), 1, len(order) - 2))
    return data, np.sort(order[count:]), np.sort(order[:count])
