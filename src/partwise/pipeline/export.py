"""Write each method's factors for a user's data set as CSV, with the user's own names."""

import re
from pathlib import Path

import numpy as np

from partwise.core.files import write_text
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.report.tables import csv_pieces
from partwise.studies.results import load_result


def _names(given: Array | None, count: int) -> list[str | int]:
    return list(range(1, count + 1)) if given is None else [str(name) for name in given]


def export_factors(processed: Path, run: Path, folder: Path) -> None:
    """Write ``<method>_codes.csv``, ``<method>_components.csv`` and any offset into ``folder``."""
    dataset, (result, _) = Dataset.load(processed), load_result(run)
    samples = _names(dataset.sample_names, dataset.matrix.shape[0])
    features = _names(dataset.feature_names, dataset.matrix.shape[1])
    folder.mkdir(parents=True, exist_ok=True)
    for key, values in result.items():
        if not key.startswith("factors/"):
            continue
        _, method, part = key.split("/")
        numbered = [f"component_{k + 1}" for k in range(values.shape[-1 if part == "codes" else 0])]
        if part == "codes":
            table = "".join(csv_pieces(values, "sample", samples, numbered))
        else:
            rows = numbered if part == "components" else [part]
            table = "".join(csv_pieces(np.atleast_2d(values), "component", rows, features))
        stem = re.sub(r"\W+", "_", method)
        write_text(folder / f"{stem}_{part}.csv", table)
