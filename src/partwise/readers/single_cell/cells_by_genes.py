"""What the readers of single-cell files share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
from anndata.utils import make_index_unique

from partwise.core.types import Array
from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.phrases import count, names, tidy
from partwise.readers.request import Request

_GENES = "gene expression"
_SPARSE = 0.25


def as_names(values: Any) -> list[str]:
    """Return bytes or other values as names."""
    texts = (
        v.decode(errors="backslashreplace") if isinstance(v, bytes) else str(v) for v in values
    )
    return limits.check_names(list(map(tidy, texts)))


def genes_among(
    identifiers: list[str], symbols: list[str], kinds: Sequence[str], request: Request
) -> tuple[Array | None, list[str]]:
    """Return the features to keep, unless all, and their names.

    Antibodies and guides are counted on other scales than genes, and are left out.
    """
    is_gene = np.array([kind.casefold() == _GENES for kind in kinds], bool)
    kept = np.flatnonzero(is_gene) if 0 < is_gene.sum() < len(is_gene) else None
    if kept is not None:
        others = names(sorted({kind for kind in kinds if kind.casefold() != _GENES}))
        n_others = count(len(kinds) - len(kept), "feature")
        request.alerts.append(f"Left out {n_others} of other kinds than genes: {others}.")
    places = range(len(symbols)) if kept is None else kept
    return kept, unique_names([symbols[j] or identifiers[j] for j in places])


def unique_names(symbols: list[str]) -> list[str]:
    """Number a repeated symbol as scanpy does: "TBCE", "TBCE-1"."""
    return list(make_index_unique(pd.Index(symbols, object)))


def cells_dataset(matrix: Any, cells: Sequence[str], genes: Sequence[str]) -> Dataset:
    """Return a data set with a row for each cell."""
    if isinstance(matrix, np.ndarray) and np.count_nonzero(matrix) < _SPARSE * matrix.size:
        matrix = sp.csr_array(matrix.astype(np.float64))
    extras = {"are_cells": np.array(True)}
    return table_dataset(
        matrix, allow_nan=True, sample_names=cells, feature_names=genes, extras=extras
    )
