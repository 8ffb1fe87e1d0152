"""Tables that label their columns: data frames, Arrow tables, xarray and AnnData objects."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np


class Labelled(NamedTuple):
    """The labels of a table that is gone."""

    columns: list[Any]


def column_labels(table: Any) -> list[Any] | None:
    """Return the labels of the columns, be they names or numbers, or None."""
    for attribute in ("var_names", "column_names", "columns"):
        if hasattr(table, attribute):
            return list(getattr(table, attribute))
    if len(getattr(table, "dims", ())) == 2 and table.dims[1] in table.indexes:
        return list(table.indexes[table.dims[1]])
    return None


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
    if not is_annotated(table):
        return table
    return table.var_names.to_frame().iloc[:, :0].T.reindex([0])


def align_columns(table: Any, like: Any, name: str, other: str = "X") -> Any:
    """Return the table with its columns in the order of ``like``, if both have labels.

    Labels that merely count from zero are matched by position with any others.
    """
    own = column_labels(table)
    wanted = column_labels(like)
    if own is None or wanted is None or own == wanted:
        return table
    if set(own) != set(wanted):
        if any(labels == list(range(len(labels))) for labels in (own, wanted)):
            return table
        own, wanted = list(map(str, own)), list(map(str, wanted))
    for first, second, where in (
        (wanted, own, f"of {other} are not in {name}"),
        (own, wanted, f"of {name} are not in {other}"),
    ):
        if absent := sorted(set(first) - set(second)):
            listed = ", ".join(map(repr, absent[:5])) + (" and more" if len(absent) > 5 else "")
            raise ValueError(f"Columns are matched by name, but these columns {where}: {listed}.")
    if len(set(own)) < max(len(own), len(wanted)):
        [(repeated, _)] = (Counter(own) + Counter(wanted)).most_common(1)
        raise ValueError(f"{name} cannot be matched to {other} by name: {repeated!r} occurs twice.")
    places = {label: place for place, label in enumerate(own)}
    order = [places[label] for label in wanted]
    if hasattr(table, "column_names"):
        return table.select(order)
    return getattr(table, "iloc", table)[:, order]
