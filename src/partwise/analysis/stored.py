"""The model in a folder of ``partwise fit``, and the codes of new samples under it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from partwise.analysis.model import Analysis
from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.losses import Loss, NegativeBinomial
from partwise.nmf.arguments import LOSSES
from partwise.nmf.estimator import NMF
from partwise.readers.phrases import reason

# The reader's options that say how values are prepared, and not where they stand in one file.
_PREPARATION = ("negative", "na_values", "samples")


def describe(analysis: Analysis, reading: Mapping[str, Any], is_weighted: bool) -> dict[str, Any]:
    """Return, in plain values, what coding needs beside the components."""
    loss = analysis.model.loss_
    size = loss.size if isinstance(loss, NegativeBinomial) else None
    return {
        "loss": "negative-binomial" if size else next(n for n in LOSSES if LOSSES[n] == loss),
        "size": size,
        "scales": analysis.scales.tolist()
        if (analysis.scales != 1).any() and not is_weighted
        else None,
        "is_weighted": is_weighted,
        "is_selected": analysis.is_selected,
        "reading": {name: reading[name] for name in _PREPARATION if name in reading},
    }


def _unguarded(name: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from running a name."""
    return re.sub(r"^'(?=[=+\-@\t\r])", "", name)


class StoredModel(NamedTuple):
    """The components with their names, and what `describe` gave."""

    components: Array
    parts: list[str]
    features: list[str]
    loss: Loss
    about: dict[str, Any]

    @classmethod
    def load(cls, folder: Path, about: dict[str, Any]) -> "StoredModel":
        path = folder / "components.csv"
        try:
            cells = pd.read_csv(path, header=None, dtype=str, na_filter=False).to_numpy()
            components = cells[1:, 1:].astype(np.float64)
        except (OSError, ValueError) as error:
            raise UserError(f"{path} cannot be read: {reason(error)}.") from error
        width = len(about.get("scales") or cells[0, 1:])
        if not components.size or components.shape[1] != width or not (components >= 0).all():
            raise UserError(f"{path} is not as partwise fit wrote it.")
        loss = NegativeBinomial(about["size"]) if about.get("size") else LOSSES[about["loss"]]
        parts, features = ([*map(_unguarded, names)] for names in (cells[1:, 0], cells[0, 1:]))
        return cls(components, parts, features, loss, about)

    def codes(self, data: Dataset, weights: Array | None) -> Array:
        """Return the codes of samples that have all of the features, or by name some of them."""
        columns = np.arange(len(self.features))
        if data.feature_names is not None and len(data.feature_names) < len(columns):
            columns = np.flatnonzero(np.isin(self.features, data.feature_names))
        X: Any = data.matrix
        H = self.components[:, columns]
        if self.about.get("scales"):
            factors = 1 / np.array(self.about["scales"])[columns]
            H = H * factors
            X = (
                X.map_blocks(_times, factors, meta=X._meta)
                if data.is_in_blocks
                else _times(X, factors)
            )
        is_seen = H.any(axis=1)
        if not is_seen.any():
            raise UserError("No part has any of the features that the samples have.")
        negative = "keep" if data.summary.n_negative else "error"
        model = NMF(
            fixed_components=H[is_seen], loss=self.loss, missing="ignore", negative=negative
        )
        found = np.asarray(model.fit_transform(X, weights=weights))
        codes = np.zeros((X.shape[0], len(H)))
        codes[:, is_seen] = model.select(X, weights) if self.about.get("is_selected") else found
        return codes


def _times(matrix: Any, factors: Array) -> Any:
    return matrix @ sp.diags_array(factors)
