"""Parse the numeric columns of a table, in the notation that the file uses."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.readers.phrases import quote
from partwise.readers.request import Request
from partwise.readers.tables.cells import decimal_marks, is_missing, is_number, to_number, value_of
from partwise.readers.tables.grid import Grid
from partwise.readers.tables.records import SEPARATOR
from partwise.readers.values import (
    MISSING_ADVICE,
    NEGATIVE_ADVICE,
    are_refused,
    code_advice,
    is_code,
)

_BLOCK_CELLS = 100_000


def _find_decimal(grid: Grid, columns: list[int]) -> str:
    """Return the decimal mark that the first telling cell shows. "1,234" does not tell."""
    doubtful = None
    for mark in ",.":
        if mark == "." and doubtful is None and grid.delimiter == ",":
            break
        for row, column, cell in islice(_cells_with(mark, grid, columns), _BLOCK_CELLS):
            marks = decimal_marks(cell)
            if len(marks) == 1:
                return marks
            if marks and doubtful is None:
                doubtful = row, column, cell
    if doubtful is None:
        return "."
    row, column, cell = doubtful
    # Three decimals throughout are a number format. Thousands would leave small numbers bare.
    has_point = ("." in record.cells()[column] for record in grid.records[:100])
    if "." in cell and grid.delimiter != ";" and all(has_point):
        return "."
    raise UserError(
        f"{grid.place(row, column)} holds {quote(cell)}, where the mark could set off decimals or "
        "thousands. Name the decimal mark: --decimal comma or --decimal point."
    )


def _cells_with(mark: str, grid: Grid, columns: list[int]) -> Iterator[tuple[int, int, str]]:
    for row, record in enumerate(grid.records):
        if mark in record.row:
            cells = record.row.split(SEPARATOR)
            yield from ((row, j, cells[j].strip()) for j in columns if mark in cells[j])


def read_numbers(
    grid: Grid, columns: list[int], request: Request, row_names: list[str] | None = None
) -> Array:
    """Return the columns as a matrix, or name the first cell that is refused.

    With ``row_names`` the rows are the features, so the advice is to leave out a row.
    """
    decimal = request.decimal or _find_decimal(grid, columns)
    if decimal == "," and (said := "Numbers have a decimal comma.") not in request.notes:
        request.notes.append(said)
    # Infinity stands for any word below, and a code that is a word is blank by now.
    codes = tuple(code for code in request.na_values if not np.isinf(value_of(code)))
    request = replace(request, na_values=codes)
    matrix = np.empty((len(grid.records), len(columns)))
    step = max(_BLOCK_CELLS // grid.width, 1)
    if all(map(is_missing, grid.records[0].cells())):  # a row of units such as "-", and no sample
        raise _fault(grid, 0, columns[0], decimal, row_names)
    for start in range(0, len(matrix), step):
        block = matrix[start : start + step]
        block[:] = _parse([r.row for r in grid.records[start : start + step]], columns, decimal)
        if (refused := are_refused(block, request)).any():
            row, index = divmod(int(refused.argmax()), len(columns))
            raise _fault(grid, start + row, columns[index], decimal, row_names)
    return matrix


def _parse(rows: list[str], columns: list[int], decimal: str) -> Array:
    """Return the values, with NaN for a missing one and infinity for any other non-number."""
    # A point in a file of decimal commas groups thousands, and must not reach NumPy as a point.
    plain = [row.replace(".", "!").replace(",", ".") for row in rows] if decimal == "," else rows
    layout: dict[str, Any] = {"delimiter": SEPARATOR, "usecols": columns, "comments": None}

    @cache
    def convert(cell: str) -> float:
        value = to_number(cell.strip(), decimal)
        return math.inf if math.isnan(value) and not is_missing(cell.strip()) else value

    try:
        return np.loadtxt(plain, ndmin=2, **layout)
    except ValueError:  # thousands, TRUE and FALSE, a gap or a fault
        return np.loadtxt(rows, ndmin=2, converters=convert, **layout)


def _fault(
    grid: Grid, row: int, column: int, decimal: str, row_names: list[str] | None
) -> UserError:
    cell = grid.records[row].cells()[column]
    value = to_number(cell, decimal)
    side = (
        f"row out with --ignore {quote(row_names[row])}"
        if row_names
        else "column out with --ignore"
    )
    advice = f"Mend it, or leave the {side}."
    if not (np.isfinite(value) or is_missing(cell)):
        advice = (
            f"If it marks a missing value, pass --na-values {quote(cell)}. Or leave the {side}."
        )
    if row == 0 and not any(map(is_number, grid.records[0].cells())):
        problem = f"holds {quote(cell)}, and its row has no numbers"
        advice = "If the line holds units or more names, delete it."
    elif is_missing(cell):
        problem = f"has a missing value ({quote(cell)})" if cell else "has a missing value"
        advice = f"{advice} {MISSING_ADVICE}"
    elif np.isinf(value):
        problem = f"holds {quote(cell)}, which is not finite"
    elif is_code(value):
        problem = f"holds {quote(cell)}"
        advice = code_advice(cell)
    elif value < 0:
        problem = f"holds the negative value {quote(cell)}, and the methods need values from 0 up"
        advice = NEGATIVE_ADVICE
    elif is_number(cell):
        mark = "comma" if decimal == "," else "point"
        problem = f"holds {quote(cell)}, but the file is read with a decimal {mark}"
        advice = "Use one notation throughout, or pass --decimal."
    else:
        problem = f"holds {quote(cell)}, which is not a plain number"
    return UserError(f"{grid.place(row, column)} {problem}. {advice}")
