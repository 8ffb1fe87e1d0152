"""Read a user's file or folder as a data set, with an account of what was read."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from partwise.core.errors import UserError
from partwise.data.dataset import UNLABELLED, Dataset
from partwise.readers.decoding import check_encoding, decode
from partwise.readers.folders.folder import file_inside
from partwise.readers.formats import choose_reader, find_format
from partwise.readers.known import (
    are_names,
    on_features,
    overlap,
    with_entries_of,
    with_features_of,
)
from partwise.readers.labels.file import FitsColumnsError, with_labels_from
from partwise.readers.phrases import blaming, count, in_keywords, names, quote
from partwise.readers.request import NO_LABELS, Request
from partwise.readers.tables.orientation import say_turned
from partwise.readers.tables.records import parse_delimiter
from partwise.readers.unpacking import read_bytes
from partwise.readers.values import settle_values

_LONGEST_PHRASE = 5
_DECIMALS = {".": ".", "point": ".", ",": ",", "comma": ","}


class NoBatchesError(UserError):
    """The column of the batches could not be read."""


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
    keep: Sequence[str] = (),
    long: str | Sequence[str] = (),
    na_values: Any = (),
    batch: str | None = None,
    language: str | None = None,
    stop_words: str | Path | Sequence[str] = (),
    ngrams: int | None = None,
    features: Sequence[str] | None = None,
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
        Names or patterns of the columns, rows, features or files to leave out.
    keep : sequence of str
        Names or patterns of columns that are features, though they look like descriptions.
    long : str or sequence of str
        For a table with one entry on each line, its columns of the row, the column and the value.
    na_values : str, float or a sequence of them
        Codes for a missing value, such as -999, "ND" or ``"<*"``. It implies ``missing="ignore"``.
    batch : str, optional
        The column that holds each sample's batch, in the input or in ``labels_file``.
    language : str, optional
        The codes of the documents' languages, such as ``"de"`` or ``"en,fr"``, or ``"none"``. Their
        function words are left out. By default they are told from those words.
    stop_words : path or sequence of str
        More words to leave out, or a text file of them.
    ngrams : int, optional
        Also count phrases of up to so many words.
    features : sequence of str, optional
        Read new samples for a model with these features, matched by name and in this order.
        Others are left out. So are those that the samples lack, except that a word counts 0.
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
    options = dict(locals())
    try:
        dataset = read_input(**options)
    except UserError as error:
        raise UserError(in_keywords(str(error))) from error.__cause__
    said = ([*map(in_keywords, sentences)] for sentences in (dataset.notes, dataset.alerts))
    return _with_account(dataset, *said)


def _several(values: Any) -> tuple[str, ...]:
    return tuple(map(str, [values] if np.isscalar(values) else values))


def read_input(
    path: str | Path,
    labels_file: str | Path | None = None,
    *,
    labels: str | None = None,
    missing: str = "error",
    batch: str | None = None,
    features: Any = None,
    features_of: Dataset | None = None,
    uncertainty_of: Dataset | None = None,
    **options: Any,
) -> Dataset:
    """Do what `read_user_data` does, and speak of the command's flags."""
    _check_choice("negative", options.get("negative", "error"), ("error", "clip", "keep"))
    _check_choice("missing", missing, ("error", "ignore"))
    _check_choice("samples", options.get("samples") or "images", ("images", "pixels"))
    if (encoding := options.get("encoding")) is not None:
        check_encoding(encoding)
    if (decimal := options.get("decimal")) is not None:
        if decimal not in _DECIMALS:
            raise UserError(f"--decimal must be point or comma; got {quote(decimal)}.")
        options["decimal"] = _DECIMALS[decimal]
    if options.get("delimiter") is not None:
        options["delimiter"] = parse_delimiter(options["delimiter"])
    if isinstance(options.get("long"), str):
        options["long"] = options["long"].split(",")
    if not 1 <= (options.get("ngrams") or (options.get("ngrams") is None)) <= _LONGEST_PHRASE:
        raise UserError(f"--ngrams must be from 1 to {_LONGEST_PHRASE}; got {options['ngrams']}.")
    if isinstance(listed := options.get("stop_words"), str | Path):
        with blaming(listed):
            options["stop_words"] = decode(read_bytes(Path(listed)), options.get("encoding")).text
    for name in ("ignore", "keep", "long", "na_values", "stop_words"):
        options[name] = _several(options.get(name, ()))
    if len(options["long"]) not in (0, 3):
        raise UserError("--long takes three columns: of the row, of the column and of the value.")
    request = Request(
        labels_file=None if labels_file is None else Path(labels_file),
        labels=labels if labels_file is None else None,
        keeps_gaps=missing == "ignore" or bool({*options["na_values"]} - {"none"}),
        **options,
    )
    if features is not None:
        request = replace(request, features=_several(features))
    if batch is not None:
        return _with_batch(Path(path), request, labels, batch)
    if (data := features_of or uncertainty_of) is not None:
        named = () if data.feature_names is None else tuple(data.feature_names.tolist())
        request = replace(request, labels=NO_LABELS, features=named)
        match: Callable[[Dataset, Dataset, Request], Dataset] = with_features_of
        if features_of is None:
            # The match names a blank or a negative value that matters, and lets the others pass.
            request = replace(request, keeps_gaps=True, negative="keep")
            match = with_entries_of
        return _matched(Path(path), request, data.matrix.shape[1], partial(match, data))
    return _samples(Path(path), request, labels)


