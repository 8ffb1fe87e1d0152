"""What a job returns, and the file that stores it."""

import json
from collections import defaultdict
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from partwise.core.files import load_archive, save_archive
from partwise.core.sources import module_file
from partwise.core.types import Array

FORMAT = "partwise-run"
FORMAT_VERSION = 1

# Tables of one name are joined across a study's jobs. Arrays are for pictures and for later jobs.
Result: TypeAlias = dict[str, pd.DataFrame | Array]


def save_result(path: Path, result: Result, provenance: dict[str, Any]) -> None:
    """Write a job's tables and arrays, with the record of how they were made."""
    arrays = {name: value for name, value in result.items() if isinstance(value, np.ndarray)}
    # Python's JSON keeps every digit, and NaN and infinity too.
    tables = {
        name: json.dumps(table.to_dict("list"), default=_plain)
        for name, table in result.items()
        if not isinstance(table, np.ndarray)
    }
    save_archive(path, FORMAT, FORMAT_VERSION, {"provenance": provenance, "tables": tables}, arrays)


def _plain(value: Any) -> Any:
    return None if value is pd.NA else value.item()


def load_result(path: Path) -> tuple[Result, dict[str, Any]]:
    """Return the result and the provenance that ``save_result`` wrote."""
    meta, arrays = load_archive(path, FORMAT, FORMAT_VERSION)
    tables = {name: pd.DataFrame(json.loads(text)) for name, text in meta["tables"].items()}
    return {**tables, **arrays}, meta["provenance"]


def join_results(results: Iterable[Result]) -> dict[str, pd.DataFrame]:
    """Return the tables of several jobs, with those of one name joined and empty ones left out."""
    parts = defaultdict(list)
    for result in results:
        for name, value in result.items():
            if isinstance(value, pd.DataFrame) and len(value):
                parts[name].append(value)
    return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}


def with_summary(study: str, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return some of a study's tables, and those that its ``summary`` derives from them."""
    summary = f"partwise.studies.{study}.summary"
    return tables | (import_module(summary).summarise(dict(tables)) if module_file(summary) else {})
