"""Read labels from a file of their own."""

from dataclasses import replace
from pathlib import Path

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.data.user.grid import read_records
from partwise.data.user.labels import with_labels
from partwise.data.user.phrases import count, quote
from partwise.data.user.request import Request


def with_labels_from(path: Path, dataset: Dataset, request: Request) -> Dataset:
    """Return the data set with the labels that a file lists."""
    records, _, _ = read_records(path, replace(request, delimiter=""))
    if len(records) != dataset.matrix.shape[0]:
        raise UserError(
            f"It has {count(len(records), 'label')} for {dataset.matrix.shape[0]:,} samples."
        )
    cells = [record.row for record in records]
    return with_labels(
        dataset, cells, quote(path.name), lambda row: f"Line {records[row].line}", request.notes
    )
