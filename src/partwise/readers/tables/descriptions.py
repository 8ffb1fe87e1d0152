"""Tell the columns of numbers that describe the samples from those that measure them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from partwise.core.types import Array
from partwise.readers import conventions
from partwise.readers.tables.cells import is_number, value_of
from partwise.readers.tables.grid import Grid

IDENTIFIERS = "identifiers"

_LOOKED_AT = 5000  # rows
_ENOUGH = 10  # rows or columns, below which a pattern may be chance
_LEADING = 4  # columns, among which descriptions stand
_LARGE = 1e4
# Two columns are keys if no pair of their values repeats, where chance would repeat this many.
_CHANCE_REPEATS = 8


def key_pair(columns: dict[int, list[str]]) -> tuple[int, int] | None:
    """Return two columns that repeat their values, and together tell all rows apart."""
    for (i, a), (j, b) in combinations(columns.items(), 2):
        n = len(a)
        same = [sum(t * (t - 1) for t in Counter(cells).values()) for cells in (a, b)]
        expected = same[0] * same[1] / max(2 * n * (n - 1), 1)
        if (
            expected >= _CHANCE_REPEATS
            and n - len(set(zip(a, b, strict=True))) <= min(expected, n) / 100
        ):
            return i, j
    return None


def is_vocabulary(grid: Grid) -> bool:
    """Whether the columns are in the alphabet's order, so that "date" and "id" are just words."""
    words = (grid.header or [])[1:-1]
    return len(words) >= _ENOUGH and words == sorted(set(words)) and all(map(str.isalpha, words))


def _outside_series(grid: Grid, numbers: list[int]) -> tuple[list[int], bool]:
    """Return the few columns beside a series such as V1, V2 or 400, 410, and if it is bare."""
    stems = [
        "#" if is_number(name) else re.sub(r"\d+", "#", name) for name in map(grid.name, numbers)
    ]
    stem, times = Counter(stems).most_common(1)[0]
    if "#" not in stem or times < max(_ENOUGH, 0.8 * len(numbers)):
        return [], False
    pairs = list(zip(numbers, stems, strict=True))
    pairs = pairs if stem == "#" else pairs[: stems.index(stem)]
    return [column for column, own in pairs if "#" not in own], stem == "#"


def _is_even(values: Array) -> bool:
    steps = np.diff(values)
    return len(values) >= _ENOUGH and steps[0] != 0 and np.allclose(steps, steps[0], 0.02, 0)


def _are_balanced_codes(values: Array) -> bool:
    codes, times = np.unique(values, return_counts=True)
    is_few = 2 <= len(codes) <= len(values) ** 0.5 and (np.diff(codes) == 1).all()
    return bool(is_few and len(values) >= _ENOUGH and times.max() <= 3 * times.min())


def _by_name(name: str, values: Array, is_first: bool) -> tuple[str, bool] | None:
    is_distinct = len(np.unique(values)) == len(values)
    is_whole = bool((values % 1 == 0).all())
    is_ordered = (
        len(values) < 3 or np.mean(np.diff(values) < 0) < 0.1 or (np.diff(values) <= 0).all()
    )
    if conventions.means_identifier(name):
        return IDENTIFIERS, bool(is_distinct or is_ordered or values.min() > 0)
    if is_first and conventions.means_row_names(name) and is_whole:
        return IDENTIFIERS, bool(is_distinct or is_ordered)
    if conventions.means_date(name):
        return "dates or times", bool(is_ordered or values.min() > _LARGE)
    if conventions.means_time(name):
        return "dates or times", bool(is_ordered and len(values) >= _ENOUGH)
    if conventions.means_coordinate(name):
        return "coordinates", False
    if conventions.means_groups(name) and is_whole and not conventions.means_labels(name):
        return "classes", False
    return None


