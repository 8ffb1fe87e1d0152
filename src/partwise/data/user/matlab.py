"""Read MATLAB files. Versions 4 to 7 are read here, and 7.3 in ``matlab_hdf5``."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.io.matlab import loadmat, matfile_version, varmats_from_mat, whosmat

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.data.user import limits
from partwise.data.user.phrases import quote
from partwise.data.user.request import Request
from partwise.data.user.variables import Variable, damage_reported, variables_dataset

_NUMERIC_CLASSES = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_HEADER_BYTES = 128
_COMPRESSED = 15  # the type of a data element that zlib has packed


def read_matlab(path: Path, request: Request) -> Dataset:
    """Return the data set in a .mat file."""
    request.allow_only("a MATLAB file", "labels", "variable")
    request.notes.append(f"Read {quote(path.name, 100)} as a MATLAB file.")
    with matlab_variables(path) as variables:
        return variables_dataset(variables, request, image_axis=2)


@contextmanager
def matlab_variables(path: Path) -> Iterator[list[Variable]]:
    """Yield the arrays that a file declares."""
    with path.open("rb") as stream, damage_reported("a MATLAB file"):
        major, _ = matfile_version(stream)
        if major == 2:
            from partwise.data.user.matlab_hdf5 import hdf5_variables

            with hdf5_variables(path) as variables:
                yield variables
            return
        size = path.stat().st_size
        limits.check_limit(size, limits.MAX_BINARY_BYTES, "bytes")
        if major == 0:  # Version 4 packs nothing.
            yield [_declared(stream, name, shape, of, size) for name, shape, of in whosmat(stream)]
        else:
            parts = [(name, part) for name, part in varmats_from_mat(stream) if name]
            yield [_version_5(name, part) for name, part in parts]


def _version_5(name: str, part: BytesIO) -> Variable:
    try:
        ((name, shape, matlab_class),) = whosmat(part)
    except TypeError:  # SciPy cannot list a table, a string or a categorical array.
        return Variable("" if name == "None" else name, (), "a MATLAB object")
    part.seek(_HEADER_BYTES - 2)
    tag = "<II" if part.read(2) == b"IM" else ">II"
    element, size = struct.unpack(tag, part.read(8))
    if element == _COMPRESSED:
        _, size = struct.unpack(tag, zlib.decompressobj().decompress(part.read(4096), 8))
    return _declared(part, name, shape, matlab_class, size)


def _declared(
    stream: Any, name: str, shape: tuple[int, ...], matlab_class: str, size: int
) -> Variable:
    """``size`` is the number of bytes that the variable unpacks to, at most."""

    def load() -> Any:
        limits.check_limit(size, limits.MAX_BINARY_BYTES, "bytes when unpacked")
        if kind == "sparse":  # An entry takes a value and a row.
            limits.check_shape(shape, stored=(size - 4 * shape[1]) // 12)
        elif prod(shape) > size:
            raise UserError(f"It is cut short: {quote(name)} has fewer values than it declares.")
        stream.seek(0)
        value = loadmat(stream, variable_names=[name], spmatrix=False)[name]
        if value.dtype.kind == "c":
            raise UserError(f"{quote(name)} holds complex numbers, but the methods need real ones.")
        return (
            np.array([_cell(name, item) for item in value.flat]) if value.dtype == object else value
        )

    if matlab_class in _NUMERIC_CLASSES:
        # A logical matrix may be sparse, which only its size in the file gives away.
        kind = "sparse" if matlab_class == "logical" and prod(shape) > size else "numbers"
    else:
        kinds = {"sparse": "sparse", "char": "text", "cell": "text"}
        kind = kinds.get(matlab_class, f"a MATLAB {matlab_class}")
    return Variable(name, shape, kind, load)


def _cell(name: str, item: Any) -> str:
    if sp.issparse(item) or item.size > 1 or item.dtype.kind not in "Ubiuf":
        raise UserError(f"The cells of {quote(name)} must each hold one string or one number.")
    return str(item.item()) if item.size else ""
