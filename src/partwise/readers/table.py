"""Read CSV, TSV and other delimited text, as numbers or with a column of documents."""

from pathlib import Path

import numpy as np

from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.cells import is_truth
from partwise.readers.documents import corpus_dataset
from partwise.readers.grid import Grid, read_grid
from partwise.readers.labels import whole_numbers, with_labels
from partwise.readers.numbers import find_decimal, read_numbers
from partwise.readers.phrases import count, listing, tidy
from partwise.readers.request import Request
from partwise.readers.roles import Roles, assign_roles


def read_table(path: Path, request: Request) -> Dataset:
    """Return the data set in a delimited file, whose rows are samples."""
    request.allow_only(
        "a table", "labels", "text", "encoding", "delimiter", "decimal", "header", "ignore"
    )
    grid = read_grid(path, request)
    roles, notes = assign_roles(grid, request), request.notes
    cells = grid.columns([j for j in (roles.text, roles.labels, roles.row_names) if j is not None])
    row_names = None
    if roles.row_names is not None:
        given = cells[roles.row_names]
        row_names = [tidy(str(name)) for name in whole_numbers(given) or given]
        notes.append(f"Column {grid.title(roles.row_names)} names the samples.")
    if roles.text is None:
        dataset = _numbers(grid, roles, row_names, request)
    else:
        notes.append(f"Column {grid.title(roles.text)} holds the documents.")
        dataset = corpus_dataset(
            cells[roles.text], row_names, lambda row: f"line {grid.records[row].line:,}", notes
        )
    for why, columns in roles.left_out.items():
        if columns:
            titles = listing([grid.title(column) for column in columns], 30)
            notes.append(f"Left out {count(len(columns), 'column')} ({why}): {titles}.")
    if (column := roles.labels) is None:
        return dataset
    source = f"column {grid.title(column)}"
    if request.labels is None:
        source += ", which looks like labels (--labels chooses another column, or none)"
    return with_labels(dataset, cells[column], source, lambda row: grid.place(row, column), notes)


def _numbers(grid: Grid, roles: Roles, row_names: list[str] | None, request: Request) -> Dataset:
    columns, seeks_labels = roles.numbers, request.seeks_labels and roles.labels is None
    decimal = request.decimal or find_decimal(grid, columns)
    matrix = read_numbers(grid, columns, decimal)
    titles = [grid.title(column) for column in columns]
    shown = titles if len(titles) <= 12 else [*titles[:6], "...", *titles[-3:]]
    request.notes.append(
        f"Used {count(len(columns), 'column')} of numbers, with a decimal "
        f"{'comma' if decimal == ',' else 'point'}: {listing(shown, 12)}."
    )
    first = grid.records[0].cells()
    if truths := [grid.title(column) for column in columns if is_truth(first[column])]:
        request.notes.append(f"TRUE and FALSE count as 1 and 0 in {listing(truths)}.")
    for index in (0, -1) if seeks_labels else ():
        values = np.unique(matrix[:, index])
        if 2 <= len(values) <= len(matrix) ** 0.5 and (np.diff(values) == 1).all():
            request.notes.append(
                f"Column {titles[index]} is read as data, though it takes only {len(values)} "
                f"values. If it holds labels, pass --labels {titles[index]}."
            )
    feature_names = None
    if grid.header:
        feature_names = [grid.name(column) or f"column {column + 1}" for column in columns]
        longest = max(map(len, feature_names))
        limits.check_limit(longest, limits.MAX_NAME_LENGTH, "characters in a column's name")
    return table_dataset(matrix, feature_names=feature_names, sample_names=row_names)
