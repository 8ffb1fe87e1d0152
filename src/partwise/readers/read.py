"""Read a user's file or folder as a data set, with an account of what was read."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.readers.decoding import check_encoding
from partwise.readers.folders.folder import file_inside
from partwise.readers.formats import choose_reader, find_format
from partwise.readers.known import overlap, with_entries_of, with_features_of
from partwise.readers.labels.file import FitsColumnsError, with_labels_from
from partwise.readers.phrases import blaming, count, quote
from partwise.readers.request import NO_LABELS, Request
from partwise.readers.tables.orientation import say_turned
from partwise.readers.tables.records import parse_delimiter
from partwise.readers.values import settle_values

_DECIMALS = {".": ".", "point": ".", ",": ",", "comma": ","}


def read_user_data(
    path: str | Path,
    labels_file: str | Path | None = None,
    *,
    labels: str | None = None,
    text: str | None = None,
    variable: str | None = None,
    layer: str | None = None,
    sheet: str | None = None,
    samples: str | None = None,
    transpose: bool | None = None,
    negative: str = "error",
    missing: str = "error",
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    ignore: Sequence[str] = (),
    features_of: Dataset | None = None,
    uncertainty_of: Dataset | None = None,
    blocks: bool | None = False,
) -> Dataset:
    """Read a table, a matrix, single cells, or a folder of documents or images.

    Parameters
    ----------
    path : str or Path
        The file or folder. ``docs/file-formats.md`` describes the formats.
    labels_file : str or Path, optional
        A list with a label for each sample, or a sample sheet that is matched by name.
    labels : str, optional
        The column or variable that holds the labels, or ``"none"`` to look for no labels.
        A column goes by its name, or by its number from 1. With ``labels_file`` it is that file's.
    text : str, optional
        The column that holds documents.
    variable : str, optional
        The variable of an ``.npz`` or ``.mat`` file that holds the matrix.
    layer : str, optional
        The matrix of an ``.h5ad`` file: "X", "raw" or a layer.
    sheet : str, optional
        The sheet of a workbook.
    samples : {"images", "pixels"}, optional
        Whether an array with three axes is a stack of pictures, or one picture with channels.
    transpose : bool, optional
        Whether the samples are the columns. By default they are if names or labels show it.
    negative : {"error", "clip", "keep"}, default="error"
        With "clip", negative values become zero. ``NMF(negative="keep")`` fits those that are kept.
    missing : {"error", "ignore"}, default="error"
        With "ignore", blank cells become NaN, which ``NMF(missing="ignore")`` leaves out.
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
    features_of : Dataset, optional
        Read reference parts for this data set: rows with its features, matched by name.
    uncertainty_of : Dataset, optional
        Read a standard deviation for each entry of this data set, matched by names.
    blocks : bool or None, default=False
        Whether to leave an ``.h5ad``, a Cell Ranger ``.h5`` or a Zarr store on disk, with
        ``matrix`` as a Dask array. With None, only if it would not fit in memory.

    Returns
    -------
    Dataset
        It has ``matrix``, with samples as rows, and where the file gives them ``sample_names``,
        ``feature_names``, ``image_shape``, and ``labels`` as indices into ``label_names``.
        ``notes`` and ``alerts`` are sentences on what was read and left out. They quote the file,
        so escape them as any other text.

    Raises
    ------
    UserError
        If the input is malformed, ambiguous or too large. The message is one line.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "soil.csv")
    >>> _ = path.write_text("site;lead;zinc\\nnorth;1,5;20\\nsouth;0,7;31\\n")
    >>> data = read_user_data(path)
    >>> data.matrix.tolist(), data.feature_names.tolist()
    ([[1.5, 20.0], [0.7, 31.0]], ['lead', 'zinc'])
    """
    _check_choice("negative", negative, ("error", "clip", "keep"))
    _check_choice("missing", missing, ("error", "ignore"))
    _check_choice("samples", samples or "images", ("images", "pixels"))
    if encoding is not None:
        check_encoding(encoding)
    if decimal is not None and decimal not in _DECIMALS:
        raise UserError(f"--decimal must be point or comma; got {quote(decimal)}.")
    request = Request(
        labels_file=None if labels_file is None else Path(labels_file),
        labels=labels if labels_file is None else None,
        text=text,
        variable=variable,
        layer=layer,
        sheet=sheet,
        samples=samples,
        transpose=transpose,
        negative=negative,
        keeps_gaps=missing == "ignore",
        blocks=blocks,
        encoding=encoding,
        delimiter=None if delimiter is None else parse_delimiter(delimiter),
        decimal=None if decimal is None else _DECIMALS[decimal],
        header=header,
        ignore=(ignore,) if isinstance(ignore, str) else tuple(ignore),
    )
    if features_of is not None:
        return _parts(Path(path), request, features_of, with_features_of)
    if uncertainty_of is not None:
        # The match names a blank or a negative value that matters, and lets the others pass.
        request = replace(request, keeps_gaps=True, negative="keep")
        return _parts(Path(path), request, uncertainty_of, with_entries_of)
    try:
        return _labelled(Path(path), request, labels)
    except FitsColumnsError as mismatch:
        if transpose is not None:
            raise
        turned = replace(request, transpose=True, notes=[], alerts=[])
        say_turned(turned, "the labels are those of the columns")
        try:
            return _labelled(Path(path), turned, labels)
        except UserError:
            raise mismatch from None


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise UserError(f"--{name} must be {' or '.join(choices)}; got {quote(value)}.")


def _read(path: Path, request: Request) -> tuple[Dataset, Path]:
    """Return the data set, and the file or folder that it came from."""
    with blaming(path):
        path = (file_inside(path, request) if find_format(path) == "folder" else None) or path
    with blaming(path):
        return settle_values(choose_reader(path, request)(path, request), request), path


def _labelled(path: Path, request: Request, column: str | None) -> Dataset:
    dataset, path = _read(path, request)
    with blaming(path):
        _check_usable(dataset)
    if request.labels_file is not None:
        with blaming(request.labels_file):
            dataset = with_labels_from(request.labels_file, column, dataset, request)
    return _with_account(dataset, [_summary(dataset), *request.notes], request.alerts)


def _parts(
    path: Path,
    request: Request,
    data: Dataset,
    match: Callable[[Dataset, Dataset, Request], Dataset],
) -> Dataset:
    """Return a table with the data's features, which may be the file's columns or its rows."""
    with blaming(path):
        form = find_format(path)
    has_names = form in ("table", "workbook") and data.feature_names is not None
    header = True if has_names and request.header is None else request.header
    can_turn = request.transpose is None and form != "folder"
    readings, faults = [], []
    for turn in (False, True) if can_turn else (request.transpose,):
        own = replace(request, labels=NO_LABELS, header=header, transpose=turn, notes=[], alerts=[])
        try:
            readings.append((_read(path, own)[0], own))
        except UserError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]

    def fit(parts: Dataset) -> tuple[int, bool]:
        return overlap(parts.feature_names, data), parts.matrix.shape[1] == data.matrix.shape[1]

    parts, own = max(readings, key=lambda reading: fit(reading[0]))
    with blaming(path):
        return _with_account(match(data, parts, own), own.notes, own.alerts)


def _with_account(dataset: Dataset, notes: list[str], alerts: list[str]) -> Dataset:
    account = {"notes": np.array(notes, str), "alerts": np.array(alerts, str)}
    return replace(dataset, extras=dataset.extras | account)


def _check_usable(dataset: Dataset) -> None:
    samples, features = dataset.matrix.shape
    if min(samples, features) < 2:
        raise UserError(
            f"It has {count(samples, 'sample')} and {count(features, 'feature')}, "
            "but a factorization needs at least 2 of each."
        )
    if not dataset.summary.highest > 0:
        raise UserError("Every value is zero, so there is nothing to factorize.")


def _summary(dataset: Dataset) -> str:
    rows, columns = "samples", "features"
    if dataset.tfidf is not None:
        rows, columns = "documents", "words"
    elif dataset.image_shape is not None:
        rows, columns = "images", "pixels"
    elif dataset.map_shape is not None:
        rows, columns = "pixels", "channels"
    elif "are_cells" in dataset.extras:
        rows, columns = "cells", "genes"
    samples, features = dataset.matrix.shape
    labelled = "without" if dataset.labels is None else "with"
    return f"The data has {samples:,} {rows} and {features:,} {columns}, {labelled} labels."
