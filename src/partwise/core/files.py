"""Files that are whole or absent, and the versioned archive that data and results are stored in."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, which takes the place of ``path`` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text so that an interrupted run leaves no partial file."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def save_archive(
    path: Path, kind: str, version: int, meta: Mapping[str, Any], arrays: Mapping[str, NDArray]
) -> None:
    """Write an ``.npz`` of arrays, with ``meta`` as JSON beside the format's name and version."""
    header = json.dumps({"format": kind, "format_version": version, **meta}).encode()
    members: dict[str, Any] = {"meta": np.frombuffer(header, np.uint8), **arrays}
    with replacing(path) as scratch, scratch.open("wb") as stream:
        np.savez_compressed(stream, allow_pickle=False, **members)


def load_archive(path: Path, kind: str, version: int) -> tuple[dict[str, Any], dict[str, NDArray]]:
    """Read what ``save_archive`` wrote, if it is of this kind and no newer than ``version``."""
    try:
        with np.load(path, allow_pickle=False) as archive:
            arrays = dict(archive)
        meta = json.loads(arrays.pop("meta").tobytes())
    except (FileNotFoundError, PermissionError, MemoryError):
        raise
    except Exception as error:  # A damaged byte can make zipfile and NumPy raise nearly anything.
        raise ValueError(f"{path} is damaged, or is not a {kind} file: {error}") from error
    if meta.get("format") != kind:
        raise ValueError(f"{path} is not a {kind} file.")
    if meta["format_version"] > version:
        raise ValueError(
            f"{path} has format version {meta['format_version']}, but this partwise reads "
            f"versions up to {version}. Upgrade partwise."
        )
    return meta, arrays
