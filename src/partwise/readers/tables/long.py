"""Read a table that has one entry of the matrix on each line."""

import numpy as np
import pandas as pd
import scipy.sparse as sp

from partwise.core.errors import UserError
from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.labels.classes import natural_order
from partwise.readers.phrases import quote, tidy
from partwise.readers.request import Request
from partwise.readers.tables.cells import resembles_number, value_of
from partwise.readers.tables.descriptions import key_pair
from partwise.readers.tables.grid import Grid
from partwise.readers.tables.numbers import read_numbers
from partwise.readers.tables.orientation import kind_of_features, row_names
from partwise.readers.tables.roles import find_column, matching_columns

_WIDEST = 5
_MOST_VALUES = 2  # columns of numbers beside the keys, such as a rating and its time


def refuse_if_long(grid: Grid, request: Request) -> None:
    """Stop at a narrow table whose rows two columns tell apart, unless an option names one."""
    if not 3 <= grid.width <= _WIDEST or request.text or request.transpose is not None:
        return
    keys = key_pair(grid.columns([0, 1, 2])) or ()
    asked = filter(None, [*request.keep, *request.ignore, request.labels])
    last = grid.records[-1].cells()
    values = [j for j in range(grid.width) if j not in keys and resembles_number(last[j])]
    is_named = any(j in keys for name in asked for j in matching_columns(grid, name))
    if (
        keys
        and 0 < len(values) <= _MOST_VALUES
        and not (is_named or kind_of_features(row_names(grid)[1]))
    ):
        flag = ",".join(grid.name(j) or str(j + 1) for j in (*keys, values[0]))
        raise UserError(
            f"Each line seems to hold one entry, whose row and column are in columns "
            f"{grid.title(keys[0])} and {grid.title(keys[1])}. If so, pass "
            f"--long {quote(flag, 90)}. If each line is a sample, pass --no-transpose."
        )


def long_dataset(grid: Grid, request: Request) -> Dataset:
    """Return the matrix. What no line lists is zero, or is missing if lines list zeros too."""
    *keys, value = (find_column(grid, name, "--long") for name in request.long)
    if len({*keys, value}) < 3:
        raise UserError("--long must name three different columns.")
    keys = keys[::-1] if request.transpose else keys
    values = read_numbers(grid, [value], request)[:, 0]
    names, places = [], []
    for column, cells in grid.columns(keys).items():
        if "" in cells:
            raise UserError(f"{grid.place(cells.index(''), column)} is empty.")
        kinds, written = pd.factorize(np.array(cells, object))
        spelling = {cell: tidy(cell) for cell in written}
        odd = [cell for cell in spelling if not (cell.isascii() and np.isfinite(value_of(cell)))]
        if 0 < 10 * len(odd) < len(spelling):
            place = grid.place(cells.index(odd[0]), column)
            raise UserError(f"{place} holds {quote(odd[0])}, where the other lines have a number.")
        names.append(sorted(set(spelling.values()), key=natural_order))
        limits.check_names(names[-1])
        code = {name: place for place, name in enumerate(names[-1])}
        places.append(np.array([code[name] for name in spelling.values()])[kinds])
    shape = len(names[0]), len(names[1])
    limits.check_shape(shape, stored=len(values))
    for row in np.flatnonzero(pd.Index(places[0] * shape[1] + places[1]).duplicated())[:1]:
        raise UserError(f"{grid.place(row, keys[1])} repeats the entry of an earlier line.")
    matrix = sp.csr_array((values, tuple(places)), shape)
    n_absent = shape[0] * shape[1] - len(values)
    if has_zeros := bool((values == 0).any()) and n_absent > 0:
        limits.check_shape(shape)
        matrix = np.full(shape, np.nan)
        matrix[tuple(places)] = values
    said = (
        f"Column {grid.title(keys[0])} names the samples, and {grid.title(keys[1])} the features."
    )
    if n_absent:
        meaning = "are missing, since lines list zeros too" if has_zeros else "count as zeros"
        said += f" The {n_absent:,} entries that no line lists {meaning}."
    request.alerts.append(said)
    return table_dataset(matrix, allow_nan=True, sample_names=names[0], feature_names=names[1])
