"""The model in a folder of ``partwise fit``, and the codes of new samples under it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from partwise.analysis.model import Analysis, weighting_of_words
from partwise.auto_nmf.estimator import AutoNMF
from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.losses import Loss, NegativeBinomial
from partwise.nmf.arguments import LOSSES
from partwise.nmf.selection import Cohort
from partwise.readers.phrases import reason
from partwise.readers.single_cell.cells_by_genes import unique_names

# The reader's options that say how values are prepared, and not where they stand in one file.
_PREPARATION = ("negative", "na_values", "samples", "batch", "language")


def _plain(value: Any) -> Any:
    return list(map(_plain, value)) if isinstance(value, tuple) else np.asarray(value).tolist()


def describe(analysis: Analysis, reading: Mapping[str, Any], is_weighted: bool) -> dict[str, Any]:
    """Return, in plain values, what coding needs beside the components."""
    model, loss = analysis.model, analysis.model.loss_
    size = loss.size if isinstance(loss, NegativeBinomial) else None
    about = {
        "loss": "negative-binomial" if size else next(n for n in LOSSES if LOSSES[n] == loss),
        "size": size,
        "is_weighted": is_weighted,
        "is_selected": analysis.is_selected,
        "coding": {
            name: _plain(value) for name, value in model._coding.items() if name != "weights"
        },
        "reading": {name: reading[name] for name in _PREPARATION if name in reading},
    }
    if (analysis.scales != 1).any() and not is_weighted:
        about["scales"] = analysis.scales.tolist()
    if analysis.cohort is not None:
        about["cohort"] = _plain(analysis.cohort)
    if analysis.weighting is not None:
        about["idf"] = analysis.weighting.idf_.tolist()
    if analysis.data.batch is not None:
        about["batches"] = dict(zip(model.batches_, model.batch_factors_.tolist(), strict=True))
    return about


def _unguarded(name: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from running a name."""
    return re.sub(r"^'(?=[=+\-@\t\r])", "", name)


def _renamed_genes(features: list[str]) -> list[str]:
    """Version 0.2 added the identifier to a symbol that repeats."""
    symbols = [re.sub(r" \(ENS\w*\d[\w.]*\)$", "", name) for name in features]
    return features if symbols == features else unique_names(symbols)


class StoredModel(NamedTuple):
    """The components with their names, and what `describe` gave."""

    components: Array
    parts: list[str]
    features: list[str]
    loss: Loss
    about: dict[str, Any]
    is_of_0_2: bool  # whose words are stems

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
        is_of_0_2 = "reading" not in about and not (folder / "summary.csv").exists()
        if is_of_0_2:
            features = _renamed_genes(features)
        return cls(components, parts, features, loss, about, is_of_0_2)

    def _estimator(self, columns: Array, allows_negatives: bool) -> AutoNMF:
        """Return the fitted model again, on some of its features."""
        about = self.about
        model = AutoNMF(missing="ignore", negative="keep" if allows_negatives else "error")
        model.components_, model.loss_ = self.components[:, columns], self.loss
        model.feature_scales_ = np.array(about.get("scales") or [1.0] * len(self.features))[columns]
        if "coding" in about:
            coding = about["coding"]
            model._coding = {name: np.array(coding[name]) for name in coding.keys() - {"prior"}}
            model._coding["prior"] = tuple(map(np.array, coding["prior"]))
        model.batches_ = np.array(list(about.get("batches", ())))
        model.batch_factors_ = np.array(
            [np.take(about["batches"][b], columns) for b in model.batches_]
        )
        return model

    def codes(self, data: Dataset, weights: Array | None) -> Array:
        """Return the codes of samples that have all of the features, or by name some of them."""
        columns = np.arange(len(self.features))
        if data.feature_names is not None and len(data.feature_names) < len(columns):
            columns = np.flatnonzero(np.isin(self.features, data.feature_names))
        if not self.components[:, columns].any():
            raise UserError("No part has any of the features that the samples have.")
        model, X, batch = (
            self._estimator(columns, data.summary.n_negative > 0),
            data.matrix,
            data.batch,
        )
        if "idf" in self.about:
            weighting = weighting_of_words()
            weighting.idf_ = np.array(self.about["idf"])[columns]
            X = weighting.transform(X)
        if batch is None and "batches" in self.about:
            batch = np.full(X.shape[0], "")
        if not self.about.get("is_selected"):
            return np.asarray(model.transform(X, weights, batch))
        cohort = self.about.get("cohort")
        cohort = cohort and Cohort._make([*map(np.array, cohort[:-1]), cohort[-1]])
        return model._select(X, weights, batch, cohort)[0]
