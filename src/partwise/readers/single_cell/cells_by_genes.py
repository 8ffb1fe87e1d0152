"""What the readers of single-cell files share."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.phrases import tidy


def as_names(values: Any) -> list[str]:
    """Return bytes or other values as names."""
    names = [
        tidy(value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value))
        for value in values
    ]
    longest = max(map(len, names), default=0)
    limits.check_limit(longest, limits.MAX_NAME_LENGTH, "characters in a name")
    return names


def distinct_symbols(symbols: Sequence[str], identifiers: Sequence[str]) -> list[str]:
    """Return the genes' symbols, with the identifier added to each that several share."""
    times = Counter(symbols)
    return [
        symbol if symbol and times[symbol] == 1 else f"{symbol} ({identifier})".strip()
        for symbol, identifier in zip(symbols, identifiers, strict=True)
    ]


def cells_dataset(matrix: Any, cells: Sequence[str], genes: Sequence[str]) -> Dataset:
    """Return a data set with a row for each cell."""
    extras = {"are_cells": np.array(True)}
    return table_dataset(
        matrix, allow_nan=True, sample_names=cells, feature_names=genes, extras=extras
    )
