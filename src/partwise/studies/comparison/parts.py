"""What a method has learned: how sparse it is, and its largest components."""

import numpy as np
import pandas as pd

from partwise import hoyer_sparsity
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.studies.results import Result

_SHOWN_COMPONENTS, _SHOWN_FEATURES = 10, 6


def _mean_sparsity(rows: Array) -> float:
    rows = np.abs(rows[rows.any(axis=1)])
    return float(np.mean(hoyer_sparsity(rows))) if len(rows) and rows.shape[1] > 1 else np.nan


def sparsities(factors: dict[str, Array]) -> dict[str, float]:
    """Return the mean Hoyer sparsity of the codes and of the components, if there are any."""
    if "components" not in factors:
        return {}
    components = factors["components"]
    codes = factors["codes"] * np.linalg.norm(components, axis=1)
    return {"code_sparsity": _mean_sparsity(codes), "basis_sparsity": _mean_sparsity(components)}


def largest(method: str, factors: dict[str, Array], dataset: Dataset, columns: Array) -> Result:
    """Return the components that carry most of the data, as pictures or by their top features.

    ``columns`` says which of the data set's features they have.
    """
    if "components" not in factors:
        return {}
    codes, components = factors["codes"], factors["components"]
    weights = np.linalg.norm(codes, axis=0) * np.linalg.norm(components, axis=1)
    order = np.argsort(-weights, kind="stable")[:_SHOWN_COMPONENTS]
    # A signed component is shown as its codes mostly use it.
    shown = (np.where(codes.sum(axis=0) < 0, -1, 1)[:, None] * components)[order]
    if dataset.image_shape:
        is_whole = len(columns) == dataset.matrix.shape[1]
        return {method: shown.reshape(-1, *dataset.image_shape).astype("f4")} if is_whole else {}
    if dataset.feature_names is not None:
        names = dataset.feature_names[columns]
    elif dataset.tfidf is None:
        names = np.array([f"column {column + 1}" for column in columns])
    else:
        return {}
    rows = []
    for place, component in zip(order, shown, strict=True):
        top = [j for j in np.argsort(-component)[:_SHOWN_FEATURES] if component[j] > 0]
        rows.append({"method": method, "component": place + 1, "features": ", ".join(names[top])})
    return {"parts": pd.DataFrame(rows)}