def _by_content(
    values: Array, others: Array, is_first: bool, is_last: bool
) -> tuple[str, bool] | None:
    """Judge a column at the table's edge, beside some that are surely features."""
    if len(values) < _ENOUGH or not np.isfinite(values).all():
        return None
    n_distinct = len(np.unique(values))
    steps = np.diff(values)
    is_whole = bool((values % 1 == 0).all())
    stands_alone = len(others) > 0 and not any((np.diff(other) >= 0).all() for other in others)
    if n_distinct == 1:
        return None
    if _is_even(values) and (stands_alone or (is_first and values[0] in (0, 1) and steps[0] == 1)):
        return IDENTIFIERS if is_whole else "evenly spaced, as times are", True
    is_apart = values.min() > max(_LARGE, 100 * np.nanmedian(abs(others)) if others.size else 0)
    is_narrow = is_apart and np.ptp(values) < 0.05 * values.min()
    if is_first and is_whole and n_distinct > 0.8 * len(values):
        rises = bool((steps > 0).all()) and stands_alone
        if rises or is_apart:
            return IDENTIFIERS, rises and bool(is_apart)
    if is_narrow:
        return "coordinates or times", False
    is_grouped = np.count_nonzero(steps) + 1 == n_distinct
    is_among_fractions = is_last and others.size > 0 and (others % 1 != 0).any(axis=1).all()
    is_few = n_distinct == np.ptp(values) + 1 and len(values) >= max(5, n_distinct) * n_distinct
    if is_whole and is_few and stands_alone and (is_grouped or is_among_fractions):
        return "classes", False
    return None


def descriptions(grid: Grid, numbers: list[int]) -> Iterator[tuple[int, str, bool]]:
    """Yield each column that may describe the samples, what it then holds, and if that is sure."""
    if not numbers:
        return
    outside, is_spectrum = _outside_series(grid, numbers)
    edges = {*numbers[:_LEADING], numbers[-1]}
    named = (
        []
        if is_vocabulary(grid) or not grid.header
        else [j for j in numbers if conventions.describes(grid.name(j))]
    )
    inner = [j for j in numbers[_LEADING:-1] or numbers[1:] if j not in (*named, *outside)][-3:]
    head = replace(grid, records=grid.records[:_LOOKED_AT])
    cells = head.columns(sorted({*edges, *named, *outside, *inner, *range(min(grid.width, 3))}))
    values = {j: np.array([*map(value_of, cells[j])]).clip(-1e300, 1e300) for j in cells}
    keys = key_pair({j: cells[j] for j in range(min(grid.width, 3))}) or ()
    lower = [name.lower() for name in grid.header or []]
    is_varied = np.ptp(values[numbers[-1]]) > 0
    has_plane = {"x", "y"} <= set(lower) and len(numbers) > 5
    for column in numbers:
        name = grid.name(column)
        is_first = column == numbers[0]
        found = None
        if column in grid.index or (grid.header and not name and not any(grid.header[:column])):
            found = IDENTIFIERS, True
        elif column in outside and is_spectrum:
            found = "not a place in the spectrum", True
        elif column in grid.quoted:
            found = IDENTIFIERS, column == 0
        if not found and column in named:
            found = _by_name(name, values[column], is_first)
        if column in edges and not (found and found[1]):
            others = np.array([values[j] for j in inner if j != column])
            by_content = _by_content(values[column], others, is_first, column == numbers[-1])
            found = by_content if by_content and (by_content[1] or not found) else found
        is_constant = (
            column in edges and len(values[column]) >= _ENOUGH and np.ptp(values[column]) == 0
        )
        # The border of numbered pixels may well be constant.
        if is_constant and values[column][0] and re.fullmatch(r"\D+", name) and is_varied:
            found = "the same in every row", True
        if not found and (column in keys or (has_plane and name.lower() in ("x", "y"))):
            found = "coordinates or codes", False
        if not found and [column] == outside and _are_balanced_codes(values[column]):
            found = "classes", False
        if found:
            yield column, *found
