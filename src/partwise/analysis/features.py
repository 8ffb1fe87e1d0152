"""What the samples and the features of a data set are called, and what kind of thing they are."""

import re
from itertools import product

import numpy as np

from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.readers.conventions import MUTATION_TYPE

SUBSTITUTIONS = ("C>A", "C>G", "C>T", "T>A", "T>C", "T>G")
MUTATION_TYPES = [f"{a}[{s}]{b}" for s, a, b in product(SUBSTITUTIONS, "ACGT", "ACGT")]

_POSITION = re.compile(r"(\D*?)(\d+(?:[.,]\d+)?)(\D*|\s*cm.*)")
_UNIT = re.compile(r"nm|[uµ]m|cm.*|k?hz|k?ev|ppm|m/?z|wl|wave.*|band", re.IGNORECASE)
_LEAST_CURVE, _SMOOTH = 20, 0.1


def _pixel_names(shape: tuple[int, ...]) -> list[str]:
    return [f"y{y + 1}_x{x + 1}" for y, x in np.ndindex(*shape)]


def sample_names(data: Dataset) -> list[str]:
    """Return the samples' names, or else their places, counted from 1."""
    if data.sample_names is not None:
        return list(data.sample_names.tolist())
    if data.map_shape:
        return _pixel_names(data.map_shape)
    return [str(row + 1) for row in range(data.matrix.shape[0])]


def feature_names(data: Dataset) -> list[str]:
    """Return the features' names, or else their places, counted from 1."""
    if data.feature_names is not None:
        return list(data.feature_names.tolist())
    if data.image_shape:
        return _pixel_names(data.image_shape)
    what = "channel" if data.map_shape else "column"
    return [f"{what}_{column + 1}" for column in range(data.matrix.shape[1])]


def mutation_order(data: Dataset) -> list[int] | None:
    """Return the columns in the usual order of the 96 mutation types, if they are those."""
    names = [] if data.feature_names is None else [n.upper() for n in data.feature_names[:97]]
    if all(map(MUTATION_TYPE.fullmatch, names)) and sorted(names) == sorted(MUTATION_TYPES):
        return [names.index(name) for name in MUTATION_TYPES]
    return None


def _is_smooth(parts: Array) -> bool:
    spread = ((parts - parts.mean(axis=1, keepdims=True)) ** 2).sum()
    return parts.shape[1] >= _LEAST_CURVE and (np.diff(parts) ** 2).sum() < _SMOOTH * spread


def spectral_axis(data: Dataset, parts: Array) -> tuple[Array, str] | None:
    """Return each feature's place in a spectrum and the unit, if the features have such an order.

    They do if they are a picture's channels, rising or falling numbers with a unit, or if the
    parts are smooth along them.
    """
    matches = [_POSITION.fullmatch(name) for name in feature_names(data)]
    found = [match for match in matches if match]
    if len(found) == len(matches) and len({(match[1], match[3]) for match in found}) == 1:
        places = np.array([float(match[2].replace(",", ".")) for match in found])
        unit = (found[0][3] or found[0][1]).strip(" _.-()[]")
        is_ordered = abs(np.sign(np.diff(places)).sum()) == len(places) - 1
        is_bare = not unit and len(places) >= _LEAST_CURVE and places.min() > 1
        if is_ordered and (_UNIT.fullmatch(unit) or is_bare or data.map_shape or _is_smooth(parts)):
            return places, unit
    return (np.arange(1, len(matches) + 1), "channel") if data.map_shape else None
