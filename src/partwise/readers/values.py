"""Which values a matrix may hold, and what becomes of negative and missing ones."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset, Summary
from partwise.readers.phrases import count
from partwise.readers.request import Request

NEGATIVE_ADVICE = "If it is noise, pass --negative keep to partwise fit, or else --negative clip."
MISSING_ADVICE = "Only partwise fit can leave such cells out."


def are_refused(values: Array, request: Request) -> Array:
    """Return which values are infinite, or are negative or missing against the user's word."""
    refused = np.isinf(values) if request.keeps_gaps else ~np.isfinite(values)
    return refused | (values < 0) if request.negative == "error" else refused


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


def say_settled(request: Request, total: int, found: Summary) -> None:
    """Count the missing and the negative cells among the alerts."""
    if found.n_missing:
        request.alerts.append(
            f"Left {count(found.n_missing, 'blank cell')} of {total:,} out of the loss."
        )
    if found.n_negative:
        cells = f"{count(found.n_negative, 'negative cell')} of {total:,}"
        done = f"Clipped {cells} to zero" if request.negative == "clip" else f"Kept {cells}"
        request.alerts.append(
            f"{done}. The lowest was {found.lowest:.3g}, and the highest value is "
            f"{found.highest:.3g}."
        )


def settle_values(dataset: Dataset, request: Request) -> Dataset:
    """Count the negative and the missing values, and clip the first if asked to."""
    if dataset.is_in_blocks:  # Its reader has done so.
        return dataset
    if request.blocks:
        raise UserError("Only .h5ad, Cell Ranger's .h5 and Zarr stores can be read in blocks.")
    found = dataset.summary
    say_settled(request, int(np.prod(dataset.matrix.shape, dtype=np.int64)), found)
    if not found.n_negative or request.negative == "keep":
        return dataset
    np.maximum(dataset.values, 0, out=dataset.values)
    return replace(dataset, matrix=table_dataset(dataset.matrix, allow_nan=True).matrix)
