"""Make a Dataset from what a reader found, so that every reader stores it the same way."""

from typing import Any

import numpy as np
from sklearn.feature_extraction.text import TfidfTransformer

from partwise.core.checks import check_matrix
from partwise.core.types import Array
from partwise.data.dataset import Dataset


def table_dataset(
    matrix: Any, labels: Any = None, *, allow_nan: bool = False, **fields: Any
) -> Dataset:
    """Return a data set in float64, with labels of any type turned into integers and names."""
    if labels is not None:
        names, fields["labels"] = np.unique(np.ravel(labels), return_inverse=True)
        fields["label_names"] = names.astype(str)
    for name in ("feature_names", "sample_names"):
        if fields.get(name) is not None:
            fields[name] = np.asarray(fields[name], dtype=str)
    checked = check_matrix(matrix, nonnegative=False, dtype=np.float64, allow_nan=allow_nan)
    return Dataset(checked, **fields)


def text_dataset(counts: Any, labels: Any = None, **fields: Any) -> Dataset:
    """Return a corpus from its sparse word counts, with their TF-IDF beside them."""
    counts = check_matrix(counts, dtype=np.float64)
    tfidf = check_matrix(TfidfTransformer().fit_transform(counts))
    return table_dataset(counts, labels, tfidf=tfidf, **fields)


def image_dataset(images: Array, labels: Any = None, **fields: Any) -> Dataset:
    """Return a data set from a stack of upright grey images."""
    count, height, width = images.shape
    return table_dataset(images.reshape(count, -1), labels, image_shape=(height, width), **fields)
