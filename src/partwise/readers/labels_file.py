"""Read labels from a file of their own: a list in the samples' order, or a table by name."""

from collections import Counter
from dataclasses import replace
from pathlib import Path, PurePosixPath

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.readers.cells import is_number
from partwise.readers.conventions import is_conventional, means_labels
from partwise.readers.formats import find_format
from partwise.readers.grid import Grid, read_grid, read_records
from partwise.readers.labels import with_labels
from partwise.readers.phrases import count, listing, quote, tidy
from partwise.readers.records import SEPARATOR, Record
from partwise.readers.request import Request


def with_labels_from(path: Path, dataset: Dataset, request: Request) -> Dataset:
    """Return the data set with the labels that a file gives."""
    form, samples = find_format(path), dataset.matrix.shape[0]
    source, order = quote(path.name, 100), "in the order of the samples"
    lines = None
    if form in ("numpy", "matlab"):
        cells = _vector(path, form)
    elif form == "table":
        own = Request(encoding=request.encoding, header=False)
        records, delimiter, description = read_records(path, own)
        source += f" ({description})"
        if len(records) == 1 and records[0].width() > 2:  # all on one line
            records = [Record(records[0].line, cell) for cell in records[0].cells()]
        elif _is_table(records, delimiter):
            records, by_name = _from_table(read_grid(path, own), dataset)
            order = "matched to the samples by name" if by_name else order
        else:
            records = _from_list(records, delimiter, samples)
        cells, lines = [record.row for record in records], [record.line for record in records]
    else:
        raise UserError("Labels must be in a text, .npy, .npz or .mat file.")
    if len(cells) != samples:
        turned = " Samples must be rows, not columns." * (len(cells) == dataset.matrix.shape[1])
        raise UserError(f"It has {count(len(cells), 'label')} for {samples:,} samples.{turned}")
    if dataset.sample_names is not None and set(cells) == set(dataset.sample_names.tolist()):
        raise UserError("It lists the names of the samples, but no labels.")

    def place(row: int) -> str:
        return f"Line {lines[row]:,}" if lines else f"Row {row + 1:,}"

    return with_labels(dataset, cells, f"{source}, {order}", place, request.notes)


def _vector(path: Path, form: str) -> list[str]:
    if form == "numpy":
        from partwise.readers.numpy_files import numpy_variables as declared
    else:
        from partwise.readers.matlab import matlab_variables as declared
    with declared(path) as variables:
        vectors = [variable for variable in variables if variable.length]
        if len(vectors) != 1:
            found = listing([variable.describe() for variable in variables], 5) or "nothing"
            raise UserError(f"Found {found}, but need one list of numbers or strings.")
        return vectors[0].cells()


def _is_table(records: list[Record], delimiter: str) -> bool:
    """Tell columns from labels that hold the delimiter, such as "type 1" or "Smith, J."."""
    rows = [cells for record in records if len(cells := record.cells()) > 1 and any(cells[1:])]
    if len(rows) == 1 and any(map(means_labels, rows[0][1:])):
        raise UserError("Its column of labels is empty.")
    if 2 * len(rows) <= len(records):
        return False
    keyed = len({row[0] for row in rows}) > 0.9 * len(rows)
    named = any(all(row) and any(map(means_labels, row)) for row in rows[:1])
    return keyed or delimiter not in ", " or (named and rows[0][0] != rows[-1][0])


def _from_list(records: list[Record], delimiter: str, samples: int) -> list[Record]:
    """Return a list without the title and the heading above it."""
    labels = [
        Record(r.line, _unquoted(r.row.rstrip().replace(SEPARATOR, delimiter))) for r in records
    ]
    times = Counter(label.row for label in labels)
    extra = len(labels) - samples
    for index, label in enumerate(labels[:5]):
        heads = is_conventional(label.row) and all(times[r.row] == 1 for r in labels[: index + 1])
        if heads and (index + 1 == extra or (index == 0 and means_labels(label.row))):
            return labels[index + 1 :]
    if extra == 1 and times[labels[0].row] == 1 and not is_number(labels[0].row):
        rest = [label.row for label in labels[1:]]
        if all(map(is_number, rest)) or all(times[label] > 1 for label in rest):
            return labels[1:]
    return labels


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _from_table(grid: Grid, dataset: Dataset) -> tuple[list[Record], bool]:
    """Return the labels in the samples' order, and whether names gave that order."""
    header = grid.records[0].cells()
    samples = dataset.matrix.shape[0]
    has_header = not header[0] or any(map(is_conventional, header))
    if has_header:
        if len(grid.records) == 1:
            raise UserError("It has column names but no rows.")
        grid = replace(grid, records=grid.records[1:], header=header)
    columns = {j: c for j, c in grid.columns(list(range(grid.width))).items() if any(c)}
    keys = {j: rows for j, cells in columns.items() if (rows := _rows_by_name(cells, dataset))}
    key = min(keys or columns)
    others = [column for column in columns if column != key]
    found = [column for column in columns if means_labels(grid.name(column))] or others
    if len(found) != 1:
        raise UserError('It has several columns. Keep one, or name the one to use "label".')
    if keys:
        rows = keys[key]
    else:
        rows = list(range(len(grid.records)))
        if not has_header and len(rows) == samples + 1 and not is_number(header[key]):
            rows = rows[1:]
        if key != found[0]:
            _check_order([columns[key][row] for row in rows], dataset)
    return [Record(grid.records[row].line, columns[found[0]][row]) for row in rows], bool(keys)


def _rows_by_name(cells: list[str], dataset: Dataset) -> list[int] | None:
    """Return each sample's row, if the cells name them all. Files may go by their last part."""
    if dataset.sample_names is None:
        return None
    keys = [tidy(cell).replace("\\", "/") for cell in cells]
    times, row = Counter(keys), {key: index for index, key in enumerate(keys)}
    full = [name.replace("\\", "/") for name in dataset.sample_names.tolist()]
    paths = [PurePosixPath(name) for name in full]
    for names in (full, [path.name for path in paths], [path.stem for path in paths]):
        if len(set(names)) == len(names) and all(times[name] == 1 for name in names):
            return [row[name] for name in names]
    return None


def _check_order(keys: list[str], dataset: Dataset) -> None:
    """Refuse names that match no samples, unless they just count the rows."""
    if keys in ([str(row + first) for row in range(len(keys))] for first in (0, 1)):
        return
    if dataset.sample_names is None:
        raise UserError(
            "It has a column of names, but the samples have none to match. "
            "Keep only the labels, in the order of the samples."
        )
    times = Counter(map(tidy, keys))
    name = next((name for name in dataset.sample_names.tolist() if times[name] != 1), "")
    raise UserError(f"It has {count(times[name], 'row')} for the sample {quote(name)}, not one.")
