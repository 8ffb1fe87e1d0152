"""Turn the config's ``user_data`` into entries of the catalogue."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from partwise.core.errors import UserError
from partwise.data.catalogue import Entry


def user_entry(name: str, fields: Mapping[str, Any], written: list[str]) -> Entry:
    """Return the entry for one of the user's data sets, which may lie in no ``written`` path.

    Other fields are options of the reader.
    """
    options = {key: value for key, value in fields.items() if key not in ("rank", "title")}
    paths = [
        Path(options.pop(key)).expanduser() for key in ("path", "labels_file") if key in options
    ]
    for path in paths:
        if not path.exists():
            raise UserError(f"Config key 'user_data.{name}' names {path}, which does not exist.")
        for place in written:
            if path.resolve().is_relative_to(Path(place).resolve()):
                raise UserError(
                    f"Config key 'user_data.{name}' names {path}, but a run replaces {place}. "
                    "Move your data elsewhere."
                )
    return Entry(
        name,
        title=fields.get("title", name),
        reader="partwise.readers.read:read_user_data",
        options=options,
        supplied=tuple(str(path.absolute()) for path in paths),
        terms="Supplied by the user.",
    )


def fingerprint(path: Path) -> str:
    """Return a hash of the names and contents of a file or a folder's files, wherever that lies."""
    digest = hashlib.sha256()
    for file in sorted(filter(Path.is_file, (path, *path.rglob("*")))):
        with file.open("rb") as stream:
            content = hashlib.file_digest(stream, "sha256").hexdigest()
        digest.update(repr((str(file.relative_to(path.parent)), content)).encode())
    return digest.hexdigest()
