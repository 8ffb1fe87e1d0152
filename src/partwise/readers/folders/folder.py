"""Read a folder of images, documents or spectra, with its sub-folders as labels."""

import os
import re
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.decoding import decode
from partwise.readers.folders.documents import corpus_dataset
from partwise.readers.folders.series import is_series, series_dataset
from partwise.readers.folders.walk import (
    DOCUMENTS,
    IMAGES,
    OTHERS,
    TABLES,
    all_files,
    is_data,
    list_files,
)
from partwise.readers.formats import companions, envi_header
from partwise.readers.labels.classes import with_labels
from partwise.readers.phrases import count, listing, names, quote, reason, tidy
from partwise.readers.request import Request
from partwise.readers.unpacking import read_bytes

_STRAY_SHARE = 0.2  # more files than this of the other kind are no strays


def file_inside(folder: Path, request: Request) -> Path | None:
    """Return the one file that a folder stands for: a matrix of cells, a cube, or its only file."""
    files = [folder / file for file in sorted(all_files(folder, replace(request, used=set()))[0])]
    found = [file for file in files if ".mtx" in file.name.lower() and any(companions(file))]
    # Beside the filtered matrix lies the raw one, which is mostly empty droplets.
    for mark in ("(?<!un)filtered", r"matrix\.mtx"):
        found = [f for f in found if re.search(mark, str(f.relative_to(folder)), re.I)] or found
    found = found or [file for file in files if file.suffix == ".hdr" and envi_header(file)]
    if len(found) > 1:
        listed = names([path.relative_to(folder).as_posix() for path in found], 3)
        raise UserError(f"It holds several matrices: {listed}. Pass one.")
    entries = found or list(islice(filter(is_data, folder.iterdir()), 2))
    if len(entries) != 1 or not entries[0].is_file():
        return None
    if request.features and not found and {IMAGES, DOCUMENTS} & list_files(folder, request).keys():
        return None  # One new picture or document is a sample.
    name = quote(entries[0].relative_to(folder), 100)
    said = f"Found the data in the folder {quote(folder.resolve().name, 100)}, as {name}."
    (request.alerts if entries[0].parent != folder else request.notes).append(said)
    return entries[0]


def read_folder(folder: Path, request: Request) -> Dataset:
    """Return a data set with one sample for each file, or for each frame of one."""
    groups = list_files(folder, request)
    texts = (
        groups[TABLES]
        if len(groups[TABLES]) > max(len(groups[DOCUMENTS]), 1)
        else groups[DOCUMENTS]
    )
    probes = texts[:: len(texts) // 5 + 1] if len(texts) > len(groups[IMAGES]) else []
    if 2 * sum(is_series(folder / file, request) for file in probes) > len(probes):
        kind, files = "files of numbers", texts.copy()
        texts.clear()
        request.allow_only("a folder of numbers", "encoding", "delimiter", "decimal")
    else:
        kind = _main_kind(groups)
        request.allow_only(f"a folder of {kind}", *["encoding"] * (kind == DOCUMENTS))
        files = groups.pop(kind)
    for other in (IMAGES, DOCUMENTS, TABLES):
        groups[f"{other} among {kind}"] = groups.pop(other, [])
    classes = None
    if request.seeks_labels:
        files, groups["outside the sub-folders, so without a label"] = _split_loose(files)
        classes = _classes(files)
        if classes is None and len({file.parent for file in files}) > 1:
            request.notes.append("Many files lie outside the sub-folders, so these give no labels.")
    request.notes.append(
        f"Read {len(files):,} {kind} from the folder {quote(folder.resolve().name, 100)}."
    )

    given = [tidy(file.as_posix()) for file in files]
    paths = [folder / file for file in files]
    if kind == IMAGES:
        from partwise.readers.folders.images import images_dataset

        dataset, n_frames = images_dataset(paths, given, request)
        classes = classes and np.repeat(classes, n_frames).tolist()
    elif kind == DOCUMENTS:
        documents = _documents(folder, files, request)
        dataset = corpus_dataset(documents, given, lambda row: quote(given[row]), request)
    else:
        dataset = series_dataset(paths, given, request)
    for why, others in groups.items():
        if others:
            shown = names([path.as_posix() for path in others])
            said = (
                request.alerts
                if why in (OTHERS, "unreadable") or " among " in why
                else request.notes
            )
            said.append(f"Left out {count(len(others), 'item')} ({why}): {shown}.")
    if classes is None:
        return dataset
    samples = given if dataset.sample_names is None else dataset.sample_names.tolist()
    return with_labels(dataset, classes, "the sub-folders", lambda i: quote(samples[i]), request)


def _main_kind(groups: dict[str, list[Path]]) -> str:
    images, documents = len(groups[IMAGES]), len(groups[DOCUMENTS])
    if images + documents == 0:
        others = [path.as_posix() for paths in groups.values() for path in paths]
        found = f"only {names(others, 3)}. To read a table, pass its file" if others else "nothing"
        raise UserError(f"The folder has no images and no text files: {found}.")
    if min(images, documents) > max(1, _STRAY_SHARE * (images + documents)):
        raise UserError(
            f"The folder has {images:,} images and {documents:,} text files. "
            "Leave out one kind with a pattern, such as --ignore '*.txt'."
        )
    return IMAGES if images >= documents else DOCUMENTS


def _split_loose(files: list[Path]) -> tuple[list[Path], list[Path]]:
    """Set aside the few files that lie beside the sub-folders, such as a preview."""
    top = Path(os.path.commonpath([file.parent for file in files]))
    inside = [file for file in files if file.parent != top]
    loose = [file for file in files if file.parent == top]
    if len(loose) > max(1, _STRAY_SHARE * len(files)) or len({f.parent for f in inside}) < 2:
        return files, []
    return inside, loose


def _classes(files: list[Path]) -> list[str] | None:
    """Return each file's folder, below the one that holds them all."""
    top = Path(os.path.commonpath([file.parent for file in files]))
    if any(file.parent == top for file in files):
        return None
    return [file.parent.relative_to(top).as_posix() for file in files]


def _documents(folder: Path, files: list[Path], request: Request) -> list[str]:
    total = sum((folder / file).stat().st_size for file in files)
    limits.check_limit(total, limits.MAX_TEXT_BYTES, "bytes")
    documents, unpacked = [], 0
    encodings: Counter[str] = Counter()
    descriptions: dict[str, str] = {}
    for file in files:
        try:
            data = read_bytes(folder / file)
            decoded = decode(data, request.encoding)
        except OSError as error:
            raise UserError(f"{quote(file, 100)} cannot be read: {reason(error)}.") from error
        except UserError as error:
            raise UserError(f"{quote(file, 100)}: {error}") from error
        unpacked += len(data)
        limits.check_limit(unpacked, limits.MAX_TEXT_BYTES, "bytes or more when unpacked")
        documents.append(decoded.text)
        name = decoded.encoding.partition(" ")[0]
        encodings[name] += 1
        descriptions.setdefault(name, decoded.encoding)
    found = [f"{count(times, 'file')} in {descriptions[name]}" for name, times in encodings.items()]
    request.notes.append(f"Decoded {listing(found)}.")
    return documents
