"""Read a folder of images or of documents, with its sub-folders as labels."""

import os
from collections import Counter
from itertools import islice
from pathlib import Path

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.decoding import decode
from partwise.readers.folders.documents import corpus_dataset
from partwise.readers.folders.walk import DOCUMENTS, IMAGES, is_data, list_files
from partwise.readers.formats import cell_ranger_matrices
from partwise.readers.labels.classes import with_labels
from partwise.readers.phrases import count, listing, names, quote, reason, tidy
from partwise.readers.request import Request
from partwise.readers.unpacking import read_bytes

_STRAY_SHARE = 0.2  # more files than this of the other kind are no strays


def file_inside(folder: Path, request: Request) -> Path | None:
    """Return the one file that a folder stands for: Cell Ranger's matrix, or its only file."""
    if len(matrices := cell_ranger_matrices(folder)) > 1:
        found = names([path.relative_to(folder).as_posix() for path in matrices], 3)
        raise UserError(f"It holds several of Cell Ranger's matrices: {found}. Pass one.")
    entries = matrices or list(islice(filter(is_data, folder.iterdir()), 2))
    if len(entries) != 1 or not entries[0].is_file():
        return None
    request.notes.append(f"Found the data in the folder {quote(folder.resolve().name, 100)}.")
    return entries[0]


def read_folder(folder: Path, request: Request) -> Dataset:
    """Return a data set with one sample for each file."""
    groups = list_files(folder, request.ignore)
    kind = _main_kind(groups)
    request.allow_only(f"a folder of {kind}", "ignore", *["encoding"] * (kind == DOCUMENTS))
    files, other = groups.pop(kind), DOCUMENTS if kind == IMAGES else IMAGES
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

    sample_names = [tidy(file.as_posix()) for file in files]
    if kind == IMAGES:
        from partwise.readers.folders.images import images_dataset

        dataset = images_dataset([folder / file for file in files], sample_names, request)
    else:
        documents = _documents(folder, files, request)
        dataset = corpus_dataset(
            documents, sample_names, lambda row: quote(sample_names[row]), request.notes
        )
    for why, paths in groups.items():
        if paths:
            shown = names([path.as_posix() for path in paths])
            request.notes.append(f"Left out {count(len(paths), 'item')} ({why}): {shown}.")
    if classes is None:
        return dataset
    return with_labels(
        dataset, classes, "the sub-folders", lambda row: quote(sample_names[row]), request
    )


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
