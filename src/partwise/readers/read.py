"""Read a user's file or folder as a data set, with an account of what was read."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.readers.decoding import check_encoding
from partwise.readers.formats import choose_reader
from partwise.readers.labels_file import with_labels_from
from partwise.readers.phrases import count, printable, quote, reason
from partwise.readers.records import parse_delimiter
from partwise.readers.request import Request

_DECIMALS = {".": ".", "point": ".", ",": ",", "comma": ","}


def read_user_data(
    path: Path,
    labels_file: Path | None = None,
    *,
    labels: str | None = None,
    text: str | None = None,
    variable: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    ignore: Sequence[str] = (),
) -> Dataset:
    """Read a table, a matrix file, or a folder of documents or images.

    Parameters
    ----------
    path : Path
        The file or folder. ``docs/file-formats.md`` describes the formats.
    labels_file : Path, optional
        A file with one label for each sample.
    labels : str, optional
        The column or variable that holds the labels, or ``"none"`` to look for no labels.
        A column goes by its name, or by its number from 1.
    text : str, optional
        The column that holds documents.
    variable : str, optional
        The variable of an ``.npz`` or ``.mat`` file that holds the matrix.
    encoding : str, optional
        The encoding of text that is neither UTF-8 nor UTF-16.
    delimiter : str, optional
        One character, or ``"tab"``, ``"space"`` or ``"none"``.
    decimal : {"point", "comma", ".", ","}, optional
        The decimal mark.
    header : bool, optional
        Whether the table's first row names its columns.
    ignore : sequence of str
        Columns to leave out, or files and sub-folders of a folder.

    Returns
    -------
    Dataset
        Finite, nonnegative data with samples as rows. ``extras["notes"]`` holds plain sentences
        that say what was read and left out. They quote the file, so escape them as any other text.

    Raises
    ------
    UserError
        If the input is malformed, ambiguous or too large. The message is one line.
    """
    if labels is not None and labels_file is not None:
        raise UserError("Give the labels as a column or as a file, not both.")
    if encoding is not None:
        check_encoding(encoding)
    if decimal is not None and decimal not in _DECIMALS:
        raise UserError(f"--decimal must be point or comma; got {quote(decimal)}.")
    request = Request(
        labels_file=None if labels_file is None else Path(labels_file),
        labels=labels,
        text=text,
        variable=variable,
        encoding=encoding,
        delimiter=None if delimiter is None else parse_delimiter(delimiter),
        decimal=None if decimal is None else _DECIMALS[decimal],
        header=header,
        ignore=(ignore,) if isinstance(ignore, str) else tuple(ignore),
    )
    path = Path(path)
    with _blaming(path):
        dataset = choose_reader(path)(path, request)
        _check_usable(dataset)
    if request.labels_file is not None:
        with _blaming(request.labels_file):
            dataset = with_labels_from(request.labels_file, dataset, request)
    notes = [_summary(dataset), *request.notes]
    return replace(dataset, extras={"notes": np.array(notes)})


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Put the file's name in front of whatever goes wrong with it."""
    name = printable(str(path))
    try:
        yield
    except UserError as error:
        raise UserError(f"{name}: {error}") from error
    except OSError as error:
        raise UserError(f"{name}: It cannot be read: {reason(error)}.") from error
    except MemoryError as error:
        raise UserError(f"{name}: It does not fit in this computer's memory.") from error


def _check_usable(dataset: Dataset) -> None:
    samples, features = dataset.matrix.shape
    if min(samples, features) < 2:
        raise UserError(
            f"It has {count(samples, 'sample')} and {count(features, 'feature')}, "
            "but a factorization needs at least 2 of each."
        )
    if dataset.matrix.max() == 0:
        raise UserError("Every value is zero, so there is nothing to factorize.")


def _summary(dataset: Dataset) -> str:
    rows, columns = "samples", "features"
    if dataset.tfidf is not None:
        rows, columns = "documents", "words"
    elif dataset.image_shape is not None:
        rows, columns = "images", "pixels"
    samples, features = dataset.matrix.shape
    labelled = "without" if dataset.labels is None else "with"
    return f"The data has {samples:,} {rows} and {features:,} {columns}, {labelled} labels."
