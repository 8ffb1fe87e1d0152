"""Find the table in a file: below any title, above any footnote, and of one width."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import translate
from functools import cache
from pathlib import Path
from statistics import median_high

import numpy as np

from partwise.core.errors import UserError
from partwise.readers import limits
from partwise.readers.decoding import decode
from partwise.readers.formats import find_format
from partwise.readers.phrases import count, listing, names, quote, tidy
from partwise.readers.request import Request
from partwise.readers.tables.cells import is_number, is_truth, value_of
from partwise.readers.tables.header import is_header
from partwise.readers.tables.records import (
    NO_DELIMITER,
    SEPARATOR,
    Record,
    describe_delimiter,
    find_delimiter,
    split_records,
)
from partwise.readers.unpacking import is_gzipped, read_bytes

_TOTAL = re.compile(r"(grand )?(totals?|totale|totaal|sum|summe|gesamt):?", re.IGNORECASE)
_SAMPLE_ROWS = 50


@dataclass(frozen=True)
class Grid:
    """The rows of a table, each with ``width`` cells."""

    records: list[Record]
    width: int
    header: list[str] | None
    delimiter: str
    index: tuple[int, ...] = ()  # the columns that the format declares to name the rows
    quoted: frozenset[int] = frozenset()  # the columns of numbers that are written as text
    lists_features: bool = False

    def without_codes(self, codes: Sequence[str]) -> "Grid":
        """Return the grid with a blank for each cell that fits a code which is no number."""
        words = [code for code in codes if not np.isfinite(value_of(code))]
        if not words:
            return self
        is_code = cache(re.compile("|".join(map(translate, words)), re.I).match)
        rows = (("" if is_code(cell) else cell for cell in r.cells()) for r in self.records)
        pairs = zip(self.records, map(SEPARATOR.join, rows), strict=True)
        return replace(self, records=[Record(record.line, row or "NA") for record, row in pairs])

    def names(self, columns: list[int]) -> list[str] | None:
        """Return the names of some columns, if a line gives them."""
        if not self.header:
            return None
        return limits.check_names([self.name(j) or f"column {j + 1}" for j in columns])

    def name(self, column: int) -> str:
        """Return a column's name, which is empty if it has none."""
        return self.header[column] if self.header else ""

    def title(self, column: int) -> str:
        """Return what a sentence calls a column: its name in quotes, or else its number."""
        return quote(self.name(column)) if self.name(column) else str(column + 1)

    def place(self, row: int, column: int) -> str:
        """Say where a cell is, counting from 1."""
        name = f" ({self.title(column)})" if self.name(column) else ""
        line = f" (line {self.records[row].line:,})" if self.records[row].line else ""
        return f"Row {row + 1:,}{line}, column {column + 1:,}{name}"

    def columns(self, columns: list[int]) -> dict[int, list[str]]:
        """Return the cells of some columns."""
        if self.width == 1 or not columns:
            return {column: [r.row.strip() for r in self.records] for column in columns}
        rows = (record.row for record in self.records)
        cells = np.loadtxt(rows, object, None, SEPARATOR, usecols=columns, ndmin=2)
        return {j: [cell.strip() for cell in cells[:, k]] for k, j in enumerate(columns)}


def read_records(path: Path, request: Request) -> tuple[list[Record], str, str]:
    """Return a file's records, its delimiter, and a description of how it was written."""
    if find_format(path) == "workbook":
        from partwise.readers.tables.workbook import sheet_records

        return sheet_records(path, request)
    decoded = decode(read_bytes(path), request.encoding)
    limits.check_limit(decoded.text.count("\n"), 2 * limits.MAX_SIDE, "lines")
    lines = decoded.text.replace(SEPARATOR, " ").split("\n")
    delimiter = request.delimiter
    if re.fullmatch(r"```\w*\s*", lines[0]):  # pasted with Markdown's fences
        lines = ["" if line.startswith("```") else line for line in lines]
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0]):  # as written for Excel
        lines[0], delimiter = "", declared[1] if delimiter is None else delimiter
    if delimiter is None:
        suffix = Path(path.name.lower().removesuffix(".gz")).suffix
        delimiter = find_delimiter(lines, {".csv": ",", ".tsv": "\t"}.get(suffix, NO_DELIMITER))
    records = list(split_records(lines, delimiter))
    if not records:
        raise UserError("It is empty.")
    limits.check_limit(max(map(Record.width, records)), limits.MAX_TABLE_COLUMNS, "columns")
    form = f"{'gzipped ' * is_gzipped(path)}text in {decoded.encoding}"
    return records, delimiter, f"{form}, with {describe_delimiter(delimiter)}"


