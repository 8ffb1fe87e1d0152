"""Turn a catalogue entry's raw files into a checked Dataset."""

from pathlib import Path
from pkgutil import resolve_name

from partwise.core.errors import UserError
from partwise.data.catalogue import Entry
from partwise.data.dataset import Dataset
from partwise.data.download import fetch


def preprocess(entry: Entry, raw: Path) -> Dataset:
    """Read a data set and check it against its published shape."""
    for file in entry.files:
        fetch(file, raw)
    paths = entry.paths(raw)
    if missing := [str(path) for path in paths if not path.exists()]:
        raise UserError(f"{entry.title} cannot be downloaded. Put it at {', '.join(missing)}.")
    dataset: Dataset = resolve_name(entry.reader)(*paths, **entry.options)
    classes = 0 if dataset.label_names is None else len(dataset.label_names)
    for what, found, expected in zip(
        ("samples", "features", "classes"),
        (*dataset.matrix.shape, classes),
        (*entry.shape, entry.classes),
        strict=True,
    ):
        if expected is not None and found != expected:
            raise UserError(f"{entry.title} should have {expected} {what}, but has {found}.")
    return dataset
