"""List the files of a folder, and sort them into images, documents and strays."""

import re
from collections import defaultdict
from fnmatch import fnmatchcase
from pathlib import Path

from partwise.core.errors import UserError
from partwise.readers import limits
from partwise.readers.decoding import is_text
from partwise.readers.labels.classes import natural_order
from partwise.readers.phrases import quote, reason
from partwise.readers.unpacking import first_bytes

IMAGES, DOCUMENTS = "images", "documents"
_IMAGE_SUFFIXES = re.compile(r"\.(bmp|gif|jfif|jpe?g|p[bgnp]m|png|tiff?|webp)")
_TEXT_SUFFIXES = re.compile(r"\.(eml|markdown|md|rst|text|txt)")
_NO_SUFFIX = re.compile(r"|\.\d*")  # as in mail folders and news archives
_SYSTEM = re.compile(r"\..*|~\$.*|.*~|__macosx|__pycache__|thumbs\.db|desktop\.ini|icon\r")
_ABOUT = re.compile(r"(read_?me|licen[cs]e|copying|changelog|citation)(\.\w+)?")


def list_files(folder: Path, ignore: tuple[str, ...]) -> dict[str, list[Path]]:
    """Return relative paths in natural order, under IMAGES, DOCUMENTS or why they are left out."""
    groups: dict[str, list[Path]] = defaultdict(list)
    unused, pending, seen, total = set(ignore), [folder], {folder.resolve()}, 0
    while pending:
        for path in sorted(_entries(pending.pop())):
            total += 1
            limits.check_limit(total, limits.MAX_FILES, "files or more")
            relative = path.relative_to(folder)
            if matched := {pattern for pattern in ignore if _matches(relative, pattern)}:
                unused -= matched
                groups["named by --ignore"].append(relative)
            elif _SYSTEM.fullmatch(path.name.lower()):
                groups["hidden or system files"].append(relative)
            elif not path.is_dir():
                groups[_kind(path, relative)].append(relative)
            elif path.is_symlink() and _is_read_anyway(path.resolve(), seen):
                groups["links to folders that are read already"].append(relative)
            else:
                seen |= {path.resolve()} if path.is_symlink() else set()
                pending.append(path)
    if unused:
        raise UserError(f"--ignore {quote(min(unused))} matches no file or sub-folder.")
    for paths in groups.values():
        paths.sort(key=lambda path: [natural_order(part) for part in path.parts])
    return groups


def is_data(path: Path) -> bool:
    """Say whether a file or folder is neither the system's nor a note about the data."""
    return not (_SYSTEM.fullmatch(path.name.lower()) or _ABOUT.fullmatch(path.name.lower()))


def _entries(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir())
    except OSError as error:
        raise UserError(f"{quote(folder.name)} cannot be listed: {reason(error)}.") from error


def _matches(relative: Path, pattern: str) -> bool:
    pattern = pattern.rstrip("/")
    return any(
        n == pattern or fnmatchcase(n, pattern) for n in (relative.as_posix(), relative.name)
    )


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
    try:
        is_document = _NO_SUFFIX.fullmatch(suffix) and is_text(first_bytes(path))
    except (OSError, UserError):
        return "unreadable"
    return DOCUMENTS if is_document else "neither images nor plain text"
