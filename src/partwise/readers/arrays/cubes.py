"""Read an ENVI cube, whose samples are pixels, or a TIFF file of several frames."""

import re
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.arrays.variables import Variable, variables_dataset
from partwise.readers.damage import damage_reported
from partwise.readers.decoding import decode
from partwise.readers.formats import ENVI_SUFFIXES, envi_header
from partwise.readers.phrases import quote
from partwise.readers.request import Request
from partwise.readers.unpacking import read_bytes

_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
# The order in which a file holds the lines (0), the samples of a line (1) and the bands (2).
_AXES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}


def read_envi(path: Path, request: Request) -> Dataset:
    """Return the pixels of the cube, given its header or its values."""
    request.allow_only("an ENVI cube", "samples")
    header = envi_header(path) or path
    text = decode(read_bytes(header), None).text
    pairs = re.findall(r"^\s*([\w ]+?)\s*=\s*(\{[^}]*|.*)", text, re.MULTILINE)
    fields = {key.lower(): value.strip("{ \n\t") for key, value in pairs}
    stem = header.with_suffix("")
    beside = (
        stem.with_name(stem.name + end) for s in ("", *ENVI_SUFFIXES) for end in (s, s.upper())
    )
    values = path if path != header else next(filter(Path.is_file, beside), None)
    if values is None:
        raise UserError(
            f"The file of its values, such as {quote(stem.name + '.img')}, is not beside it."
        )
    with damage_reported("an ENVI header"):
        shape = tuple(int(fields[key]) for key in ("lines", "samples", "bands"))
        order = "<>"[int(fields.get("byte order", 0))]
        dtype = np.dtype(order + _TYPES[int(fields["data type"])])
        axes = _AXES[fields["interleave"].lower()]
        offset = int(fields.get("header offset", 0))
    limits.check_shape((shape[0] * shape[1], shape[2]))
    if (needed := offset + prod(shape) * dtype.itemsize) != values.stat().st_size:
        raise UserError(f"It declares {needed:,} bytes, but {quote(values.name)} has another size.")

    def load() -> Array:
        stored = np.fromfile(values, dtype, offset=offset).reshape([shape[axis] for axis in axes])
        return stored.transpose(np.argsort(axes))

    variables = [Variable(stem.name, shape, "numbers", load)]
    if places := fields.get("wavelength", "").replace(",", " ").split():
        variables.append(Variable("feature_names", (len(places),), "text", lambda: places))
    request.notes.append(f"Read {quote(values.name, 100)} as an ENVI cube.")
    if code := fields.get("data ignore value"):
        request = replace(request, na_values=(*request.na_values, code))
    request = replace(request, samples=request.samples or "pixels")
    return variables_dataset(variables, request, stem.name, image_axis=2)


def read_tiff(path: Path, request: Request) -> Dataset:
    """Return the frames as pictures, or with --samples pixels as the channels of one."""
    import tifffile

    request.allow_only("a TIFF stack", "samples")
    with damage_reported("a TIFF file"), tifffile.TiffFile(path) as file:
        series: Any = file.series[0]
        axes = series.get_axes(True)
        shape = series.get_shape(True)
        is_colour = axes.endswith("S") and shape[-1] <= 4
        if len(shape) != 3 or is_colour or len(file.series) > 1:
            raise UserError("It is not one stack of grey frames. To read pictures, pass a folder.")
        order = [axes.index(axis) for axis in ("Y", "X", axes.replace("Y", "").replace("X", ""))]
        shape = tuple(shape[axis] for axis in order)
        stack = Variable(
            path.stem, shape, "numbers", lambda: series.asarray().squeeze().transpose(order)
        )
        request.notes.append(f"Read {quote(path.name, 100)} as a TIFF stack.")
        return variables_dataset([stack], request, path.stem, image_axis=2)
