"""Tell whether the samples of a table are its rows or its columns."""

import re
from collections.abc import Sequence

from partwise.data.dataset import Dataset
from partwise.readers import conventions
from partwise.readers.phrases import quote
from partwise.readers.request import Request
from partwise.readers.tables.cells import is_missing, resembles_number
from partwise.readers.tables.grid import Grid
from partwise.readers.tables.records import SEPARATOR

_FEATURE_NAMES = {
    "mutation types": conventions.MUTATION_TYPE,
    "Ensembl genes": re.compile(r"ENS[A-Z]*[GT]\d{11}(\.\d+)?"),
}
_SAMPLE_NAMES = {
    "cell barcodes": re.compile(r"(.+[_:-])?[ACGT]{12,20}([._-]\w+)?"),
    "accession numbers of samples": re.compile(r"(GSM|[SED]R[RS]|SAMN)\d{5,}.*|TCGA[.-].+"),
}
_LIKE_SAMPLES = re.compile(r"(sample|patient|subject|donor|tumou?r|cell|rep)[ ._-]?\w*\d", re.I)
_GENOME_ROWS, _MUTATION_TYPES = 10_000, 96
_LOOKED_AT = 200


def _mostly(pattern: re.Pattern[str], names: Sequence[str]) -> bool:
    sample = names[:_LOOKED_AT]
    return sum(bool(pattern.fullmatch(name)) for name in sample) > max(0.8 * len(sample), 1)


def first_cells(grid: Grid) -> list[str]:
    """Return the cell with which each row starts."""
    return [record.row.partition(SEPARATOR)[0].strip() for record in grid.records]


def _column_of_names(grid: Grid) -> int:
    cells = enumerate(grid.records[-1].cells())
    return next((j for j, cell in cells if not (resembles_number(cell) or is_missing(cell))), 0)


def row_of_labels(grid: Grid) -> int | None:
    """Return the row that is named such as "condition" and holds words, in a table of numbers."""
    if len(grid.records) < 3 or grid.width < 3:
        return None
    for row, name in enumerate(first_cells(grid)):
        if row in (0, 1, len(grid.records) - 1) and conventions.means_groups(name):
            own, other = (grid.records[r].cells()[1:] for r in (row, 2 if row < 2 else 1))
            are_words = not any(resembles_number(cell) or is_missing(cell) for cell in own)
            if are_words and all(map(resembles_number, other)):
                return row
    return None


def proof_of_columns(grid: Grid) -> str | None:
    """Return what in a table's names shows that its samples are its columns, if anything does."""
    column = _column_of_names(grid)
    rows = [record.cells()[column] for record in grid.records[:_LOOKED_AT]]
    for what, pattern in _FEATURE_NAMES.items():
        if _mostly(pattern, rows):
            return f"its rows are named as {what}"
    for what, pattern in _SAMPLE_NAMES.items():
        if _mostly(pattern, (grid.header or [])[1:]):
            return f"its columns are named as {what}"
    if (row := row_of_labels(grid)) is not None:
        return f"its row {quote(grid.records[row].cells()[0])} holds a label for each column"
    return None


def hint_of_columns(grid: Grid) -> str | None:
    """Return what in a table's names suggests the same."""
    for name in (grid.name(0), grid.name(_column_of_names(grid))):
        if conventions.means_features(name):
            return f"they are listed under {quote(name)}"
    if _mostly(_LIKE_SAMPLES, (grid.header or [])[1:]):
        return f"its columns have names such as {quote(grid.name(1))}"
    return None


def hint_of_shape(dataset: Dataset) -> str | None:
    """Return what in the shape of a matrix suggests the same."""
    rows, columns = dataset.matrix.shape
    is_typical = rows == _MUTATION_TYPES != columns or rows >= max(_GENOME_ROWS, columns + 1)
    if not (is_typical and dataset.labels is None and dataset.are_counts):
        return None
    what = "mutation types" if rows == _MUTATION_TYPES else "genes"
    return f"it has {rows:,} rows of counts, as a table of {what} has"


def say_turned(request: Request, why: str) -> None:
    """Tell the user that the columns became the samples, though no flag asked for it."""
    request.alerts.append(
        f"Took the columns as the samples, as --transpose does, since {why}. "
        "To take the rows, pass --no-transpose."
    )


def say_suspected(request: Request, why: str | None) -> None:
    """Tell the user, who has not said which, of a sign that the samples are the columns."""
    if why and request.transpose is None:
        request.alerts.append(
            f"Took the rows as the samples, but {why}. If the samples are the columns, pass "
            "--transpose."
        )
