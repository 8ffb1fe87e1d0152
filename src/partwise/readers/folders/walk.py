"""List the files of a folder, and sort them into images, documents and strays."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path

from partwise.core.errors import UserError
from partwise.readers import limits
from partwise.readers.decoding import is_text
from partwise.readers.labels.classes import natural_order
from partwise.readers.phrases import quote, reason
from partwise.readers.request import Request
from partwise.readers.unpacking import first_bytes

IMAGES, DOCUMENTS, TABLES = "images", "documents", "tables"
OTHERS = "neither images nor plain text"
_TABLE_SUFFIXES = re.compile(r"\.(asc|counts|csv|dat|dpt|prn|tab|tsv|xy)")
_IMAGE_SUFFIXES = re.compile(r"\.(bmp|gif|jfif|jpe?g|p[bgnp]m|png|tiff?|webp)")
_TEXT_SUFFIXES = re.compile(r"\.(eml|markdown|md|rst|text|txt)")
_NO_SUFFIX = re.compile(r"|\.\d*")  # as in mail folders and news archives
_SYSTEM = re.compile(r"\..*|~\$.*|.*~|__macosx|__pycache__|thumbs\.db|desktop\.ini|icon\r")
_ABOUT = re.compile(r"(read_?me|licen[cs]e|copying|changelog|citation)(\.\w+)?")


def all_files(folder: Path, request: Request) -> tuple[list[Path], dict[str, list[Path]]]:
    """Return the relative paths of the files, and under each reason those that are left out."""
    groups: dict[str, list[Path]] = defaultdict(list)
    files: list[str] = []
    pending, seen, total = [""], {folder.resolve()}, 0
    while pending:
        inside = pending.pop()
        for entry in _entries(folder / inside):
            total += 1
            limits.check_limit(total, limits.MAX_FILES, "files or more")
            relative = inside + entry.name
            if matched := {p for p in request.ignore if _matches(relative, entry.name, p)}:
                request.used.update(matched)
                groups["named by --ignore"].append(Path(relative))
            elif _SYSTEM.fullmatch(entry.name.lower()):
                groups["hidden or system files"].append(Path(relative))
            elif not (Path(entry).is_dir() if entry.is_symlink() else entry.is_dir()):
                files.append(relative)
            elif entry.is_symlink() and _is_read_anyway(Path(entry).resolve(), seen):
                groups["links to folders that are read already"].append(Path(relative))
            else:
                seen |= {Path(entry).resolve()} if entry.is_symlink() else set()
                pending.append(f"{relative}/")
    return list(map(Path, files)), groups


def list_files(folder: Path, request: Request) -> dict[str, list[Path]]:
    """Return relative paths in natural order, under their kind or why they are left out."""
    files, groups = all_files(folder, request)
    for relative in files:
        groups[_kind(folder / relative, relative)].append(relative)
    for paths in groups.values():
        paths.sort(key=lambda path: [natural_order(part) for part in path.parts])
    return groups


def is_data(path: Path) -> bool:
    """Say whether a file or folder is neither the system's nor a note about the data."""
    return not (_SYSTEM.fullmatch(path.name.lower()) or _ABOUT.fullmatch(path.name.lower()))


def _entries(folder: Path) -> Iterator[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            yield from entries
    except OSError as error:
        raise UserError(f"{quote(folder.name)} cannot be listed: {reason(error)}.") from error


def _matches(relative: str, name: str, pattern: str) -> bool:
    pattern = pattern.rstrip("/")
    return any(n == pattern or fnmatchcase(n, pattern) for n in (relative, name))


def _is_read_anyway(target: Path, roots: set[Path]) -> bool:
    return any(target.is_relative_to(root) or root.is_relative_to(target) for root in roots)


def _kind(path: Path, relative: Path) -> str:
    name = path.name.lower()
    if not path.is_file():
        return "broken links or special files"
    if _IMAGE_SUFFIXES.fullmatch(Path(name).suffix):
        return IMAGES
    if len(relative.parts) <= 2 and _ABOUT.fullmatch(name):
        return "notes about the data"
    suffix = Path(name.removesuffix(".gz")).suffix
    if _TEXT_SUFFIXES.fullmatch(suffix):
        return DOCUMENTS
    if _TABLE_SUFFIXES.fullmatch(suffix):
        return TABLES
    try:
        is_document = _NO_SUFFIX.fullmatch(suffix) and is_text(first_bytes(path))
    except (OSError, UserError):
        return "unreadable"
    return DOCUMENTS if is_document else OTHERS
