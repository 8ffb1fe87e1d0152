"""Read .npy and .npz files, with SciPy's sparse matrices among them. Nothing is unpickled."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from math import prod
from pathlib import Path
from typing import IO

import numpy as np
import scipy.sparse as sp

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.arrays.variables import Variable, variables_dataset
from partwise.readers.damage import damage_reported
from partwise.readers.phrases import quote
from partwise.readers.request import Request

_KINDS = dict.fromkeys("biuf", "numbers") | {
    "U": "text",
    "S": "text",
    "c": "complex numbers",
    "V": "records",
    "O": "pickled Python objects, which are never loaded",
}


def read_numpy(path: Path, request: Request) -> Dataset:
    """Return the data set in an .npy or .npz file."""
    with numpy_variables(path) as variables:
        several = ("labels", "variable") if zipfile.is_zipfile(path) else ()
        request.allow_only("this NumPy file", "transpose", "samples", *several)
        request.notes.append(f"Read {quote(path.name, 100)} as a NumPy file.")
        return variables_dataset(variables, request, path.stem, image_axis=0)


@contextmanager
def numpy_variables(path: Path) -> Iterator[list[Variable]]:
    """Yield the arrays that a file declares."""
    with path.open("rb") as stream:
        is_archive = stream.read(2) == b"PK"
    with damage_reported("a NumPy file"):
        if not is_archive:
            yield [_declared(path.stem, lambda: path.open("rb"), path.stat().st_size)]
            return
        with zipfile.ZipFile(path) as archive:
            members = [info for info in archive.infolist() if info.filename.endswith(".npy")]
            if not members:
                raise UserError(
                    "It is a zip archive with no arrays. Unpack it, and pass the folder."
                )
            variables = {
                m.filename[:-4]: _declared(m.filename[:-4], partial(archive.open, m), m.file_size)
                for m in members
            }
            if {"format", "shape", "data"} <= set(variables) and variables["format"].kind == "text":
                yield [_sparse(path, variables, sum(member.file_size for member in members))]
            else:
                yield list(variables.values())


def _declared(name: str, open_stream: Callable[[], IO[bytes]], size: int) -> Variable:
    with open_stream() as stream:
        old = np.lib.format.read_magic(stream) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = read(stream)
        available = size - stream.tell()

    def load() -> Array:
        needed = prod(shape) * dtype.itemsize
        limits.check_limit(needed, limits.MAX_BINARY_BYTES, "bytes")
        if needed > available:
            raise UserError(f"It is cut short: {needed:,} bytes declared, {available:,} present.")
        with open_stream() as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    return Variable(name, shape, _KINDS.get(dtype.kind, "dates or times"), load)


def _sparse(path: Path, parts: dict[str, Variable], size: int) -> Variable:
    """Return the matrix that scipy.sparse.save_npz wrote, and check its parts' declared sizes."""
    limits.check_limit(size, limits.MAX_BINARY_BYTES, "bytes when unpacked")
    limits.check_limit(prod(parts["shape"].shape), 64, "dimensions")
    shape = tuple(int(side) for side in parts["shape"].load())
    limits.check_shape(shape, stored=prod(parts["data"].shape))
    for part in parts.values():
        limits.check_limit(prod(part.shape), 2 * limits.MAX_SPARSE_ENTRIES, "indices")
    kind = parts["data"].kind
    kind = "sparse" if kind == "numbers" and len(shape) == 2 else f"sparse {kind}"
    return Variable(path.stem, shape, kind, partial(sp.load_npz, path))
