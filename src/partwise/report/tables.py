"""Where a report keeps its tables and their provenance, and how they are written and read."""

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from partwise.core.files import write_text

# The keys of a claim that only a page reads. A study's record has them, by the claim's id.
CLAIM_WORDING = ("figure", "topic", "differs", "summary")

# A spreadsheet runs a cell that starts like a formula. An apostrophe in front keeps it text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def as_text(value: Any) -> Any:
    """Return a cell that a spreadsheet will show and not run."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _from_text(value: Any) -> Any:
    guarded = isinstance(value, str) and value.startswith("'") and _FORMULA.match(value)
    return value[1:] if guarded else value


def _map_text(table: pd.DataFrame, function: Any) -> pd.DataFrame:
    text = table.select_dtypes(exclude=["number", "bool"])
    mapped = table.copy()
    for name in text:
        mapped[name] = text[name].map(function)
    return mapped


def table_path(report: Path, study: str, name: str) -> Path:
    """Return the path of one of a study's tables."""
    return report / "tables" / f"{study}_{name}.csv"


def to_csv(table: pd.DataFrame) -> str:
    """Return a table as CSV, to ten significant digits."""
    guarded = _map_text(table, as_text).rename(columns=as_text)
    return str(guarded.to_csv(index=False, float_format="%.10g", lineterminator="\n"))


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV."""
    write_text(path, to_csv(table))


def csv_pieces(
    values: Any, corner: str, rows: Sequence[Any], columns: Sequence[Any]
) -> Iterator[str]:
    """Yield the lines of a matrix as CSV, under a header and with a name in front of each row."""
    line = io.StringIO()
    writer, numbers = csv.writer(line, lineterminator="\n"), ",%.8g" * len(columns) + "\n"

    def quoted(cells: list[Any]) -> str:
        line.seek(0)
        line.truncate()
        writer.writerow(cells)
        return line.getvalue()

    yield quoted([corner, *map(as_text, columns)])
    for name, row in zip(rows, values, strict=True):
        yield quoted([as_text(name), ""])[:-2] + numbers % tuple(row.tolist())


def read_table(path: Path, **options: Any) -> pd.DataFrame:
    """Read a table. Only an empty cell is missing: "NA" and "null" may be words or labels."""
    table = pd.read_csv(path, keep_default_na=False, na_values="", **options)
    return _map_text(table, _from_text).rename(columns=_from_text)


def read_record(report: Path, study: str) -> dict[str, Any]:
    """Return a study's settings and the provenance of its jobs."""
    return dict(json.loads((report / "provenance" / f"{study}.json").read_text(encoding="utf-8")))
