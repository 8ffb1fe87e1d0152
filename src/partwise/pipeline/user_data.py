"""Turn the config's ``user_data`` into entries of the catalogue."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from partwise.core.errors import UserError
from partwise.data.catalogue import Entry


def user_entry(name: str, fields: Mapping[str, Any]) -> Entry:
    """Return the entry for one of the user's data sets. Other fields are options of the reader."""
    options = {key: value for key, value in fields.items() if key not in ("rank", "title")}
    paths = [
        Path(options.pop(key)).expanduser() for key in ("path", "labels_file") if key in options
    ]
    for path in paths:
        if not path.exists():
            raise UserError(f"Config key 'user_data.{name}' names {path}, which does not exist.")
    return Entry(
        name,
        title=fields.get("title", name),
        reader="partwise.readers.read:read_user_data",
        options=options,
        supplied=tuple(str(path.absolute()) for path in paths),
        terms="Supplied by the user.",
    )


def fingerprint(paths: list[Path]) -> str:
    """Return a hash that changes with the name, size or date of any file under the paths."""
    files = sorted(file for path in paths for file in (path, *path.rglob("*")) if file.is_file())
    facts = [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files]
    return hashlib.sha256(repr(facts).encode()).hexdigest()
