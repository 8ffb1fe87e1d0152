"""Open the parts of an HDF5 file, never following a link, and within the limits on size."""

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
from partwise.readers.phrases import quote
from partwise.readers.variables import damage_reported

_ELSEWHERE = "It links to data elsewhere, and links are never followed."


@contextmanager
def opened(path: Path, kind: str) -> Iterator[Any]:
    """Yield the file, and report a failure while it is open as damage."""
    with damage_reported(kind), h5py.File(path, "r") as file:
        yield file


def member(group: Any, name: str) -> Any:
    """Return a group's own member."""
    link = group.get(name, getlink=True)
    if link is None:
        raise UserError(f"It is damaged: it lacks {quote(f'{group.name}/{name}'.lstrip('/'))}.")
    if not isinstance(link, h5py.HardLink):
        raise UserError(_ELSEWHERE)
    return group[name]


def check_size(node: Any, limit: int | None = None, depth: int = 3) -> Any:
    """Return an array, or a group of them, if each holds at most ``limit`` entries of its own."""
    if isinstance(node, h5py.Group):
        if depth == 0:
            raise UserError("It is damaged: its groups are nested too deeply.")
        for name in node:
            check_size(member(node, name), limit, depth - 1)
        return node
    if node.external or node.is_virtual:
        raise UserError(_ELSEWHERE)
    # HDF5 unpacks a whole chunk at a time, however small the array.
    entries = max(prod(node.shape or ()), prod(node.chunks or ()))
    limits.check_limit(entries, limit or limits.MAX_DENSE_ENTRIES, "entries in an array")
    limits.check_limit(entries * node.dtype.itemsize, limits.MAX_BINARY_BYTES, "bytes")
    return node


def array(node: Any, limit: int | None = None) -> Array:
    """Return the values of an array."""
    return np.asarray(check_size(node, limit)[()])
