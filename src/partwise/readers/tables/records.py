"""Split delimited text into records, and find its delimiter."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from partwise.core.errors import UserError
from partwise.readers import limits
from partwise.readers.phrases import quote
from partwise.readers.tables.cells import is_number

# A record stays one string, with this between its cells. A list of cells would take ten times the
# memory, and NumPy could not parse it in one call.
SEPARATOR = "\x1f"
NO_DELIMITER = ""
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_TOP = 100
_BLANK = re.compile(r"\s*")  # The separator counts as white space.


class Record(NamedTuple):
    """A row of a table, and the line of the file on which it starts: 0 if the file has none."""

    line: int
    row: str
    quoted: frozenset[int] = frozenset()  # its cells in quotation marks, if it is near the top

    def cells(self) -> list[str]:
        """Return the cells, without the spaces around them."""
        return [cell.strip() for cell in self.row.split(SEPARATOR)]

    def width(self) -> int:
        """Return the number of cells."""
        return self.row.count(SEPARATOR) + 1


def parse_delimiter(option: str) -> str:
    """Return the character that --delimiter names."""
    delimiter = (DELIMITERS | {"\\t": "\t", "none": NO_DELIMITER}).get(option.lower(), option)
    if len(delimiter) > 1 or delimiter.isalnum() or delimiter in ('"', "\n", "\r"):
        raise UserError(
            f"--delimiter must be one punctuation mark, or tab, space or none; got {quote(option)}."
        )
    return delimiter


def describe_delimiter(delimiter: str) -> str:
    """Name a delimiter for a note or a message."""
    if delimiter == NO_DELIMITER:
        return "one cell on each line"
    words = {mark: f"{name}s" for name, mark in DELIMITERS.items()}
    return f"cells separated by {words.get(delimiter, quote(delimiter))}"


def split_records(lines: list[str], delimiter: str) -> Iterator[Record]:
    """Yield the records that are not blank. A line break inside quotes becomes a space."""
    index = 0
    while index < len(lines):
        line, used = lines[index], 1
        quoted: frozenset[int] = frozenset()
        if delimiter == NO_DELIMITER:
            row = line
        elif '"' in line:
            cells, used = _quoted(lines, index, delimiter)
            row = SEPARATOR.join(cells).replace("\n", " ")
            if index < _TOP:
                marks = re.sub(r'"(?:[^"]|"")*+"', '"', line).split(delimiter)
                quoted = frozenset(j for j, mark in enumerate(marks) if mark == '"')
        elif delimiter == " ":
            row = SEPARATOR.join(line.split())
        else:
            row = line.replace(delimiter, SEPARATOR)
        if not _BLANK.fullmatch(row):
            yield Record(index + 1, row, quoted)
        index += used


def _quoted(lines: list[str], start: int, delimiter: str) -> tuple[list[str], int]:
    """Return the cells of a record with quotation marks in it, and the lines that it takes."""
    line = lines[start]
    following = (lines[index] + "\n" for index in range(start, len(lines)))
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
    previous_limit = csv.field_size_limit(limits.MAX_TEXT_BYTES)
    try:
        cells = next(reader)
        # Many TSV files quote nothing, and a stray mark there must not swallow whole rows.
        tabs = {part.count("\t") for part in lines[start : start + reader.line_num]}
        if delimiter == "\t" and reader.line_num > 1 and len(tabs) == 1 and tabs != {0}:
            return line.split("\t"), 1
        return cells, reader.line_num
    except csv.Error as error:
        if line.count('"') % 2 == 0:  # such as a space after the closing mark
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)), 1
        if delimiter == "\t":
            return line.split("\t"), 1
        raise UserError(
            f"Line {start + 1:,} opens a quotation mark that is not closed at the end of a cell."
        ) from error
    finally:
        csv.field_size_limit(previous_limit)


def find_delimiter(lines: list[str], default: str) -> str:
    """Return the delimiter that splits the first records most evenly, or else ``default``."""
    scores = {mark: _score(lines, mark) for mark in DELIMITERS.values()}
    spaces = scores.pop(" ")
    # A tie goes to the earlier mark, since commas also occur in numbers and in prose.
    best = max(scores, key=scores.__getitem__)
    # Prose has spaces and commas too. It takes numbers or great regularity to make them a table.
    if spaces > scores[best] and min(spaces) >= 0.5:
        return " "
    evenness, numbers = scores[best]
    return best if evenness >= (0.3 if numbers > 0.3 or default else 0.9) else default


def _score(lines: list[str], delimiter: str) -> tuple[float, float]:
    """Return the share of records with the usual width, and of numbers among their cells."""
    records: list[Record] = []
    try:
        for record in islice(split_records(lines, delimiter), 100):
            if not record.row.startswith("#") or record.width() > 1:
                records.append(record)
    except UserError:
        pass  # Judge by the records so far. If this is the delimiter, the error comes again.
    widths = Counter(record.width() for record in reversed(records))
    width, times = widths.most_common(1)[0] if widths else (1, 0)
    if width == 1:
        return 0.0, 0.0
    usual = [record for record in records if record.width() == width][-10:]
    cells = [cell for record in usual for cell in record.row.split(SEPARATOR, 50)[:50]]
    return times / len(records), sum(is_number(cell.strip()) for cell in cells) / len(cells)