def _samples(path: Path, request: Request, labels: str | None) -> Dataset:
    if request.features:
        dataset = _matched(path, request, len(request.features), on_features)
        if request.labels_file is None:
            return dataset
        with blaming(request.labels_file):
            return with_labels_from(request.labels_file, labels, dataset, request)
    try:
        return _labelled(path, request, labels)
    except FitsColumnsError as mismatch:
        if request.transpose is not None:
            raise
        turned = replace(request, transpose=True, notes=[], alerts=[])
        say_turned(turned, "the labels are those of the columns")
        try:
            return _labelled(path, turned, labels)
        except UserError:
            raise mismatch from None


def _with_batch(path: Path, request: Request, labels: str | None, column: str) -> Dataset:
    """Read the batches as labels, and then the data without their column."""

    def without(name: str | None, **changes: Any) -> Request:
        aside = [name] if name not in (None, NO_LABELS, changes.get("labels", labels)) else []
        ignore = (*request.ignore, *filter(None, aside))
        return replace(
            request, ignore=ignore, used={*filter(None, aside)}, notes=[], alerts=[], **changes
        )

    own, faults = without(request.labels, labels=column, labels_file=None), []
    for reading in [without(None)] * (request.labels_file is not None) + [own]:
        try:
            found = _samples(path, reading, column)
        except UserError as fault:
            faults.append(str(fault).replace("--labels", "--batch"))
            continue
        if found.labels is not None and found.label_names is not None:
            break
    else:
        raise NoBatchesError(faults[0] if faults else f"--batch {quote(column)} names no column.")
    dataset = _samples(path, without(column), labels)
    if len(found.labels) != dataset.matrix.shape[0]:
        raise UserError(f"--batch {quote(column)} does not have a value for each sample.")
    batches = found.label_names[found.labels]
    if len(blank := np.flatnonzero(batches == UNLABELLED)):
        own_names = dataset.sample_names
        first = f"sample {blank[0] + 1}" if own_names is None else quote(own_names[blank[0]])
        raise UserError(
            f"The batch is missing for {count(len(blank), 'sample')}, first for {first}. "
            f"Give each a value in {quote(column)}."
        )
    said = f"The batches come from {quote(column)}: {names(found.label_names.tolist(), 5)}."
    dataset = replace(dataset, extras=dataset.extras | {"batch": batches})
    return _with_account(dataset, [*dataset.notes, said], dataset.alerts)


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise UserError(f"--{name} must be {' or '.join(choices)}; got {quote(value)}.")


