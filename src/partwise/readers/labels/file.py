"""Read labels from a file of their own: a list in the samples' order, or a table by name."""

from collections import Counter
from dataclasses import replace
from pathlib import Path, PurePosixPath

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.readers.conventions import is_conventional, means_labels
from partwise.readers.formats import find_format
from partwise.readers.labels.classes import with_labels
from partwise.readers.phrases import count, listing, names, quote, tidy
from partwise.readers.request import Request
from partwise.readers.tables.cells import is_number
from partwise.readers.tables.grid import Grid, read_grid, read_records
from partwise.readers.tables.records import SEPARATOR, Record
from partwise.readers.tables.roles import find_column

# A sheet may lack a few samples, such as cells that failed a check of quality.
_LEAST_NAMED = 0.9


class FitsColumnsError(UserError):
    """The labels do not fit the samples, but do fit the features."""


def with_labels_from(path: Path, column: str | None, dataset: Dataset, request: Request) -> Dataset:
    """Return the data set with the labels that a file gives, in a ``column`` if it has several."""
    form, samples = find_format(path), dataset.matrix.shape[0]
    source, order = quote(path.name, 100), "in the order of the samples"
    lines = None
    if form in ("numpy", "matlab"):
        cells = _vector(path, form, column)
    elif form in ("table", "workbook"):
        own = Request(encoding=request.encoding, header=False)
        records, delimiter, description = read_records(path, own)
        source += f" ({description})"
        if column is None and len(records) == 1 and records[0].width() > 2:  # all on one line
            records = [Record(records[0].line, cell) for cell in records[0].cells()]
        elif column is not None or _is_table(records, delimiter, dataset):
            records, by_name = _from_table(read_grid(path, own), column, dataset)
            source = source if column is None else f"column {quote(column)} of {source}"
            order = "matched to the samples by name" if by_name else order
        else:
            records = _from_list(records, delimiter, dataset.matrix.shape)
        cells, lines = [record.row for record in records], [record.line for record in records]
    else:
        raise UserError("Labels must be in a text, .xlsx, .npy, .npz or .mat file.")
    if len(cells) != samples:
        problem = f"It has {count(len(cells), 'label')} for {samples:,} samples."
        if len(cells) == dataset.matrix.shape[1]:
            raise FitsColumnsError(f"{problem} That is one for each feature.")
        raise UserError(problem)
    if dataset.sample_names is not None and set(cells) == set(dataset.sample_names.tolist()):
        raise UserError("It lists the names of the samples, but no labels.")

    def place(row: int) -> str:
        if lines and not lines[row] and dataset.sample_names is not None:
            return quote(dataset.sample_names[row])
        return f"Line {lines[row]:,}" if lines else f"Row {row + 1:,}"

    return with_labels(dataset, cells, f"{source}, {order}", place, request)


def _vector(path: Path, form: str, name: str | None) -> list[str]:
    if form == "numpy":
        from partwise.readers.arrays.numpy_files import numpy_variables as declared
    else:
        from partwise.readers.arrays.matlab import matlab_variables as declared
    with declared(path) as variables:
        vectors = [v for v in variables if v.length and name in (None, v.name)]
        if len(vectors) != 1:
            found = listing([variable.describe() for variable in variables], 5) or "nothing"
            named = "" if name is None else f" named {quote(name)}"
            raise UserError(f"Found {found}, but need one list of numbers or strings{named}.")
        return vectors[0].cells()


def _is_table(records: list[Record], delimiter: str, dataset: Dataset) -> bool:
    """Tell columns from labels that hold the delimiter, such as "type 1" or "Smith, J."."""
    rows = [cells for record in records if len(cells := record.cells()) > 1 and any(cells[1:])]
    if len(rows) == 1 and any(map(means_labels, rows[0][1:])):
        raise UserError("Its column of labels is empty.")
    if 2 * len(rows) <= len(records):
        return False
    keyed = len({row[0] for row in rows}) > 0.9 * len(rows) or any(
        _rows_by_name(list(cells), dataset.sample_names) for cells in zip(*rows, strict=False)
    )
    named = any(all(row) and any(map(means_labels, row)) for row in rows[:1])
    return keyed or delimiter not in ", " or (named and rows[0][0] != rows[-1][0])


