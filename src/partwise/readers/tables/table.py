"""Read delimited text, a sheet or a Parquet file: its cells, then its layout, then its matrix."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from partwise.core.errors import UserError
from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset
from partwise.readers.folders.documents import corpus_dataset
from partwise.readers.labels.classes import whole_numbers, with_labels
from partwise.readers.phrases import count, listing, tidy
from partwise.readers.request import Request
from partwise.readers.tables import orientation
from partwise.readers.tables.cells import is_truth
from partwise.readers.tables.grid import Grid, read_grid
from partwise.readers.tables.long import long_dataset, refuse_if_long
from partwise.readers.tables.numbers import read_numbers
from partwise.readers.tables.roles import Roles, assign_roles, matching_columns
from partwise.readers.tables.turned import turned_dataset

_OPTIONS = ("labels", "text", "transpose", "keep", "long")


def read_table(path: Path, request: Request) -> Dataset:
    """Return the data set in a delimited file."""
    request.allow_only("a table", *_OPTIONS, "encoding", "delimiter", "decimal", "header")
    return _laid_out(read_grid(path, request), request)


def read_workbook(path: Path, request: Request) -> Dataset:
    """Return the data set in a sheet of an Excel workbook."""
    request.allow_only("a workbook", *_OPTIONS, "sheet", "decimal", "header")
    return _laid_out(read_grid(path, request), request)


def read_parquet(path: Path, request: Request) -> Dataset:
    """Return the data set in a Parquet file."""
    from partwise.readers.tables.parquet import parquet_grid

    request.allow_only("a Parquet file", *_OPTIONS)
    return _laid_out(parquet_grid(path, request), request)


def _laid_out(grid: Grid, request: Request) -> Dataset:
    grid = grid.without_codes(request.na_values)
    if request.long:
        request.allow_only(
            "--long", "long", "transpose", "encoding", "delimiter", "decimal", "header", "sheet"
        )
        return long_dataset(grid, request)
    refuse_if_long(grid, request)
    # Labels or documents in a column settle that the rows are the samples.
    asked = request.text or request.labels
    is_open = request.transpose is None and not (asked and matching_columns(grid, asked))
    if why := is_open and orientation.why_turned(grid):
        orientation.say_turned(request, str(why))
    return (turned_dataset if why or request.transpose else _by_rows)(grid, request)


def _by_rows(grid: Grid, request: Request) -> Dataset:
    roles = assign_roles(grid, request)
    names = None
    if roles.row_names is not None:
        [given] = grid.columns([roles.row_names]).values()
        names = [tidy(str(name)) for name in whole_numbers(given) or given]
        request.notes.append(f"Column {grid.title(roles.row_names)} names the samples.")
        skipped = request.ignored(names, by_number=False)
        names = [name for row, name in enumerate(names) if row not in skipped]
        grid = replace(
            grid, records=[r for row, r in enumerate(grid.records) if row not in skipped]
        )
        if not names:
            raise UserError("--ignore leaves no row.")
    cells = grid.columns([j for j in (roles.text, roles.labels) if j is not None])
    if roles.text is None:
        dataset = _numbers(
            grid, roles, names, [] if roles.labels is None else cells[roles.labels], request
        )
    else:
        request.notes.append(f"Column {grid.title(roles.text)} holds the documents.")
        dataset = corpus_dataset(cells[roles.text], names, lambda row: _line(grid, row), request)
    roles.say_left_out(grid, request)
    if (column := roles.labels) is None:
        return dataset
    source = f"column {grid.title(column)}"
    if request.labels is None:
        source += ", which looks like labels (--labels chooses another column, or none)"
    return with_labels(dataset, cells[column], source, lambda row: grid.place(row, column), request)


def _numbers(
    grid: Grid, roles: Roles, names: list[str] | None, labels: list[str], request: Request
) -> Dataset:
    matrix = read_numbers(grid, roles.numbers, request)
    columns = roles.numbers
    if labels:
        # Consecutive whole numbers, one for each class, would give the classes away.
        _, firsts, classes = np.unique(labels, return_index=True, return_inverse=True)
        are_codes = (np.diff(np.sort(matrix[firsts], axis=0), axis=0) == 1).all(axis=0)
        are_codes &= matrix[0] % 1 == 0
        for place in np.flatnonzero(are_codes & (10 <= 5 * len(firsts) <= len(labels))):
            is_same = (matrix[:, place] == matrix[firsts, place][classes]).all()
            if is_same and not request.keeps(grid.name(columns[place])):
                roles.descriptions["the labels, as numbers"].append(columns[place])
        if codes := roles.descriptions["the labels, as numbers"]:
            matrix = matrix[:, ~np.isin(columns, codes)]
            columns = [column for column in columns if column not in codes]
    if not columns:
        raise UserError("Its only numbers are the labels.")
    titles = [grid.title(column) for column in columns]
    shown = titles if len(titles) <= 12 else [*titles[:6], "...", *titles[-3:]]
    request.notes.append(f"Used {count(len(columns), 'column')} of numbers: {listing(shown, 12)}.")
    first = grid.records[0].cells()
    if truths := [grid.title(column) for column in columns if is_truth(first[column])]:
        request.notes.append(f"TRUE and FALSE count as 1 and 0 in {listing(truths)}.")
    features = grid.names(columns)
    return table_dataset(matrix, allow_nan=True, feature_names=features, sample_names=names)


def _line(grid: Grid, row: int) -> str:
    return f"line {line:,}" if (line := grid.records[row].line) else f"row {row + 1:,}"