def _read(path: Path, request: Request) -> tuple[Dataset, Path]:
    """Return the data set, and the file or folder that it came from."""
    with blaming(path):
        path = (file_inside(path, request) if find_format(path) == "folder" else None) or path
    with blaming(path):
        dataset = settle_values(choose_reader(path, request)(path, request), request)
        for name in ("language", "stop_words", "ngrams") if dataset.tfidf is None else ():
            if getattr(request, name):
                raise UserError(f"--{name.replace('_', '-')} is for documents, and it has none.")
    return dataset, path


def _without_ignored(dataset: Dataset, request: Request) -> Dataset:
    """Leave out the features and samples that --ignore names, unless the reader has."""
    rest = replace(
        request, ignore=tuple(name for name in request.ignore if name not in request.used)
    )
    for axis, given in enumerate((dataset.sample_names, dataset.feature_names)):
        if given is not None and (places := rest.ignored(given.tolist())):
            dataset = dataset.take(np.delete(np.arange(len(given)), list(places)), axis)
    for name in set(request.ignore) - request.used:
        raise UserError(f"--ignore {quote(name)} names no column, row or file.")
    return dataset


def _labelled(path: Path, request: Request, column: str | None) -> Dataset:
    dataset, path = _read(path, request)
    if request.labels_file is not None:
        with blaming(request.labels_file):
            dataset = with_labels_from(request.labels_file, column, dataset, request)
    with blaming(path):
        dataset = _without_ignored(dataset, request)
        _check_usable(dataset)
    return _with_account(dataset, [_summary(dataset), *request.notes], request.alerts)


def _matched(
    path: Path, request: Request, width: int, match: Callable[[Dataset, Request], Dataset]
) -> Dataset:
    """Return what is to have some features, which may be the file's columns or its rows."""
    with blaming(path):
        form = find_format(path)
    has_names = form in ("table", "workbook") and are_names(request.features)
    headers = [None, True] if has_names and request.header is None else [request.header]
    turns = [request.transpose]
    if request.transpose is None and form != "folder":
        turns = [None, False, True]
    readings, faults = [], []

    def fit(reading: tuple[Dataset, Request]) -> tuple[int, bool]:
        found = reading[0]
        return overlap(found.feature_names, request.features), found.matrix.shape[1] == width

    for header, turn in product(headers, turns):
        own = replace(request, header=header, transpose=turn, notes=[], alerts=[])
        try:
            readings.append((_read(path, own)[0], own))
        except UserError as fault:
            faults.append(fault)
        if readings and (
            2 * fit(readings[-1])[0] > width or (not has_names and fit(readings[-1])[1])
        ):
            break
    if not readings:
        raise faults[0]
    found, own = max(readings, key=fit)
    with blaming(path):
        found = match(_without_ignored(found, own), own)
    return _with_account(found, [_summary(found), *own.notes], own.alerts)


def _with_account(dataset: Dataset, notes: list[str], alerts: list[str]) -> Dataset:
    account = {"notes": np.array(notes, str), "alerts": np.array(alerts, str)}
    return replace(dataset, extras=dataset.extras | account)


def _check_usable(dataset: Dataset) -> None:
    samples, features = dataset.matrix.shape
    if samples < 1 or features < 2:
        raise UserError(
            f"It has {count(samples, 'sample')} and {count(features, 'feature')}, "
            "but a factorization needs at least 2 of each."
        )
    if not dataset.summary.highest > 0:
        raise UserError("Every value is zero, so there is nothing to factorize.")


def _summary(dataset: Dataset) -> str:
    nouns = "sample", "feature"
    if dataset.tfidf is not None:
        nouns = "document", "word"
    elif dataset.image_shape is not None:
        nouns = "image", "pixel"
    elif dataset.map_shape is not None:
        nouns = "pixel", "channel"
    elif "are_cells" in dataset.extras:
        nouns = "cell", "gene"
    samples, features = map(count, dataset.matrix.shape, nouns)
    labelled = "without" if dataset.labels is None else "with"
    return f"The data has {samples} and {features}, {labelled} labels."
