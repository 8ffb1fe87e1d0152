"""Decide whether the first row of a table names its columns or is a sample."""

from collections.abc import Collection
from itertools import pairwise

from partwise.core.errors import UserError
from partwise.readers.conventions import is_conventional
from partwise.readers.phrases import names
from partwise.readers.tables.cells import is_missing, resembles_number, value_of


def is_header(first: list[str], below: list[list[str]], line: int, asked: Collection[str]) -> bool:
    """Compare the first row with some rows below it. ``asked`` holds the columns in the options."""
    if not below:
        return not any(map(resembles_number, first))
    columns = list(zip(*below, strict=True))
    numeric = [j for j, column in enumerate(columns) if _mostly_numbers(column)]
    verdict = _above_numbers(first, below, numeric) if numeric else _above_words(first, columns)
    if not verdict and any(_is_name(*pair, asked) for pair in zip(first, columns, strict=True)):
        # "index, 7, 3" may as well be a sample, but "id, 1, 2" is not.
        numbered = [j for j in numeric if resembles_number(first[j])]
        verdict = True if len(numbered) < len(numeric) or _rises(_values(first, numbered)) else None
    if verdict is None:
        raise UserError(
            f"Line {line:,} ({names(first, 4)}) could be column names or a sample. "
            "Pass --header or --no-header."
        )
    return verdict


def _is_name(cell: str, column: tuple[str, ...], asked: Collection[str]) -> bool:
    """Whether a cell is a known name that stands out: "id 1" above "id 2" does not."""
    named = cell.casefold() in asked and not cell.isdigit()
    conventional = is_conventional(cell) and not any(map(is_conventional, column))
    return (named or conventional) and cell not in column


def _mostly_numbers(column: tuple[str, ...]) -> bool:
    present = [cell for cell in column if not is_missing(cell)][-5:]
    return 2 * sum(map(resembles_number, present)) > len(present)


def _above_numbers(first: list[str], below: list[list[str]], numeric: list[int]) -> bool | None:
    present = [j for j in numeric if not is_missing(first[j])]
    numbered = [j for j in present if resembles_number(first[j])]
    top = _values(first, numbered)
    counts_up = len(top) > 1 and top == list(range(len(top)))  # as pandas names columns
    if len(numbered) < len(present):
        # A lone word among numbers may be a slip in the first sample.
        words = len(present) - len(numbered)
        return True if words > len(numbered) or counts_up else None
    if not first[0] and len({row[0] for row in below}) == len(below):
        # An empty corner above row names, or else a first sample with a missing value.
        index = [row[0] for row in below]
        if 0 not in numeric or index == [str(row) for row in range(len(index))]:
            return True if _rises(top) else None
        return (counts_up or None) if all(map(str.isdigit, index)) else False
    if len(top) < 2:
        return False
    plain = all(first[j].isdigit() for j in numbered)
    fractions = all(any(not row[j].isdigit() for j in numbered) for row in below)
    only_whole_row = plain and fractions and len(top) >= 3 and len(below) >= 3
    rising = _rises(top) and 2 * sum(_rises(_values(row, numbered)) for row in below) <= len(below)
    if counts_up and plain:
        return True if only_whole_row or (rising and len(top) >= 8) else None
    # Years, wavelengths, numbered samples and the like.
    years = _are_years(top) and not _are_years(_values(below[-1], numbered))
    even = len({b - a for a, b in pairwise(top)}) == 1
    from_one = top[:3] == [1, 2, 3] and 0 not in numeric
    series = rising and (len(top) >= 8 or (even and (len(top) >= 5 or from_one)))
    return None if years or series or (only_whole_row and len(set(top)) == len(top) > 4) else False


def _above_words(first: list[str], columns: list[tuple[str, ...]]) -> bool | None:
    if any(len(cell.split()) > 4 for cell in first):
        return False
    if any(cell and cell in column for cell, column in zip(first, columns, strict=True)):
        return False
    for cell, column in zip(first, columns, strict=True):
        if len(cell.split()) < min((len(other.split()) for other in column if other), default=0):
            return True
    return None


def _values(row: list[str], columns: list[int]) -> list[float]:
    return [value_of(row[j]) for j in columns[:100]]


def _rises(values: list[float]) -> bool:
    return all(a < b for a, b in pairwise(values))


def _are_years(values: list[float]) -> bool:
    return all(1800 <= value <= 2100 and value.is_integer() for value in values)
