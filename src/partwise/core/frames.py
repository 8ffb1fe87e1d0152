"""Tables that name their columns: data frames, and AnnData objects."""

from collections import Counter
from typing import Any

import numpy as np


def column_names(table: Any) -> list[str] | None:
    """Return the names of the columns, or None unless they all have one."""
    names = list(getattr(table, "var_names", getattr(table, "columns", [])))
    return names if names and all(isinstance(name, str) for name in names) else None


def is_annotated(table: Any) -> bool:
    """Say whether this is an AnnData object, which keeps its matrix as ``X``."""
    return hasattr(table, "var_names") and hasattr(table, "obs_names")


def values_of(table: Any) -> Any:
    """Return the matrix of an AnnData object or of a sparse data frame, and all else as it is."""
    if is_annotated(table):
        if table.X is None:
            raise ValueError("This AnnData object has no X. Pass one of its layers.")
        return table.X.to_memory() if hasattr(table.X, "to_memory") else table.X
    kinds = table.dtypes if hasattr(table, "dtypes") and hasattr(table, "columns") else []
    fills = [getattr(kind, "fill_value", None) for kind in kinds]
    if not any(fill is not None for fill in fills):
        return table
    # A conversion to SciPy reads whatever is not stored as zero, even where it stands for NaN.
    is_zero = all(fill is not None and np.array_equal(fill, 0) for fill in fills)
    return table.sparse.to_coo() if is_zero else table.to_numpy()


def named(table: Any) -> Any:
    """Return something in which scikit-learn finds the table's width and names."""
    # Its table of features, turned, is a data frame with those names.
    return table.var.iloc[:, :0].T.reindex([0]) if is_annotated(table) else table


def align_columns(table: Any, like: Any, name: str) -> Any:
    """Return the table with its columns in the order of ``like``, if both have names."""
    own, wanted = column_names(table), column_names(like)
    if own is None or wanted is None or own == wanted:
        return table
    for first, second, where in (
        (wanted, own, f"of X are not in {name}"),
        (own, wanted, f"of {name} are not in X"),
    ):
        if absent := sorted(set(first) - set(second)):
            listed = ", ".join(map(repr, absent[:5])) + (" and more" if len(absent) > 5 else "")
            raise ValueError(f"Columns are matched by name, but these columns {where}: {listed}.")
    if len(set(own)) < max(len(own), len(wanted)):
        [(repeated, _)] = (Counter(own) + Counter(wanted)).most_common(1)
        raise ValueError(f"{name} cannot be matched to X by name: {repeated!r} occurs twice.")
    return table[:, wanted] if is_annotated(table) else table[wanted]
