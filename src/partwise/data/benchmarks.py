"""Read the 14 two-class benchmarks of L1-regularized logistic regression.

Values stay as published, except that a missing one becomes the mean of its column and a DNA base
becomes four indicators. Published training and test parts are joined.
"""

import csv
from pathlib import Path

import numpy as np
import rdata
from scipy.io import loadmat

from partwise.core.types import Array
from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset

_BASES = "ACGT"


def _cells(*paths: Path) -> Array:
    """Return comma-separated text as strings. A line of one cell, such as a count, is no row."""
    lines = [line for path in paths for line in path.read_text(encoding="ascii").splitlines()]
    return np.strings.strip(np.array([row for row in csv.reader(lines) if len(row) > 1]))


def _numbers(cells: Array) -> Array:
    missing = cells == "?"
    values = np.where(missing, "nan", cells).astype(np.float64)
    return np.where(missing, np.nanmean(values, axis=0), values)


def _sequences(sequences: Array, labels: Array) -> Dataset:
    """Return four indicators for each position. An ambiguous base sets none of them."""
    letters = np.array([list(sequence.upper()) for sequence in sequences])
    indicators = (letters[:, :, None] == np.array(list(_BASES))).reshape(len(letters), -1)
    names = [f"{base}{place + 1}" for place in range(letters.shape[1]) for base in _BASES]
    return table_dataset(indicators, labels, feature_names=names)


def read_libsvm_mat(path: Path) -> Dataset:
    """Return a LIBSVM data set that was saved from MATLAB as ``features`` and ``labels``."""
    content = loadmat(path, spmatrix=False)
    return table_dataset(content["features"], content["labels"].astype(int))


def read_microarray(path: Path) -> Dataset:
    """Return a data set of the R package datamicroarray: one list, of ``x`` and ``y``."""
    (content,) = rdata.read_rda(path, default_encoding="ascii").values()
    return table_dataset(np.asarray(content["x"]), np.asarray(content["y"], dtype=str))


def read_arrhythmia(path: Path) -> Dataset:
    """Return the electrocardiograms, as normal or any of the other classes."""
    cells = _cells(path)
    return table_dataset(_numbers(cells[:, :-1]), np.where(cells[:, -1] == "1", "normal", "other"))


def read_madelon(*paths: Path) -> Dataset:
    """Return Madelon from files of values and of labels, in turn."""
    values = np.vstack([np.loadtxt(path, ndmin=2) for path in paths[::2]])
    return table_dataset(values, np.hstack([np.loadtxt(path, int) for path in paths[1::2]]))


def read_class_first(*paths: Path) -> Dataset:
    """Return rows of a class and then numbers."""
    cells = _cells(*paths)
    return table_dataset(_numbers(cells[:, 1:]), cells[:, 0])


def read_class_last(path: Path, id_columns: int = 0) -> Dataset:
    """Return rows of numbers and then a class, without the leading columns that identify a row."""
    cells = _cells(path)
    return table_dataset(_numbers(cells[:, id_columns:-1]), cells[:, -1])


def read_promoters(path: Path) -> Dataset:
    """Return the DNA sequences, as promoters or not."""
    cells = _cells(path)
    return _sequences(cells[:, 2], np.where(cells[:, 0] == "+", "promoter", "other"))


def read_splice(path: Path) -> Dataset:
    """Return the DNA sequences, as a splice junction of either kind or neither."""
    cells = _cells(path)
    return _sequences(cells[:, 2], np.where(cells[:, 0] == "N", "neither", "junction"))
