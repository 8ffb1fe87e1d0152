"""Parse the numeric columns of a table, in the notation that the file uses."""

from collections.abc import Iterator

import numpy as np

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.user.cells import decimal_marks, is_missing, is_number, to_number
from partwise.data.user.grid import Grid
from partwise.data.user.phrases import quote
from partwise.data.user.records import SEPARATOR

_BLOCK_CELLS = 100_000
# A point in a file of decimal commas groups thousands, and must not reach NumPy as a point.
_FROM_COMMA = str.maketrans(",.", ".!")


def find_decimal(grid: Grid, columns: list[int]) -> str:
    """Return the decimal mark that the first telling cell shows. "1,234" does not tell."""
    doubtful = None
    for mark in ",.":
        # Only where commas or semicolons hint at another notation can "1.234" be a thousand.
        if mark == "." and doubtful is None and grid.delimiter != ";":
            break
        for row, column, cell in _cells_with(mark, grid, columns):
            marks = decimal_marks(cell)
            if len(marks) == 1:
                return marks
            if marks and doubtful is None:
                doubtful = f"{grid.place(row, column)} holds {quote(cell)}"
    if doubtful:
        raise UserError(
            f"{doubtful}, where the mark could set off decimals or thousands. "
            "Name the decimal mark: --decimal comma or --decimal point."
        )
    return "."


def _cells_with(mark: str, grid: Grid, columns: list[int]) -> Iterator[tuple[int, int, str]]:
    for row, record in enumerate(grid.records):
        if mark in record.row:
            cells = record.row.split(SEPARATOR)
            yield from ((row, j, cells[j].strip()) for j in columns if mark in cells[j])


def read_numbers(grid: Grid, columns: list[int], decimal: str) -> Array:
    """Return the columns as a matrix, or name the first cell that is no nonnegative number."""
    matrix = np.empty((len(grid.records), len(columns)))
    step = max(_BLOCK_CELLS // grid.width, 1)
    for start in range(0, len(matrix), step):
        records, block = grid.records[start : start + step], matrix[start : start + step]
        rows = [r.row.translate(_FROM_COMMA) if decimal == "," else r.row for r in records]
        try:
            block[:] = np.loadtxt(rows, float, None, SEPARATOR, usecols=columns, ndmin=2)
        except ValueError:  # thousands, TRUE and FALSE, or a fault
            for values, cells in zip(block, (r.cells() for r in records), strict=True):
                values[:] = [to_number(cells[column], decimal) for column in columns]
        bad = ~((block >= 0) & (block < np.inf))
        if bad.any():
            row, index = divmod(int(bad.argmax()), len(columns))
            raise _fault(grid, start + row, columns[index], block[row, index], decimal)
    return matrix


def _fault(grid: Grid, row: int, column: int, value: float, decimal: str) -> UserError:
    cell = grid.records[row].cells()[column]
    advice = "Mend it, or leave the column out with --ignore."
    if is_missing(cell):
        problem = f"has a missing value ({quote(cell)})" if cell else "has a missing value"
    elif np.isinf(value):
        problem = f"holds {quote(cell)}, which is not finite"
    elif value < 0:
        problem = f"holds the negative value {quote(cell)}, and the methods need values from 0 up"
    elif is_number(cell):
        mark = "comma" if decimal == "," else "point"
        problem = f"holds {quote(cell)}, but the file is read with a decimal {mark}"
        advice = "Use one notation throughout, or pass --decimal."
    else:
        problem = f"holds {quote(cell)}, which is not a plain number"
    return UserError(f"{grid.place(row, column)} {problem}. {advice}")
