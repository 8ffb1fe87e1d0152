"""Read a folder with one sample in each file: a spectrum, or the counts of named features."""

from pathlib import Path
from statistics import mode

import numpy as np

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.phrases import blaming, quote
from partwise.readers.request import Request
from partwise.readers.tables.cells import is_number, resembles_number, value_of
from partwise.readers.tables.grid import Grid, read_records
from partwise.readers.tables.numbers import read_numbers
from partwise.readers.tables.records import Record

_SHIFT = 0.1  # of a step, by which the places of two spectra may differ


def _last_is_number(record: Record) -> bool:
    return is_number(record.cells()[-1]) and not record.row.startswith("#")


def _records(path: Path, request: Request) -> tuple[list[Record], str]:
    records, delimiter, _ = read_records(path, request)
    return [record._replace(row=record.row.rstrip()) for record in records], delimiter


def is_series(path: Path, request: Request) -> bool:
    """Say whether most lines of a file end in a number, and hold little else."""
    try:
        records = _records(path, request)[0]
    except UserError:
        return False
    rows = [
        r for r in records if _last_is_number(r) and sum(not is_number(c) for c in r.cells()) < 2
    ]
    return len(rows) > max(len(records) / 2, 2)


def _read(path: Path, request: Request) -> tuple[list[str], Array]:
    """Return the names and the values, without the lines above and below them."""
    records, delimiter = _records(path, request)
    rows = [record for record in records if _last_is_number(record)]
    width = mode([record.width() for record in rows] or [0])
    if not 1 <= width <= 2:
        raise UserError(
            "Each file must hold one column of numbers, after at most one that names them."
        )
    if mode(is_number(record.cells()[0]) for record in rows):
        rows = [r for r in records if r.width() <= width and resembles_number(r.cells()[0])]
    else:
        rows = [record for record in rows if record.width() == width]
    rows = [r for r in records if rows[0].line <= r.line <= rows[-1].line and r.row[0] != "#"]
    for record in (record for record in rows if record.width() != width):
        raise UserError(f"Line {record.line:,} has {record.width()} cells, and the others {width}.")
    grid = Grid(rows, width, None, delimiter).without_codes(request.na_values)
    names = [record.cells()[0] for record in rows] if width == 2 else []
    steps = np.diff([value_of(name) for name in names])
    if steps.size and steps.min() < 0 < steps.max():
        raise UserError("Its first column neither rises nor falls, so it is no axis of a spectrum.")
    return names, read_numbers(grid, [width - 1], request)[:, 0]


def _is_same_axis(names: list[str], other: list[str]) -> bool:
    a, b = (np.array([value_of(name) for name in side]) for side in (names, other))
    return bool((abs(a - b) <= _SHIFT * abs(np.diff(a)).min(initial=np.inf)).all())


def series_dataset(paths: list[Path], sample_names: list[str], request: Request) -> Dataset:
    """Return a row for each file. All must list the same features, in the same order."""
    with blaming(quote(sample_names[0], 100)):
        features, first = _read(paths[0], request)
    limits.check_shape((len(paths), len(first)))
    matrix = np.empty((len(paths), len(first)))
    for row, (path, name) in enumerate(zip(paths, sample_names, strict=True)):
        with blaming(quote(name, 100)):
            names, values = _read(path, request)
            is_same = len(values) == len(first) and len(names) == len(features)
            if not (is_same and (names == features or _is_same_axis(features, names))):
                raise UserError(
                    f"Its {len(values):,} values are not at the places of the {len(first):,} in "
                    f"{quote(sample_names[0])}. Put all on one axis, or leave it out with --ignore."
                )
        matrix[row] = values
    named = {"sample_names": sample_names, "feature_names": features or None}
    return table_dataset(matrix, allow_nan=True, **named)