def _from_list(records: list[Record], delimiter: str, shape: tuple[int, ...]) -> list[Record]:
    """Return a list without the title and the heading above it."""
    labels = [
        Record(r.line, _unquoted(r.row.rstrip().replace(SEPARATOR, delimiter))) for r in records
    ]
    times = Counter(label.row for label in labels)
    # A list that is far from the number of samples may be one for the features.
    extra = min((len(labels) - side for side in shape), key=lambda extra: not 0 <= extra <= 5)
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


def _from_table(grid: Grid, column: str | None, dataset: Dataset) -> tuple[list[Record], bool]:
    """Return the labels in the samples' order, and whether names gave that order."""
    header = [tidy(cell) for cell in grid.records[0].cells()]
    samples = dataset.matrix.shape[0]
    is_named = column is not None and not column.isdecimal()
    has_header = is_named or not header[0] or any(map(is_conventional, header))
    if has_header:
        if len(grid.records) == 1:
            raise UserError("It has column names but no rows.")
        grid = replace(grid, records=grid.records[1:], header=header)
    columns = {j: c for j, c in grid.columns(list(range(grid.width))).items() if any(c)}
    asked = [] if column is None else [find_column(grid, column, "--labels")]
    if asked and asked[0] not in columns:
        raise UserError("Its column of labels is empty.")
    free = {j: cells for j, cells in columns.items() if j not in asked}
    keys = {j: rows for j, c in free.items() if (rows := _rows_by_name(c, dataset.sample_names))}
    if not keys and any(_rows_by_name(cells, dataset.feature_names) for cells in free.values()):
        raise FitsColumnsError("It names the features, and not the samples.")
    key = min(keys or free or columns)
    others = [j for j in columns if j != key]
    found = asked or [j for j in columns if means_labels(grid.name(j))] or others
    if len(found) != 1:
        shown = names([header[j] for j in found], 5)
        raise UserError(f"It has several columns: {shown}. Choose one with --labels.")
    if keys:
        rows = keys[key]
    else:
        rows = list(range(len(grid.records)))
        if not has_header and len(rows) == samples + 1 and not is_number(header[key]):
            rows = rows[1:]
        if key != found[0]:
            _check_order(columns[key][len(grid.records) - len(rows) :], dataset)
    labels = [Record(r.line, cell) for r, cell in zip(grid.records, columns[found[0]], strict=True)]
    return [Record(0, "") if row is None else labels[row] for row in rows], bool(keys)


def _rows_by_name(cells: list[str], given: Array | None) -> list[int | None] | None:
    """Return each name's row, if the cells hold nearly all of them once, and none twice.

    Files may go by their last part, barcodes without their "-1", and all in another letter case.
    """
    if given is None:
        return None
    keys = [tidy(cell).replace("\\", "/") for cell in cells]
    full = [name.replace("\\", "/") for name in given.tolist()]
    paths = [PurePosixPath(name) for name in full]
    forms = [full, [path.name for path in paths], [path.stem for path in paths]]
    forms.append([name.removesuffix("-1") for name in full])
    found: list[list[int | None]] = []
    for fold in (str, str.casefold):
        times, row = Counter(map(fold, keys)), {fold(key): i for i, key in enumerate(keys)}
        for wanted in ([fold(name) for name in form] for form in forms):
            if len(set(wanted)) == len(wanted) and all(times[name] < 2 for name in wanted):
                found.append([row.get(name) for name in wanted])
    if not found:
        return None
    best = min(found, key=lambda rows: rows.count(None))
    return best if best.count(None) <= (1 - _LEAST_NAMED) * len(best) + 1e-9 else None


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
