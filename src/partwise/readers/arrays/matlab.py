"""Read MATLAB files. Versions 4 to 7 are read here, and 7.3 in ``matlab_hdf5``."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.sparse as sp
from scipy.io.matlab import loadmat, matfile_version, varmats_from_mat, whosmat

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.arrays.variables import Variable, variables_dataset
from partwise.readers.damage import damage_reported
from partwise.readers.phrases import quote
from partwise.readers.request import Request

_KINDS = {"sparse": "sparse", "char": "text", "cell": "text"} | dict.fromkeys(
    ["double", "single", "logical"] + [f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)],
    "numbers",
)
# After its header, a file of version 5 to 7 is nested elements. Each starts with a type and a size.
_HEADER_BYTES = 128
_ARRAY, _COMPRESSED = 14, 15
_VALUE_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)


def read_matlab(path: Path, request: Request) -> Dataset:
    """Return the data set in a .mat file."""
    request.allow_only("a MATLAB file", "labels", "variable", "transpose", "samples")
    request.notes.append(f"Read {quote(path.name, 100)} as a MATLAB file.")
    with matlab_variables(path) as variables:
        return variables_dataset(variables, request, path.stem, image_axis=2)


@contextmanager
def matlab_variables(path: Path) -> Iterator[list[Variable]]:
    """Yield the arrays that a file declares."""
    with path.open("rb") as stream, damage_reported("a MATLAB file"):
        major, _ = matfile_version(stream)
        if major == 2:
            from partwise.readers.arrays.matlab_hdf5 import hdf5_variables

            with hdf5_variables(path) as variables:
                yield variables
            return
        limits.check_limit(path.stat().st_size, limits.MAX_BINARY_BYTES, "bytes")
        if major == 0:  # Version 4 packs nothing.
            yield [
                Variable(name, shape, _KINDS[matlab_class], partial(_load, stream, name))
                for name, shape, matlab_class in whosmat(stream)
            ]
        else:
            yield [_declared(name, part) for name, part in varmats_from_mat(stream) if name]


def _declared(name: str, part: BytesIO) -> Variable:
    """Return the variable in a file of version 5 to 7 that holds no other."""
    try:
        ((name, shape, matlab_class),) = whosmat(part)
    except TypeError:  # SciPy cannot list a table, a string or a categorical array.
        return Variable("unnamed" if name == "None" else name, (), "a MATLAB object")
    whole = memoryview(part.getvalue())
    header, content = bytes(whole[:_HEADER_BYTES]), whole[_HEADER_BYTES:]
    tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
    element, size = tag.unpack_from(content)
    if element == _COMPRESSED:
        _, size = tag.unpack(zlib.decompressobj().decompress(content[8:4096], 8))
    kind = _KINDS.get(matlab_class, f"a MATLAB {matlab_class}")
    if matlab_class == "logical" and prod(shape) > size:
        kind = "sparse"  # Only its size in the file gives that away.

    def load() -> Any:
        limits.check_limit(size, limits.MAX_BINARY_BYTES, "bytes when unpacked")
        if kind == "sparse":  # An entry takes a value and a row.
            limits.check_shape(shape, stored=(size - 4 * shape[1]) // 12)
        elif prod(shape) > size:
            raise UserError(f"It is cut short: {quote(name)} has fewer values than it declares.")
        is_packed = element == _COMPRESSED
        _check_types(
            zlib.decompressobj().decompress(content[8:], size + 8) if is_packed else content, tag
        )
        return _load(part, name)

    return Variable(name, shape, kind, load)


def _check_types(content: bytes | memoryview, tag: struct.Struct) -> None:
    """Refuse an element of unknown type, on which SciPy would crash the interpreter."""
    position = 0
    while position + 8 <= len(content):
        element, size = tag.unpack_from(content, position)
        if element >> 16:  # A small element keeps its size beside its type, and its value after.
            element, size = element & 0xFFFF, 0
        if element != _ARRAY and element not in _VALUE_TYPES:
            raise UserError(f"It is damaged: it holds data of the unknown type {element}.")
        position += 8 if element == _ARRAY else 8 + size + -size % 8


def _load(stream: IO[bytes], name: str) -> Any:
    stream.seek(0)
    value = loadmat(stream, variable_names=[name], spmatrix=False)[name]
    if value.dtype.kind == "c":
        raise UserError(f"{quote(name)} holds complex numbers, but the methods need real ones.")
    return np.array([_cell(name, item) for item in value.flat]) if value.dtype == object else value


def _cell(name: str, item: Any) -> str:
    if sp.issparse(item) or item.size > 1 or item.dtype.kind not in "Ubiuf":
        raise UserError(f"The cells of {quote(name)} must each hold one string or one number.")
    return str(item.item()) if item.size else ""
