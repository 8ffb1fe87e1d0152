"""Check that an array holds finite, nonnegative values, and name the first that is not."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from partwise.core.errors import UserError


def check_values(array: Any, of: str = "") -> None:
    """Refuse a bad entry of a dense or sparse array. ``of`` follows its row and column."""
    is_sparse = sp.issparse(array)
    if is_sparse and hasattr(array, "check_format"):
        array.check_format(full_check=True)  # SciPy's conversions trust the indices.
    entries = sp.coo_array(array) if is_sparse else array
    values = entries.data if is_sparse else entries
    if values.min(initial=0) >= 0 and values.max(initial=0) < np.inf:
        return
    first = int(np.argmax(~((values >= 0) & (values < np.inf))))
    index = (
        [c[first] for c in entries.coords] if is_sparse else np.unravel_index(first, array.shape)
    )
    numbers = [str(int(i) + 1) for i in index]
    place = (
        "Row {}, column {}".format(*numbers)
        if len(numbers) == 2
        else f"Entry ({', '.join(numbers)})"
    )
    value = float(values.flat[first])
    if np.isnan(value):
        problem = "has a missing value (NaN)"
    elif np.isinf(value):
        problem = f"holds {value}, which is not finite"
    else:
        problem = f"holds the negative value {value:g}, and the methods need values from 0 up"
    raise UserError(f"{place}{of} (counting from 1) {problem}.")