def read_grid(path: Path, request: Request) -> Grid:
    """Read a delimited file or a sheet, and note each line that is not a sample."""
    records, delimiter, form = read_records(path, request)
    request.notes.append(f"Read {quote(path.name, 100)} as {form}.")
    # GCT has a line for its version, and one for its size.
    if is_gct := bool(re.fullmatch(r"#1\.[23]\s*", records[0].row)) and len(records) > 3:
        records = records[2:]
    width, filled = _usual_size(records)
    limits.check_shape((len(records), width))
    if delimiter == " " and records[0].cells()[0] == "#" and records[0].width() == width + 1:
        records[0] = Record(records[0].line, records[0].row[2:])  # numpy.savetxt's "# a b"
    start = next((i for i, r in enumerate(records) if _starts_table(r, width, filled)), 0)
    above, records = records[:start], records[start:]
    records, below = _without_footnotes(records, filled)

    header = None
    if (
        above
        and request.header is not False
        and _lacks_corner(above[-1], records, width, delimiter, request)
    ):
        last = above.pop()
        header = Record(last.line, SEPARATOR + last.row)
    quoted = _quoted_numbers(records[min(1, len(records) - 1)], delimiter)
    records = [_fitted(record, width, delimiter) for record in records]
    if header is None and _has_header(records, request):
        header = records.pop(0)
    for record in above:
        cells = [cell for cell in record.cells() if cell]
        is_title = header is not None or len(cells) == 1 or cells[0].startswith("#")
        if is_number(cells[0]) or not is_title:
            raise _uneven(record, width, delimiter)

    repeats = [record for record in records if header and record.row == header.row]
    if header and repeats and not all(map(is_number, header.cells())):
        records = [record for record in records if record.row != header.row]
    else:
        repeats = []
    totals = [records.pop()] if filled > 1 and _ends_in_totals(records) else []
    if not records:
        raise UserError("It has column names but no rows.")

    for skipped, why in (
        (above, "above the table"),
        (repeats, "repeating the column names"),
        (totals, "of totals"),
        (below, "of comments or footnotes"),
    ):
        if skipped:
            lines = listing([f"{r.line:,} ({quote(' '.join(r.row.split()))})" for r in skipped], 3)
            request.notes.append(f"Left out {count(len(skipped), 'line')} {why}: {lines}.")
    if header is None:
        request.notes.append("No line names the columns, so they are numbered from 1.")
        return Grid(records, width, None, delimiter, quoted=quoted)
    cells = [tidy(cell) for cell in header.cells()]
    cells[0] = cells[0].removeprefix("# ")  # as numpy.savetxt writes it
    request.notes.append(f"Line {header.line:,} names the columns: {names(cells, 4)}.")
    return Grid(records, width, cells, delimiter, (), quoted, is_gct)


def _usual_size(records: list[Record]) -> tuple[int, int]:
    """Return the table's width without empty columns at the end, and the filled cells of a row."""
    sample = records[:_SAMPLE_ROWS] + records[_SAMPLE_ROWS:][-_SAMPLE_ROWS:]
    usual = Counter(record.width() for record in reversed(sample)).most_common(1)[0][0]
    rows = [record for record in sample if record.width() == usual]
    width = max(record.row.rstrip().count(SEPARATOR) + 1 for record in rows)
    return width, median_high(sum(map(bool, record.cells())) for record in rows)


