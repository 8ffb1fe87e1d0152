"""The matrix that every method gets."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
from sklearn.preprocessing import StandardScaler, normalize

from partwise.core.checks import check_matrix
from partwise.core.errors import UserError
from partwise.core.types import Array, Matrix
from partwise.data.dataset import UNLABELLED, Dataset

VOCABULARY = 1000  # the words that a model for dense data gets of a corpus

_MIN_SAMPLES, _MIN_FEATURES = 5, 2


@dataclass(frozen=True)
class Inputs:
    """Some rows and columns of a data set, scaled as suits its kind."""

    dataset: Dataset
    matrix: Matrix
    rows: Array
    columns: Array

    @property
    def labels(self) -> Array | None:
        """The class of each row, or -1 where it has none."""
        labels, names = self.dataset.labels, self.dataset.label_names
        if labels is None or names is None:
            return None
        return np.where(names[labels] == UNLABELLED, -1, labels)[self.rows]

    @property
    def keywords(self) -> Array | None:
        keywords = self.dataset.extras.get("keywords")
        return None if keywords is None else keywords[self.rows]


def kind_of(dataset: Dataset) -> str:
    """Return "text", "images", "histograms", "profiles" or "table".

    The features of profiles, such as spectra or cells, share one unit. Those of a table may not.
    """
    kinds = {
        "text": dataset.tfidf is not None,
        "images": dataset.image_shape is not None,
        "histograms": "keywords" in dataset.extras,
        "profiles": "are_cells" in dataset.extras or dataset.map_shape is not None,
    }
    return next((kind for kind, holds in kinds.items() if holds), "table")


def in_common_unit(dataset: Dataset) -> tuple[Matrix, Array]:
    """Return TF-IDF for text, and else the matrix over its columns' scales, with those scales.

    Each column of a table is divided by its standard deviation, so that its unit decides nothing.
    """
    matrix = dataset.matrix if dataset.tfidf is None else dataset.tfidf
    if kind_of(dataset) != "table":
        return matrix, np.ones(matrix.shape[1])
    scaler = StandardScaler(with_mean=False).fit(matrix)
    is_constant = np.sqrt(scaler.var_) <= 1e-12 * scaler.mean_
    scales = np.where(is_constant, scaler.mean_, np.sqrt(scaler.var_))
    scales[scales == 0] = 1
    return check_matrix(matrix @ sp.diags_array(1 / scales)), scales


def commonest_columns(matrix: Matrix, count: int | None) -> Array:
    """Return the columns that most rows have, in their own order."""
    return np.sort(np.argsort(-(matrix > 0).sum(axis=0), kind="stable")[:count])


def prepare(
    dataset: Dataset,
    title: str,
    rng: np.random.Generator,
    samples: int | None = None,
    words: int | None = None,
    features: int | None = None,
) -> Inputs:
    """Return at most so many random samples, commonest words and random dense features.

    Empty rows are left out. Documents, images and histograms get unit length.
    """
    matrix, _ = in_common_unit(dataset)
    columns = np.arange(matrix.shape[1])
    if dataset.tfidf is not None:
        columns = commonest_columns(matrix, words)
    elif features and isinstance(matrix, np.ndarray) and len(columns) > 2 * features:
        columns = np.sort(rng.choice(columns, features, replace=False))
    matrix = matrix[:, columns]
    rows = np.flatnonzero(matrix.sum(axis=1))
    if len(rows) < _MIN_SAMPLES or len(columns) < _MIN_FEATURES:
        raise UserError(
            f"{title} is too small to compare methods on. It needs {_MIN_SAMPLES} rows that are "
            f"not all zero and {_MIN_FEATURES} columns, and has {len(rows)} and {len(columns)}."
        )
    rows = np.sort(rng.permutation(rows)[: samples and max(samples, _MIN_SAMPLES)])
    inputs = Inputs(dataset, check_matrix(matrix[rows]), rows, columns)
    if kind_of(dataset) in ("table", "profiles"):
        return inputs
    return replace(inputs, matrix=check_matrix(normalize(inputs.matrix)))
