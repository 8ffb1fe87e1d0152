"""Read a table whose samples are its columns. A row is a feature, or describes the samples."""

import re
from dataclasses import replace

from partwise.core.errors import UserError
from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset
from partwise.readers import conventions, limits
from partwise.readers.labels.classes import with_labels
from partwise.readers.phrases import count, listing, names, quote, tidy
from partwise.readers.request import NO_LABELS, Request
from partwise.readers.tables.cells import are_words
from partwise.readers.tables.grid import Grid
from partwise.readers.tables.numbers import read_numbers
from partwise.readers.tables.orientation import row_names
from partwise.readers.tables.roles import Roles, ignored_columns, split_by_content

_LETTERS = re.compile(r"[^\W\deE_]")


def _labels_row(given: list[str], described: list[int], request: Request) -> int | None:
    if request.seeks_labels:
        named = [row for row in described if conventions.means_groups(given[row])]
        return next(iter(named or described * (len(described) == 1)), None)
    if request.labels in (None, NO_LABELS):
        return None
    rows = [
        r for r, name in enumerate(given) if name.casefold() == tidy(str(request.labels)).casefold()
    ]
    if len(rows) != 1 or len(given) == 1:
        raise UserError(
            f"The samples are columns, so --labels must name one row, and "
            f"{count(len(rows), 'row')} of {len(given):,} start with {quote(request.labels)}."
        )
    return rows[0]


def turned_dataset(grid: Grid, request: Request) -> Dataset:
    """Return the data set. Its labels are a row."""
    if request.text is not None:
        raise UserError("--text does not apply to a table whose samples are its columns.")
    keys, given = row_names(grid)
    limits.check_names(given)
    roles = Roles()
    ignored = roles.left_out["named by --ignore"] = ignored_columns(grid, request)
    free = [j for j in range(grid.width) if j not in (*keys, *ignored)]
    numbers, words = split_by_content(grid, free, roles)
    # The first of them may be the row numbers that R and pandas write.
    about = [
        j
        for j in numbers
        if (
            conventions.describes_feature(grid.name(j))
            or (j == 0 and conventions.means_row_names(grid.name(j)))
        )
        and not request.keeps(grid.name(j))
    ]
    roles.left_out["words, not numbers"] = list(words)
    roles.descriptions["about the features"] = about
    columns = [j for j in numbers if j not in about]
    if not columns:
        raise UserError("No column holds numbers, so the columns cannot be the samples.")

    def cells(row: int) -> list[str]:
        own = grid.records[row].cells()
        return [own[j] for j in columns]

    skipped = request.ignored(given)
    rows = [row for row in range(len(given) or len(grid.records)) if row not in skipped]
    # Searching the line for a letter first spares splitting most lines.
    lettered = (r for r in rows if given and _LETTERS.search(grid.records[r].row, len(given[r])))
    described = [row for row in lettered if are_words(cells(row))]
    labels = _labels_row(given, described, request)
    kept = sorted({*rows} - {*described, labels})
    if not kept:
        raise UserError("No row of numbers is left.")
    own = replace(grid, records=[grid.records[row] for row in kept])
    features = [given[row] for row in kept] if given else None
    matrix = read_numbers(own, columns, request, features)
    if keys:
        request.notes.append(f"The features are named by {listing([*map(grid.title, keys)])}.")
    request.notes.append("Each column of numbers is a sample.")
    roles.say_left_out(grid, request)
    if others := [given[row] for row in described if row != labels]:
        request.alerts.append(f"Left out {count(len(others), 'row')} of words: {names(others)}.")
    samples = grid.names(columns)
    dataset = table_dataset(matrix.T, allow_nan=True, sample_names=samples, feature_names=features)
    if labels is None:
        return dataset
    source = f"the row {quote(given[labels])}"
    return with_labels(
        dataset,
        cells(labels),
        source,
        lambda j: f"Column {grid.title(columns[j])} of {source}",
        request,
    )
