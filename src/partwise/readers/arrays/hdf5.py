"""Open the parts of an HDF5 file or a Zarr store, following no link, within the limits on size."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.readers import limits
from partwise.readers.damage import damage_reported
from partwise.readers.phrases import quote

_ELSEWHERE = "It links to data elsewhere, and links are never followed."


@contextmanager
def opened(path: Path, kind: str) -> Iterator[Any]:
    """Yield the file, and report a failure while it is open as damage."""
    with damage_reported(kind), h5py.File(path, "r") as file:
        yield file


def is_group(node: Any) -> bool:
    """Say whether a member has members of its own."""
    return hasattr(node, "keys")


def member(group: Any, name: str) -> Any:
    """Return a group's own member."""
    is_hdf5 = isinstance(group, h5py.Group)
    link = group.get(name, getlink=True) if is_hdf5 else group.get(name)
    if link is None:
        raise UserError(f"It is damaged: it lacks {quote(f'{group.name}/{name}'.lstrip('/'))}.")
    if is_hdf5 and not isinstance(link, h5py.HardLink):
        raise UserError(_ELSEWHERE)
    return group[name]


def check_size(node: Any, limit: int | None = None, depth: int = 3) -> Any:
    """Return an array, or a group of them, if each holds at most ``limit`` entries of its own."""
    if is_group(node):
        if depth == 0:
            raise UserError("It is damaged: its groups are nested too deeply.")
        for name in node:
            check_size(member(node, name), limit, depth - 1)
        return node
    check_chunks(node, limit)
    _check_entries(node, prod(node.shape or ()), limit)
    return node


def _check_entries(node: Any, entries: int, limit: int | None) -> None:
    limits.check_limit(entries, limit or limits.MAX_DENSE_ENTRIES, "entries in an array")
    limits.check_limit(entries * node.dtype.itemsize, limits.MAX_BINARY_BYTES, "bytes")


def check_chunks(node: Any, limit: int | None = None) -> None:
    """Check an array that is read a part at a time: a whole chunk is unpacked, however little."""
    if isinstance(node, h5py.Dataset) and (node.external or node.is_virtual):
        raise UserError(_ELSEWHERE)
    _check_entries(node, prod(node.chunks or ()), limit)


def array(node: Any, limit: int | None = None) -> Array:
    """Return the values of an array."""
    return np.asarray(check_size(node, limit)[()])
