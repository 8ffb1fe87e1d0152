"""The largest parts that a method has learned, as pictures or as their top features."""

from typing import Any

import numpy as np

from partwise.core.types import Array
from partwise.data.dataset import Dataset

_SHOWN_PARTS, _SHOWN_FEATURES = 10, 6


def _largest_parts(factors: dict[str, Array]) -> tuple[Array, Array]:
    """Return which components carry most of the data, and each signed as its codes mostly are."""
    codes, components = factors["codes"], factors["components"]
    weights = np.linalg.norm(codes, axis=0) * np.linalg.norm(components, axis=1)
    signs = np.where(codes.sum(axis=0) < 0, -1, 1)
    rows = np.argsort(-weights, kind="stable")[:_SHOWN_PARTS]
    return rows, (signs[:, None] * components)[rows]


def feature_names(dataset: Dataset, columns: Array) -> Array | None:
    """Return the names of some columns, or None for images and for words with no vocabulary."""
    if dataset.image_shape:
        return None
    if dataset.feature_names is not None:
        return dataset.feature_names[columns]
    return None if dataset.tfidf is not None else np.array([f"column {j + 1}" for j in columns])


def pictures(factors: dict[str, Array], shape: tuple[int, int]) -> Array:
    """Return the largest parts as a stack of images."""
    return _largest_parts(factors)[1].reshape(-1, *shape).astype("f4")


def top_features(factors: dict[str, Array], names: Array) -> list[dict[str, Any]]:
    """Return a row for each of the largest parts, with its heaviest features and their weights."""
    rows = []
    for number, (place, part) in enumerate(zip(*_largest_parts(factors), strict=True), start=1):
        top = [j for j in np.argsort(-part)[:_SHOWN_FEATURES] if part[j] > 0]
        row = {"part": number, "features": ", ".join(names[top]), "component": place + 1}
        rows.append(row | {"weights": " ".join(f"{weight:.3g}" for weight in part[top])})
    return rows
