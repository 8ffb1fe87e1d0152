"""Read a sheet of an Excel workbook as records, so that it is treated as any other table."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from io import BytesIO
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import WorkSheetParser

from partwise.core.errors import UserError
from partwise.readers import limits
from partwise.readers.damage import damage_reported
from partwise.readers.phrases import listing, names, quote, tidy
from partwise.readers.request import Request
from partwise.readers.tables.records import SEPARATOR, Record

_FORMULA = re.compile(rb'<c r="(\w+)"([^>]*)>\s*<f[^>]*?(?:/>|>[^<]*</f>)\s*(?:<v>([^<]*))?')

Cells = dict[int, str]


def sheet_records(path: Path, request: Request) -> tuple[list[Record], str, str]:
    """Return what `read_records` does. Its delimiter is a comma, so a point marks decimals."""
    with (
        damage_reported("an Excel workbook"),
        warnings.catch_warnings(action="ignore"),
        zipfile.ZipFile(path) as archive,
        path.open("rb") as stream,  # Given a path, openpyxl would go by its extension.
    ):
        size = sum(member.file_size for member in archive.infolist())
        limits.check_limit(size, limits.MAX_TEXT_BYTES, "bytes when unpacked")
        with closing(openpyxl.load_workbook(stream, read_only=True, keep_links=False)) as book:
            sheet = _choose(book.worksheets, request.sheet)
            content = archive.read(sheet._worksheet_path)
            parser = _parser(sheet, BytesIO(content))
            rows = dict(_rows(parser))
        _refuse_bare_formulas(content, b"fullCalcOnLoad" in archive.read("xl/workbook.xml"))
        if not rows:
            raise UserError(f"The sheet {quote(sheet.title)} is empty.")
        width = max(map(max, rows.values()))
        limits.check_shape((len(rows), width))
        _fill_merged(rows, parser, width)
    sides = {"rows": parser.row_dimensions, "columns": parser.column_dimensions}
    for side, found in sides.items():
        if hidden := [key for key, marks in found.items() if marks.get("hidden") in ("1", "true")]:
            request.alerts.append(f"Read the sheet's hidden {side} too: {listing(hidden)}.")
    lines = ((n, (cells.get(j + 1, "") for j in range(width))) for n, cells in rows.items())
    records = [Record(number, SEPARATOR.join(cells)) for number, cells in lines]
    return records, ",", f"an Excel workbook, from the sheet {quote(sheet.title)}"


def _parser(sheet: Any, source: Any) -> Any:
    """Return openpyxl's own parser. Its public rows are padded to the last formatted cell."""
    book = sheet.parent
    dates = book._date_formats, book._timedelta_formats
    return WorkSheetParser(source, sheet._shared_strings, True, book.epoch, *dates)


def _is_filled(sheet: Any) -> bool:
    with sheet._get_source() as source:
        return sheet.sheet_state == "visible" and any(_rows(_parser(sheet, source)))


def _choose(sheets: list[Any], name: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if name is None:
        filled = list(filter(_is_filled, sheets))
        if len(filled) > 1:
            listed = names([sheet.title for sheet in filled], 5)
            raise UserError(f"It has several sheets: {listed}. Choose with --sheet.")
        return (filled or sheets)[0]
    for keys in ([tidy(title).casefold() for title in titles], map(str, range(1, len(sheets) + 1))):
        if found := dict(zip(keys, sheets, strict=True)).get(tidy(name).casefold()):
            return found
    raise UserError(f"--sheet {quote(name)} is none of its sheets: {names(titles, 5)}.")


def _rows(parser: Any) -> Iterator[tuple[int, Cells]]:
    """Yield the number and the filled cells of each row that has some."""
    for number, cells in parser.parse():
        limits.check_limit(number, limits.MAX_SIDE, "rows or more")
        texts = {
            c["column"]: " ".join(str(c["value"]).split()) for c in cells if c["value"] is not None
        }
        if filled := {column: text for column, text in texts.items() if text}:
            yield number, filled


def _fill_merged(rows: dict[int, Cells], parser: Any, width: int) -> None:
    """Give a merged range's value to all of its cells. A title, alone in its row, stays one."""
    for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
        left, top, right, bottom = range_boundaries(merged.ref)
        if left in rows.get(top, ()) and len(rows[top]) > 1:
            cells = dict.fromkeys(range(left, min(right, width) + 1), rows[top][left])
            for number in filter(rows.__contains__, range(top, bottom + 1)):
                rows[number] |= cells


def _refuse_bare_formulas(content: bytes, awaits_calculation: bool) -> None:
    """Refuse formulas that no spreadsheet has worked out. Their writers store nothing, or 0."""
    formulas = _FORMULA.findall(content)
    bare = (b"", b"0") if awaits_calculation else (b"",)
    if formulas and all(value in bare and b't="str"' not in kind for _, kind, value in formulas):
        raise UserError(
            f"Cell {formulas[0][0].decode()} is a formula with no stored value. "
            "Open the workbook in a spreadsheet, and save it again."
        )
