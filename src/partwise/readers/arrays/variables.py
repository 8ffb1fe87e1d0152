"""Find the data, labels and names among the arrays of a NumPy or MATLAB file."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np
import scipy.sparse as sp

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.build import image_dataset, table_dataset
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.conventions import means_labels
from partwise.readers.labels.classes import are_amounts, with_labels
from partwise.readers.phrases import listing, names, quote, tidy
from partwise.readers.request import NO_LABELS, Request
from partwise.readers.tables.orientation import say_turned
from partwise.readers.values import check_values, without_codes

_DATA_NAMES = ("x", "data", "fea", "features", "matrix")
_LABEL_NAMES = ("y", "gnd")


@dataclass(frozen=True)
class Variable:
    """An array as its file declares it. Nothing is allocated until ``load`` is called."""

    name: str
    shape: tuple[int, ...]
    kind: str  # "numbers", "sparse", "text", or else what it is, such as "a struct"
    load: Callable[[], Any] = lambda: None

    @property
    def is_matrix(self) -> bool:
        """Whether it could be the data: a matrix, or a stack of images."""
        sides = sum(side > 1 for side in self.shape)
        return (
            self.kind in ("numbers", "sparse")
            and len(self.shape) <= 3 + (1 in self.shape)
            and sides > 1
        )

    @property
    def length(self) -> int | None:
        """The number of values, if it is a row or a column of numbers or text."""
        is_vector = self.kind in ("numbers", "text") and sum(side > 1 for side in self.shape) == 1
        return prod(self.shape) if is_vector else None

    def describe(self) -> str:
        """Give its name, shape and kind for a sentence."""
        shape = " x ".join(f"{side:,}" for side in self.shape)
        return f"{quote(self.name)} ({', '.join(filter(None, [shape, self.kind]))})"

    def cells(self) -> list[str]:
        """Return the values of a vector as text."""
        limits.check_shape((prod(self.shape),))
        values = np.ravel(self.load()).tolist()
        return [
            v.decode(errors="backslashreplace") if isinstance(v, bytes) else str(v) for v in values
        ]


def variables_dataset(
    variables: list[Variable], request: Request, stem: str, *, image_axis: int
) -> Dataset:
    """Return the data set of the file ``stem``, whose format stacks images along ``image_axis``."""
    data = _choose_data(variables, request.variable, stem)
    others = [variable for variable in variables if variable is not data]
    chosen = data
    if is_grey := len(data.shape) == 4:  # The axis of length 1 is that of the colours.
        sides = list(data.shape)
        sides.remove(1)
        data = replace(data, shape=tuple(sides), load=lambda: chosen.load().reshape(sides))
    axes, shape = _sample_axes(data, request, image_axis), data.shape
    if request.samples == "pixels":
        shape = shape[0] * shape[1], shape[2]
    labels = _choose_labels(others, [shape[axis] for axis in axes], request)
    axis = axes[0] if labels is None or labels.length == shape[axes[0]] else axes[1]

    if data.kind != "sparse":
        limits.check_shape(data.shape)
    limits.check_shape(shape[:2], stored=0)
    values = data.load()
    check_values(values, request, f" of {quote(data.name)}" if others else "")
    is_open = len(shape) == 3 and not (request.samples or labels or is_grey)
    if is_open and not _are_pictures(np.moveaxis(values, axis, 0)):
        raise UserError(
            f"{data.describe()} may be one scene with {shape[2]:,} channels, or a stack of "
            f"{shape[axis]:,} pictures. Pass --samples pixels or --samples images."
        )
    along = ("rows", "columns")[axis] if len(shape) == 2 else f"images along axis {axis + 1}"
    along = "pixels" if request.samples == "pixels" else along
    because = "" if axis == axes[0] else ", since the labels number as many"
    request.notes.append(f"Used {data.describe()}, with its {along} as samples{because}.")
    if because and len(shape) == 2:
        say_turned(request, "the labels number as many")

    used = [chosen, labels]
    fields: dict[str, Any] = {"allow_nan": True}
    samples = shape[axis]
    for field, size in (("sample_names", samples), ("feature_names", prod(data.shape) // samples)):
        for variable in others:
            if variable.name == field and variable.length == size and variable is not labels:
                fields[field] = limits.check_names([tidy(cell) for cell in variable.cells()])
                used.append(variable)
                request.notes.append(f"The {field.replace('_', ' ')} come from {quote(field)}.")
    if unused := [v.describe() for v in variables if not any(v is other for other in used)]:
        request.notes.append(f"Left out the other variables: {listing(unused, 20)}.")

    if len(shape) == 3:
        dataset = image_dataset(np.moveaxis(values, axis, 0), **fields)
    elif request.samples == "pixels":
        extras = {"map_shape": np.array(data.shape[:2])}
        dataset = table_dataset(values.reshape(shape), extras=extras, **fields)
    else:
        matrix = values.T if axis else values
        dataset = table_dataset(sp.csr_array(matrix) if sp.issparse(matrix) else matrix, **fields)
    dataset = without_codes(dataset, request) if request.na_values else dataset
    if labels is None:
        return dataset
    source = f"the variable {quote(labels.name)}"
    return with_labels(
        dataset, labels.cells(), source, lambda row: f"Row {row + 1:,} of {source}", request
    )


def _are_pictures(stack: Array) -> bool:
    """Say whether neighbours in the stack are unlike, and its other two axes about as smooth.

    In a scene, neighbours along every axis are alike, and most of all along the spectrum.
    """
    stack = np.nan_to_num(stack[:200].astype(np.float64))
    along, down, across = (abs(np.diff(stack, axis=axis)).sum() / stack.size for axis in range(3))
    apart = abs(stack - np.roll(stack, len(stack) // 2, axis=0)).mean()
    return bool(along >= 0.5 * apart and max(down, across) <= 3 * min(down, across))


def _sample_axes(data: Variable, request: Request, image_axis: int) -> tuple[int, ...]:
    """Return the axes along which the samples may lie, the usual one first."""
    if len(data.shape) == 2:
        if request.samples is not None:
            raise UserError(f"--samples is for an array with three axes, not {data.describe()}.")
        return (0, 1) if request.transpose is None else (int(request.transpose),)
    if request.transpose is not None:
        raise UserError("An array with three axes takes --samples, not --transpose.")
    return (0,) if request.samples == "pixels" else (image_axis, 2 - image_axis)


def _named(variables: list[Variable], name: str, flag: str) -> Variable:
    for variable in variables:
        if variable.name == name:
            return variable
    raise UserError(f"{flag} {quote(name)} is none of its variables: {_contents(variables)}.")


def _contents(variables: list[Variable]) -> str:
    return listing([variable.describe() for variable in variables], 5) or "nothing"


def _choose_data(variables: list[Variable], name: str | None, stem: str) -> Variable:
    if name is not None:
        variables = [_named(variables, name, "--variable")]
    found = [variable for variable in variables if variable.is_matrix]
    if not found:
        raise UserError(
            f"Found {_contents(variables)}, but need a matrix of real numbers, at least 2 x 2, "
            "or a stack of grey images."
        )
    usual = [variable for variable in found if variable.name.lower() in _DATA_NAMES]
    usual = usual or [variable for variable in found if variable.name.lower() == stem.lower()]
    if len(found) > 1 and len(usual) != 1:
        raise UserError(f"It has several matrices: {_contents(found)}. Choose with --variable.")
    return (usual or found)[0]


def _could_be_labels(variable: Variable, sizes: list[int]) -> bool:
    if variable.length not in sizes:
        return False
    cells = variable.cells()
    # A distinct "label" for each column names the features, and is no reason to transpose.
    return not are_amounts(cells) and (len(cells) == sizes[0] or len(set(cells)) < len(cells))


def _choose_labels(others: list[Variable], sizes: list[int], request: Request) -> Variable | None:
    if request.seeks_labels:
        named = [v for v in others if v.name.lower() in _LABEL_NAMES or means_labels(v.name)]
        named = [v for v in named if _could_be_labels(v, sizes)]
        if len(named) > 1:
            raise UserError(
                f"{names([v.name for v in named])} could each be the labels. Choose with --labels."
            )
        return named[0] if named else None
    if request.labels is None or request.labels == NO_LABELS:
        return None
    labels = _named(others, request.labels, "--labels")
    if labels.length not in sizes:
        raise UserError(
            f"--labels names {labels.describe()}, but needs a list of {sizes[0]:,} numbers or "
            "strings, one for each sample."
        )
    return labels
