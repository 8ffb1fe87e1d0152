"""Parse the numeric columns of a table, in the notation that the file uses."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.readers.phrases import quote
from partwise.readers.request import Request
from partwise.readers.tables.cells import decimal_marks, is_missing, is_number, to_number
from partwise.readers.tables.grid import Grid
from partwise.readers.tables.records import SEPARATOR
from partwise.readers.values import MISSING_ADVICE, NEGATIVE_ADVICE, are_refused

_BLOCK_CELLS = 100_000


def find_decimal(grid: Grid, columns: list[int]) -> str:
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


def read_numbers(grid: Grid, columns: list[int], decimal: str, request: Request) -> Array:
    """Return the columns as a matrix, or name the first cell that is refused."""
    matrix = np.empty((len(grid.records), len(columns)))
    step = max(_BLOCK_CELLS // grid.width, 1)
    if all(map(is_missing, grid.records[0].cells())):  # a row of units such as "-", and no sample
        raise _fault(grid, 0, columns[0], decimal)
    for start in range(0, len(matrix), step):
        block = matrix[start : start + step]
        block[:] = _parse([r.row for r in grid.records[start : start + step]], columns, decimal)
        if (refused := are_refused(block, request)).any():
            row, index = divmod(int(refused.argmax()), len(columns))
            raise _fault(grid, start + row, columns[index], decimal)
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


def _fault(grid: Grid, row: int, column: int, decimal: str) -> UserError:
    cell = grid.records[row].cells()[column]
    value = to_number(cell, decimal)
    advice = "Mend it, or leave the column out with --ignore."
    if row == 0 and not any(map(is_number, grid.records[0].cells())):
        problem = f"holds {quote(cell)}, and its row has no numbers"
        advice = "If the line holds units or more names, delete it."
    elif is_missing(cell):
        problem = f"has a missing value ({quote(cell)})" if cell else "has a missing value"
        advice = f"{advice} {MISSING_ADVICE}"
    elif np.isinf(value):
        problem = f"holds {quote(cell)}, which is not finite"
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
