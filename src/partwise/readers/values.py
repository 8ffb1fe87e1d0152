"""Which values a matrix may hold, and what becomes of negative and missing ones."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset
from partwise.readers.phrases import count
from partwise.readers.request import Request

NEGATIVE_ADVICE = "If it is noise, pass --negative clip."
MISSING_ADVICE = "Only partwise fit can leave such cells out."


def are_refused(values: Array, request: Request) -> Array:
    """Return which values are infinite, or are negative or missing against the user's word."""
    refused = np.isinf(values) if request.keeps_gaps else ~np.isfinite(values)
    return refused if request.clips else refused | (values < 0)


def check_values(
    array: Any, request: Request, of: str = "", if_negative: str = "", *, first_row: int = 0
) -> None:
    """Refuse a bad entry of a dense or sparse array. ``of`` follows its row and column."""
    is_sparse = sp.issparse(array)
    if is_sparse and hasattr(array, "check_format"):
        array.check_format(full_check=True)  # SciPy's conversions trust the indices.
        if (np.diff(array.indptr) < 0).any():
            raise ValueError("its row or column pointers decrease")
    if is_sparse and array.format == "csr" and not are_refused(array.data, request).any():
        return  # Places are costly, and only a message needs them.
    entries = sp.coo_array(array) if is_sparse else array
    values = entries.data if is_sparse else entries
    if not (refused := are_refused(values, request)).any():
        return
    first = int(np.argmax(refused))
    index = (
        [c[first] for c in entries.coords] if is_sparse else np.unravel_index(first, array.shape)
    )
    numbers = [str(int(i) + 1 + first_row * (axis == 0)) for axis, i in enumerate(index)]
    place = (
        "Row {}, column {}".format(*numbers)
        if len(numbers) == 2
        else f"Entry ({', '.join(numbers)})"
    )
    value = float(values.flat[first])
    if np.isnan(value):
        problem = f"has a missing value (NaN). {MISSING_ADVICE}"
    elif np.isinf(value):
        problem = f"holds {value}, which is not finite."
    else:
        problem = f"holds the negative value {value:g}. {if_negative or NEGATIVE_ADVICE}"
    raise UserError(f"{place}{of} (counting from 1) {problem}")


def say_settled(
    request: Request, total: int, gaps: float, negatives: float, lowest: float, highest: float
) -> None:
    """Count the missing and the negative cells among the alerts."""
    if gaps:
        request.alerts.append(
            f"Left {count(int(gaps), 'blank cell')} of {total:,} out of the loss."
        )
    if negatives:
        request.alerts.append(
            f"Clipped {count(int(negatives), 'negative cell')} of {total:,} to zero. The lowest "
            f"was {lowest:.3g}, and the highest value is {highest:.3g}."
        )


def settle_values(dataset: Dataset, request: Request) -> Dataset:
    """Set the negative values to zero, and count them and the missing ones."""
    if dataset.is_in_blocks:  # Its reader has done so.
        return dataset
    if request.blocks:
        raise UserError("Only .h5ad, Cell Ranger's .h5 and Zarr stores can be read in blocks.")
    values, total = dataset.values, int(np.prod(dataset.matrix.shape, dtype=np.int64))
    negatives = (values < 0).sum()
    ends = (end.reduce(values, None, initial=0) for end in (np.fmin, np.fmax))
    say_settled(request, total, np.isnan(values).sum(), negatives, *ends)
    if not negatives:
        return dataset
    np.maximum(values, 0, out=values)
    return replace(dataset, matrix=table_dataset(dataset.matrix, allow_nan=True).matrix)
