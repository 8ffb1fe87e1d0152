"""Which values a matrix may hold, and what becomes of negative and missing ones."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset, Summary
from partwise.readers.phrases import count, quote
from partwise.readers.request import Request
from partwise.readers.tables.cells import value_of

NEGATIVE_ADVICE = "If it is noise, pass --negative keep to partwise fit, or else --negative clip."
MISSING_ADVICE = "Only partwise fit can leave such cells out."


# What programs write in place of a missing value. So is anything beyond _HUGE.
_CODES = np.array([999, 999.9, 9999, 9999.9, 99999, 999999, 32767, 65535])
_NEGATIVE_CODES = -np.append(_CODES, [99, 99.9, 99.99, 999.99, 32768])
_HUGE = 1e30
_FLOAT32 = float(np.finfo(np.float32).max)


def code_advice(code: str) -> str:
    """Return what to do about a value that may stand for a missing one."""
    return f"If it marks a missing value, pass --na-values {quote(code)}, or else --na-values none."


def is_code(values: Any) -> Any:
    """Return which values are negative codes for a missing one."""
    return np.isin(values, _NEGATIVE_CODES) | (values < -_HUGE)


def _are_named(values: Array, request: Request) -> Array:
    """Return which values --na-values names. A file may hold them in single precision."""
    codes = np.array([value_of(code) for code in request.na_values])
    return np.isin(values, np.append(codes, codes.clip(-_FLOAT32, _FLOAT32).astype(np.float32)))


def are_refused(values: Array, request: Request) -> Array:
    """Return which values are infinite, or are negative or missing against the user's word."""
    refused = np.isinf(values) if request.keeps_gaps else ~np.isfinite(values)
    if request.negative == "error":
        refused |= values < 0
    elif not request.na_values:
        refused |= is_code(values)
    return refused & ~_are_named(values, request) if request.na_values else refused


def without_codes(dataset: Dataset, request: Request) -> Dataset:
    """Make blanks of the values that --na-values names. Without it, refuse a likely code."""
    if request.na_values:
        dataset.values[_are_named(dataset.values, request)] = np.nan
    elif isinstance(X := dataset.matrix, np.ndarray) and dataset.image_shape is None:
        tops = np.fmax.reduce(X, initial=0)
        for column in np.flatnonzero(np.isin(tops, _CODES) | (tops > _HUGE)):
            values, top = X[:, column], tops[column]
            rest = np.fmax.reduce(values[values < top], initial=0)
            n_times = np.count_nonzero(top == X)
            if 0 < rest < top / (3 if n_times > 1 else 30):
                name = (
                    column + 1
                    if dataset.feature_names is None
                    else quote(dataset.feature_names[column])
                )
                raise UserError(
                    f"Feature {name} holds {top:.7g}, and else at most {rest:.3g}. "
                    + code_advice(repr(float(top)).removesuffix(".0"))
                )
    return dataset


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
        problem = (
            f"holds {value}, which is not finite. If it is a gap, pass --na-values {quote(value)}."
        )
    elif is_code(value):
        problem = f"holds {value:.9g}. {code_advice(repr(value).removesuffix('.0'))}"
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
    found = without_codes(dataset, request).summary
    say_settled(request, int(np.prod(dataset.matrix.shape, dtype=np.int64)), found)
    if not found.n_negative or request.negative == "keep":
        return dataset
    np.maximum(dataset.values, 0, out=dataset.values)
    return replace(dataset, matrix=table_dataset(dataset.matrix, allow_nan=True).matrix)