def _starts_table(record: Record, width: int, filled: int) -> bool:
    cells = record.cells()
    if len(cells) < width or (cells[0].startswith("#") and any(cells[width:])):
        return False
    present = [cell for cell in cells if cell]
    if is_number(present[0]):
        return True
    # Spreadsheets pad a title with empty cells.
    corner = not cells[0] and len(present) == width - 1
    return not any(cells[width:]) and (corner or 2 * len(present) > filled)


def _quoted_numbers(record: Record, delimiter: str) -> frozenset[int]:
    """Return the numbers that are in quotes, if the last is not. R writes names and factors so."""
    cells = record.cells()
    numbers = [
        j
        for j, cell in enumerate(cells)
        if is_number(cell) and not (delimiter in cell or is_truth(cell))
    ]
    quoted = record.quoted.intersection(numbers)
    return quoted if 2 * len(quoted) < len(numbers) else frozenset()


def _lacks_corner(
    candidate: Record, records: list[Record], width: int, delimiter: str, request: Request
) -> bool:
    """Whether a line names every column but the row names, as R's write.table does."""
    cells = candidate.cells()
    if len(cells) != width - 1 or width < 3 or not all(cells):
        return False
    rows = [record.cells() for record in records[:_SAMPLE_ROWS]]
    first = [row[0] for row in rows]
    if len(set(first)) < len(first) or not any(map(is_number, rows[0][1:])):
        return False
    if request.header or len(candidate.quoted) == len(cells):
        return True
    # Between spaces, a title could have as many words.
    counts = first == [str(number + 1) for number in range(len(first))]
    is_index = counts or not any(map(is_number, first)) or delimiter != " "
    return is_index and not is_number(cells[0])


def _without_footnotes(records: list[Record], filled: int) -> tuple[list[Record], list[Record]]:
    """Split off comments, and lone cells of words that an empty line parts from the table."""
    if filled == 1:
        return records, []
    end = len(records)
    while end > 1 and _is_remark(records[end - 1]):
        end -= 1
    if end < len(records) and records[end].line == records[end - 1].line + 1:
        end = len(records)
    width = records[0].width()
    comments = {r.line for r in records[1:end] if r.row.startswith("#") and r.width() == 1 < width}
    kept = [record for record in records[:end] if record.line not in comments]
    return kept, [record for record in records[:end] if record.line in comments] + records[end:]


def _is_remark(record: Record) -> bool:
    first, *rest = record.cells()
    return not any(rest) and not is_number(first)


def _fitted(record: Record, width: int, delimiter: str) -> Record:
    if record.width() == width:
        return record
    cells = record.cells()
    if len(cells) < width or any(cells[width:]):
        raise _uneven(record, width, delimiter)
    return record._replace(row=SEPARATOR.join(cells[:width]))


def _uneven(record: Record, width: int, delimiter: str) -> UserError:
    return UserError(
        f"Line {record.line:,} has {count(record.width(), 'cell')}, but the table has "
        f"{count(width, 'column')}, with {describe_delimiter(delimiter)}. "
        "Mend the line, or pass another --delimiter."
    )


def _has_header(records: list[Record], request: Request) -> bool:
    if request.header is not None:
        return request.header
    is_all_quoted = len(records[0].quoted) == records[0].width()
    if is_all_quoted and len(records) > 1 and len(records[1].quoted) < records[1].width() / 2:
        return True
    asked = {
        tidy(n).casefold()
        for n in (request.labels, request.text, *request.ignore, *request.long)
        if n
    }
    first, *below = (record.cells() for record in records[: _SAMPLE_ROWS // 2])
    return is_header(first, [row for row in below if row != first], records[0].line, asked)


def _ends_in_totals(records: list[Record]) -> bool:
    if len(records) < 3:
        return False
    column, word = next((j, cell) for j, cell in enumerate(records[-1].cells()) if cell)
    if not _TOTAL.fullmatch(word):
        return False
    return not any(word in r.row and r.cells()[column] == word for r in records[:-1])
