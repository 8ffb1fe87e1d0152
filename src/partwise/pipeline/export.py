"""Write each method's factors for a user's data set as CSV, with the user's own names."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from partwise.core.files import write_text
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.report.tables import csv_pieces
from partwise.studies.results import Result, load_result


def _names(given: Array | None, count: int) -> list[str | int]:
    return list(range(1, count + 1)) if given is None else [str(name) for name in given]


def factor_files(dataset: Dataset, result: Result) -> dict[str, Iterable[str]]:
    """Return ``<method>_codes.csv``, ``<method>_components.csv`` and any offset, in pieces."""
    samples = _names(dataset.sample_names, dataset.matrix.shape[0])
    features = _names(dataset.feature_names, dataset.matrix.shape[1])
    files: dict[str, Iterable[str]] = {}
    for key, values in result.items():
        if not key.startswith("factors/"):
            continue
        method, _, part = key.removeprefix("factors/").rpartition("/")
        name = re.sub(r"\W+", "_", method) + f"_{part}.csv"
        numbered = [f"component_{k + 1}" for k in range(values.shape[-1 if part == "codes" else 0])]
        if part == "codes":
            files[name] = csv_pieces(values, "sample", samples, numbered)
        else:
            rows = numbered if part == "components" else [part]
            files[name] = csv_pieces(np.atleast_2d(values), "component", rows, features)
    return files


def export_factors(processed: Path, runs: list[Path], folder: Path) -> None:
    """Write the `factor_files` of some jobs into ``folder``."""
    dataset = Dataset.load(processed)
    folder.mkdir(parents=True, exist_ok=True)
    for run in runs:
        for name, pieces in factor_files(dataset, load_result(run)[0]).items():
            write_text(folder / name, "".join(pieces))
