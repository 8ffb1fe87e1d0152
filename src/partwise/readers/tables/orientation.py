"""Tell whether the samples of a table are its rows or its columns, and name its rows."""

import re
from collections.abc import Sequence

import numpy as np

from partwise.core.errors import UserError
from partwise.readers import conventions
from partwise.readers.phrases import quote, tidy
from partwise.readers.request import Request
from partwise.readers.tables.cells import is_missing, resembles_number, value_of
from partwise.readers.tables.grid import Grid

_FEATURE_NAMES = {
    "mutation types": re.compile(
        r"(\w:)?[ACGT]+\[[CT]>[ACGT]\][ACGT]+|[ACGT]{2}>[ACGT]{2}|(\d:)?(DEL|INS)(:\w+\+?)+", re.I
    ),
    "Ensembl genes": re.compile(r"ENS[A-Z]*[GT]\d{11}(\.\d+)?"),
    "lineages": re.compile(r"[dk]__.+"),
}
_SAMPLE_NAMES = {
    "cell barcodes": re.compile(r"(.+[_:-])?[ACGT]{12,20}([._-]\w+)?"),
    "accession numbers of samples": re.compile(r"(GSM|[SED]R[RS]|SAMN)\d{5,}.*|TCGA[.-].+"),
}
_LIKE_SAMPLES = re.compile(r"(sample|patient|subject|donor|tumou?r|cell|rep)[ ._-]?[a-z]?\d+", re.I)
_NUMBERED_ROWS = re.compile(r"(?!g|otu|asv|probe|peak)[a-z]*[ ._-]?\d+", re.I)
_COMMON_GENES = {"ACTB", "B2M", "EEF1A1", "GAPDH", "MALAT1", "RPL13", "RPS18", "TP53", "TUBB"}
_GENOME = range(15_000, 70_000)
_LOOKED_AT = 200
_MOST_PARTS = 4  # of a name


def _mostly(pattern: re.Pattern[str], names: Sequence[str]) -> bool:
    sample = names[:_LOOKED_AT]
    return sum(bool(pattern.fullmatch(name)) for name in sample) > max(0.8 * len(sample), 1)


def _joined(parts: Sequence[str]) -> str:
    """Join the parts of a name. Mutation types get their usual spelling, such as A[C>T]G."""
    name = ":".join(map(tidy, parts))
    name = re.sub(r"^([ACGT]{3}):([CT]>[ACGT])$", r"\2:\1", name)
    name = re.sub(r"^([CT]>[ACGT]):([ACGT])[CT]([ACGT])$", r"\2[\1]\3", name)
    return re.sub(r"^([ACGT]{2}):([ACGT]{2})$", r"\1>\2", name)


def row_names(grid: Grid) -> tuple[list[int], list[str]]:
    """Return the columns that name the rows as features, and the names.

    That is the first column of words or identifiers, and as many after it as tell the rows apart.
    """
    last = grid.records[-1].cells()
    words = [j for j, cell in enumerate(last) if not (resembles_number(cell) or is_missing(cell))]
    is_key = conventions.means_features(grid.name(0)) or conventions.means_identifier(grid.name(0))
    if not words and not is_key and not (grid.header and conventions.means_row_names(grid.name(0))):
        return [], []
    first = 0 if is_key or not words else words[0]
    following = range(first, min(first + _MOST_PARTS, grid.width))
    cells = grid.columns(sorted({*following, *words[:_MOST_PARTS]}))
    names = [tidy(cell) for cell in cells[first]]
    parts = [first]
    for column in sorted(cells)[1:] if len(set(names)) <= len(names) / 2 else ():
        if column in words or len(set(cells[column])) ** 2 <= len(names):
            parts.append(column)
            joined = [_joined(row) for row in zip(*map(cells.__getitem__, parts), strict=True)]
            if len(set(joined)) == len(joined):
                return parts, joined
    return [first], names


def kind_of_features(names: list[str]) -> str | None:
    """Return what some names of rows stand for, if their form shows that they are features."""
    kinds = (what for what, pattern in _FEATURE_NAMES.items() if _mostly(pattern, names))
    return next(kinds, None) if len(set(names)) > len(names) / 2 else None


def _lists_features(heading: str, names: list[str]) -> bool:
    if conventions.means_axis(heading):
        steps = np.diff([value_of(name) for name in names])
        return bool((steps > 0).all() or (steps < 0).all())
    # A symbol may be a share's, and names that repeat may be the samples' classes.
    is_repeated = conventions.means_features(heading) and len(set(names)) <= len(names) / 2
    if heading.lower() == "symbol" or (is_repeated and not resembles_number(names[-1])):
        refuse_orientation(f"its rows are listed under {quote(heading)}")
    is_measured = resembles_number(names[-1]) and (
        heading.lower() == "protein" or value_of(names[-1]) % 1 != 0
    )
    return (
        conventions.means_features(heading) and not is_measured and len(set(names)) > len(names) / 2
    )


def why_turned(grid: Grid) -> str | None:
    """Return what shows that the samples are the columns, or None. Refuse a table in doubt."""
    if grid.lists_features:
        return "its format lists features"
    columns, names = row_names(grid)
    header = grid.header or []
    if what := kind_of_features(names):
        return f"its rows are named as {what}"
    if len(_COMMON_GENES & {name.upper() for name in names}) > 2:
        return "its rows are named as genes"
    for what, pattern in _SAMPLE_NAMES.items():
        if _mostly(pattern, header[1:]):
            return f"its columns are named as {what}"
    for row in (0, 1, -1) if len(grid.records) > 2 and grid.width > 2 else ():
        (name, *own), (_, *other) = (grid.records[r].cells() for r in (row, 2 if row >= 0 else 1))
        are_words = not any(resembles_number(cell) or is_missing(cell) for cell in own)
        if conventions.means_groups(name) and are_words and all(map(resembles_number, other)):
            return f"its row {quote(name)} holds a label for each column"
    if any(map(conventions.means_labels, header)) or any(
        _mostly(p, names) for p in _SAMPLE_NAMES.values()
    ):
        return None
    has_numbers = any(map(resembles_number, grid.records[-1].cells()[1:]))
    if columns and has_numbers and _lists_features(grid.name(columns[0]), names):
        return f"its rows are listed under {quote(grid.name(columns[0]))}"
    if _mostly(_LIKE_SAMPLES, header[1:]):
        refuse_orientation(f"its columns have names such as {quote(header[1])}")
    if len(names) in _GENOME and len(names) > grid.width and not _mostly(_NUMBERED_ROWS, names):
        values = [value_of(cell) for record in grid.records[:20] for cell in record.cells()[-2:]]
        if all(value.is_integer() for value in values):
            refuse_orientation(f"it has {len(names):,} named rows of counts, as a genome has")
    return None


def refuse_orientation(why: str) -> None:
    """Stop at a sign that the samples may be the columns."""
    raise UserError(
        f"The samples may be its columns, since {why}. If they are, pass --transpose, and if they "
        "are its rows, --no-transpose."
    )


def refuse_genome(shape: tuple[int, int], request: Request) -> None:
    """Stop at a matrix without names that has the shape of genes by cells."""
    if request.transpose is None and shape[0] in _GENOME and shape[0] > shape[1]:
        refuse_orientation(f"it has {shape[0]:,} rows, as a genome has")


def say_turned(request: Request, why: str) -> None:
    """Tell the user that the columns became the samples, though no flag asked for it."""
    request.alerts.append(
        f"Took the columns as the samples, since {why}. To take the rows, pass --no-transpose."
    )
