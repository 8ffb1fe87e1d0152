"""Read a sheet of an Excel workbook as records, so that it is treated as any other table."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import openpyxl

from partwise.core.errors import UserError
from partwise.readers import limits
from partwise.readers.damage import damage_reported
from partwise.readers.phrases import names, quote, tidy
from partwise.readers.tables.records import SEPARATOR, Record


def sheet_records(path: Path, name: str | None) -> tuple[list[Record], str, str]:
    """Return what `read_records` does. Its delimiter is a comma, so a point marks decimals."""
    with damage_reported("an Excel workbook"), warnings.catch_warnings(action="ignore"):
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        limits.check_limit(size, limits.MAX_TEXT_BYTES, "bytes when unpacked")
        with _opened(path, formulas=False) as book:
            sheet = _choose(book.worksheets, name)
            rows = dict(_rows(sheet))
        if not rows:
            raise UserError(f"The sheet {quote(sheet.title)} is empty.")
        width = max(map(len, rows.values()))
        limits.check_shape((len(rows), width))
        _refuse_bare_formulas(path, sheet.title, rows, width)
    records = [Record(n, SEPARATOR.join(c + [""] * (width - len(c)))) for n, c in rows.items()]
    return records, ",", f"an Excel workbook, from the sheet {quote(sheet.title)}"


@contextmanager
def _opened(path: Path, formulas: bool) -> Iterator[Any]:
    # Given a path, openpyxl would go by its extension.
    with path.open("rb") as stream:
        options = {"read_only": True, "data_only": not formulas, "keep_links": False}
        with closing(openpyxl.load_workbook(stream, **options)) as book:
            yield book


def _choose(sheets: list[Any], name: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if name is None:
        filled = [s for s in sheets if s.sheet_state == "visible" and next(_rows(s), None)]
        if len(filled) > 1:
            listed = names([sheet.title for sheet in filled], 5)
            raise UserError(f"It has several sheets: {listed}. Choose with --sheet.")
        return (filled or sheets)[0]
    for keys in ([tidy(title).casefold() for title in titles], map(str, range(1, len(sheets) + 1))):
        if found := dict(zip(keys, sheets, strict=True)).get(tidy(name).casefold()):
            return found
    raise UserError(f"--sheet {quote(name)} is none of its sheets: {names(titles, 5)}.")


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each row that has some, up to its last filled cell."""
    sheet.reset_dimensions()  # Some programs declare a wrong size.
    total = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        total += len(values)
        limits.check_limit(total, limits.MAX_DENSE_ENTRIES, "cells or more")
        limits.check_limit(number, limits.MAX_SIDE, "rows or more")
        cells = ["" if value is None else " ".join(str(value).split()) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _refuse_bare_formulas(path: Path, title: str, rows: dict[int, list[str]], width: int) -> None:
    """Refuse formulas that no spreadsheet has worked out, which would pass for blank cells."""
    if all(len(cells) == width and all(cells[1:]) for cells in rows.values()):
        return
    with _opened(path, formulas=True) as book:
        formulas = [
            (number, column, any(rows.get(number, [])[column : column + 1]))
            for number, cells in _rows(book[title])
            for column, cell in enumerate(cells)
            if cell.startswith("=")
        ]
    if formulas and not any(has_value for *_, has_value in formulas):
        number, column, _ = formulas[0]
        raise UserError(
            f"Line {number:,}, column {column + 1:,} is a formula with no stored value. "
            "Open the workbook in a spreadsheet, and save it again."
        )
