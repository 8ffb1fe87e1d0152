"""Read delimited text, a sheet or a Parquet file, as numbers or with a column of documents."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from partwise.core.errors import UserError
from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.folders.documents import corpus_dataset
from partwise.readers.labels.classes import whole_numbers, with_labels
from partwise.readers.phrases import count, listing, quote, tidy
from partwise.readers.request import NO_LABELS, Request
from partwise.readers.tables import orientation
from partwise.readers.tables.cells import is_truth
from partwise.readers.tables.grid import Grid, read_grid
from partwise.readers.tables.numbers import find_decimal, read_numbers
from partwise.readers.tables.roles import Roles, assign_roles, assign_turned_roles, matching_columns

_OPTIONS = ("labels", "text", "ignore", "transpose")


def read_table(path: Path, request: Request) -> Dataset:
    """Return the data set in a delimited file."""
    request.allow_only("a table", *_OPTIONS, "encoding", "delimiter", "decimal", "header")
    return _oriented(read_grid(path, request), request)


def read_workbook(path: Path, request: Request) -> Dataset:
    """Return the data set in a sheet of an Excel workbook."""
    request.allow_only("a workbook", *_OPTIONS, "sheet", "decimal", "header")
    return _oriented(read_grid(path, request), request)


def read_parquet(path: Path, request: Request) -> Dataset:
    """Return the data set in a Parquet file."""
    from partwise.readers.tables.parquet import parquet_grid

    request.allow_only("a Parquet file", *_OPTIONS)
    return _oriented(parquet_grid(path, request), request)


def _oriented(grid: Grid, request: Request) -> Dataset:
    if request.transpose:
        return _by_columns(grid, request)
    # Labels or documents in a column settle that the rows are the samples.
    asked = request.text or request.labels
    is_open = request.transpose is None and not (asked and matching_columns(grid, asked))
    if is_open and (why := orientation.proof_of_columns(grid)):
        orientation.say_turned(request, why)
        return _by_columns(grid, request)
    dataset = _by_rows(grid, request)
    if is_open and dataset.tfidf is None:
        hint = orientation.hint_of_columns(grid) or orientation.hint_of_shape(dataset)
        orientation.say_suspected(request, hint)
    return dataset


def _by_columns(grid: Grid, request: Request) -> Dataset:
    """Return the data set whose samples are the columns of numbers. Its labels are a row."""
    if request.text is not None:
        raise UserError("--text does not apply to a table whose samples are its columns.")
    row, labels = _labels_row(grid, request), None
    if row is not None:
        labels = grid.records[row]
        grid = replace(grid, records=grid.records[:row] + grid.records[row + 1 :])
    roles = assign_turned_roles(grid, request)
    names = None
    if roles.row_names is not None:
        names = [tidy(name) for name in grid.columns([roles.row_names])[roles.row_names]]
        limits.check_limit(max(map(len, names)), limits.MAX_NAME_LENGTH, "characters in a name")
        request.notes.append(f"Column {grid.title(roles.row_names)} names the features.")
    read = _numbers(grid, roles, None, replace(request, labels=NO_LABELS))
    request.notes.append("Each column of numbers is a sample.")
    _note_left_out(grid, roles, request.notes)
    dataset = table_dataset(
        read.matrix.T, allow_nan=True, sample_names=read.feature_names, feature_names=names
    )
    if labels is None or request.labels == NO_LABELS or request.labels_file is not None:
        return dataset
    cells = labels.cells()
    source = f"the row {quote(cells[0])}"
    return with_labels(
        dataset,
        [cells[column] for column in roles.numbers],
        source,
        lambda sample: f"Column {grid.title(roles.numbers[sample])} of {source}",
        request,
    )


def _labels_row(grid: Grid, request: Request) -> int | None:
    if request.labels is None or request.labels == NO_LABELS:
        return orientation.row_of_labels(grid)
    names = [tidy(name).casefold() for name in orientation.first_cells(grid)]
    if names.count(wanted := tidy(request.labels).casefold()) != 1 or len(names) == 1:
        raise UserError(
            f"The samples are columns, so --labels must name one row, and "
            f"{count(names.count(wanted), 'row')} of {len(names):,} start with "
            f"{quote(request.labels)}."
        )
    return names.index(wanted)


def _note_left_out(grid: Grid, roles: Roles, notes: list[str]) -> None:
    for why, columns in roles.left_out.items():
        if columns:
            titles = listing([grid.title(column) for column in columns], 30)
            notes.append(f"Left out {count(len(columns), 'column')} ({why}): {titles}.")


def _by_rows(grid: Grid, request: Request) -> Dataset:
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
        dataset = corpus_dataset(cells[roles.text], row_names, lambda row: _line(grid, row), notes)
    _note_left_out(grid, roles, notes)
    if (column := roles.labels) is None:
        return dataset
    source = f"column {grid.title(column)}"
    if request.labels is None:
        source += ", which looks like labels (--labels chooses another column, or none)"
    return with_labels(dataset, cells[column], source, lambda row: grid.place(row, column), request)


def _numbers(grid: Grid, roles: Roles, row_names: list[str] | None, request: Request) -> Dataset:
    columns, seeks_labels = roles.numbers, request.seeks_labels and roles.labels is None
    decimal = request.decimal or find_decimal(grid, columns)
    matrix = read_numbers(grid, columns, decimal, request)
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
    return table_dataset(
        matrix, allow_nan=True, feature_names=feature_names, sample_names=row_names
    )


def _line(grid: Grid, row: int) -> str:
    return f"line {line:,}" if (line := grid.records[row].line) else f"row {row + 1:,}"
