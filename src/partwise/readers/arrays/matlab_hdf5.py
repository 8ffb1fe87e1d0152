"""List the variables of a MATLAB 7.3 file, which is HDF5 with every array transposed."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy.sparse import csc_array

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.readers import limits
from partwise.readers.arrays import hdf5
from partwise.readers.arrays.variables import Variable


@contextmanager
def hdf5_variables(path: Path) -> Iterator[list[Variable]]:
    """Yield the arrays that a file declares."""
    with h5py.File(path, "r") as file:
        yield [
            _declared(name, hdf5.member(file, name)) for name in file if not name.startswith("#")
        ]


def _matlab_class(node: Any) -> str:
    value = node.attrs.get("MATLAB_class", "")
    return value.decode() if isinstance(value, bytes) else str(value)


def _declared(name: str, node: Any) -> Variable:
    matlab_class = _matlab_class(node)
    if "MATLAB_sparse" in node.attrs:
        shape = (int(node.attrs["MATLAB_sparse"]), len(hdf5.member(node, "jc")) - 1)
        if "data" in node and hdf5.member(node, "data").dtype.kind not in "biuf":
            return Variable(name, shape, "complex numbers")
        return Variable(name, shape, "sparse", partial(_sparse, node, shape))
    if not isinstance(node, h5py.Dataset) or "MATLAB_object_decode" in node.attrs:
        return Variable(name, (), f"a MATLAB {matlab_class or 'struct'}")
    if node.attrs.get("MATLAB_empty"):
        return Variable(name, (), "empty")
    shape = node.shape[::-1]
    if matlab_class == "char":
        return Variable(name, shape[:1], "text", partial(_strings, node))
    if matlab_class == "cell":
        return Variable(name, shape, "text", partial(_cells, node))
    kind = "numbers" if node.dtype.kind in "biuf" else "not real numbers"
    return Variable(name, shape, kind, partial(_array, node))


def _array(node: Any, limit: int | None = None) -> Array:
    return hdf5.array(node, limit).T


def _sparse(group: Any, shape: tuple[int, int]) -> csc_array:
    if "data" not in group:  # MATLAB writes no entries for a matrix of zeros.
        return csc_array(shape)
    values, rows, starts = (
        _array(hdf5.member(group, part), limits.MAX_SPARSE_ENTRIES).ravel()
        for part in ("data", "ir", "jc")
    )
    return csc_array((values, rows.astype(np.int64), starts.astype(np.int64)), shape=shape)


def _strings(node: Any, limit: int | None = None) -> list[str]:
    """Return the rows of a matrix of characters."""
    return [row.astype("<u2").tobytes().decode("utf-16-le") for row in _array(node, limit)]


def _cells(node: Any) -> list[str]:
    cells = []
    for reference in _array(node).flat:
        item = node.file[reference]
        if item.attrs.get("MATLAB_empty"):
            values = [""]
        elif _matlab_class(item) == "char":
            values = _strings(item, limits.MAX_NAME_LENGTH)
        else:
            is_number = isinstance(item, h5py.Dataset) and item.dtype.kind in "biuf"
            values = [str(_array(item).item())] if is_number and item.size == 1 else []
        if len(values) != 1:
            raise UserError(f"The cells of {node.name[1:]!r} must each hold one string or number.")
        cells += values
    return cells
