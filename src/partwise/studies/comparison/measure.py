"""Fit every method to one data set, and measure what it costs and what it gives."""

import sys
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn.preprocessing import normalize

from partwise.core.types import Array, Factors, Matrix
from partwise.data.dataset import Dataset
from partwise.studies.comparison import scores
from partwise.studies.comparison.methods import METHODS, Method, Task
from partwise.studies.comparison.split import matrix_and_split
from partwise.studies.context import Context
from partwise.studies.harness import CONVERGED, time_call
from partwise.studies.memory import peak_allocated
from partwise.studies.metrics import cluster_scores, nearest_neighbor_accuracy
from partwise.studies.results import Result

_SHOWN_PARTS, _SHOWN_FEATURES = 10, 6
_MAX_SCORED = 20_000  # samples; the search for nearest neighbours is quadratic
_RESTARTS = 3


def _basis(model: Any) -> Array:
    return model.components_.toarray() if issparse(model.components_) else model.components_


class _Trial:
    """One data set, split once, on which each method is tried with the same seeds."""

    def __init__(self, context: Context, rank: int, held_out: float, repeats: int) -> None:
        [dataset] = context.datasets.values()
        data, train, test = matrix_and_split(context, held_out)
        self.whole = Task(data, rank, dataset.tfidf is not None)
        self.task, self.test = self.whole._replace(data=data[train]), data[test]
        self.seeds = [context.random_state("fit", repeat) for repeat in range(repeats)]
        self._scored = [
            context.rng("scored").permutation(len(r))[:_MAX_SCORED] for r in (train, test)
        ]
        self._labels = None
        if dataset.labels is not None and 1 < len(np.unique(dataset.labels)) <= len(train) / 2:
            self._labels = [
                dataset.labels[r][s] for r, s in zip((train, test), self._scored, strict=True)
            ]

    def label_scores(self, train: Matrix, test: Matrix, seed: int) -> dict[str, float]:
        """Cluster the training samples and classify the held-out ones, all at unit length."""
        if self._labels is None:
            return {}
        train, test = normalize(train[self._scored[0]]), normalize(test[self._scored[1]])
        nearest = nearest_neighbor_accuracy(train, self._labels[0], test, self._labels[1])
        return cluster_scores(train, self._labels[0], seed, _RESTARTS) | {"nearest": nearest}

    def fit_whole(self, method: Method) -> tuple[dict[str, Array], float | None]:
        """Fit all samples, for the factors to show and the peak memory."""
        model, factors = method.make(self.whole, self.seeds[0]), {}

        def fit() -> None:
            factors["codes"] = model.fit_transform(self.whole.data)

        def load_kernels() -> None:
            sample = self.task.data[:50]
            small = method.make(self.task._replace(data=sample, rank=min(self.task.rank, 4)), 0)
            small.fit_transform(sample)
            small.transform(sample)

        time_call(load_kernels)
        peak = time_call(partial(peak_allocated, fit)).value
        if factors:
            factors["components"] = _basis(model)
            if hasattr(model, "offset_"):
                factors["offset"] = model.offset_
        return factors, peak

    def fit_repeats(self, method: Method) -> list[dict[str, Any]]:
        """Return a row of measurements for each seed."""
        rows, fitted = [], []
        for repeat, seed in enumerate(self.seeds):
            model = method.make(self.task, seed)
            fit = time_call(partial(model.fit_transform, self.task.data))
            coding = fit if fit.value is None else time_call(partial(model.transform, self.test))
            status = fit.status if coding.status == CONVERGED else coding.status
            rows.append({"repeat": repeat, "status": status, "error": coding.error})
            if fit.value is None or coding.value is None:
                continue
            basis = _basis(model)
            lengths = np.linalg.norm(basis, axis=1)
            rows[-1] |= {
                "fit_seconds": fit.seconds,
                "coding_ms": 1000 * coding.seconds / len(coding.value),
                "code_sparsity": scores.mean_sparsity(fit.value * lengths),
                "basis_sparsity": scores.mean_sparsity(basis),
                **self._reconstruction(method, model, Factors(coding.value, basis)),
                **self.label_scores(fit.value * lengths, coding.value * lengths, seed),
            }
            fitted.append((rows[-1], basis))
        for (row, _), value in zip(fitted, scores.stabilities([b for _, b in fitted]), strict=True):
            row["stability"] = value
        return rows

    def _reconstruction(self, method: Method, model: Any, factors: Factors) -> dict[str, float]:
        if not hasattr(model, "inverse_transform"):
            return {}
        codes, basis = factors
        if hasattr(model, "offset_"):
            codes = np.column_stack([codes, np.ones(len(codes))])
            basis = np.vstack([basis, model.offset_])
        errors = {"frobenius": scores.relative_error(self.test, codes, basis)}
        if method.nonnegative:
            errors["kl"] = scores.divergence_per_unit(self.test, codes, basis)
        return errors


def _largest_parts(codes: Array, components: Array) -> tuple[Array, Array]:
    """Return which components carry most of the data, and each signed as its codes mostly are."""
    weights = np.linalg.norm(codes, axis=0) * np.linalg.norm(components, axis=1)
    signs = np.where(codes.sum(axis=0) < 0, -1, 1)
    rows = np.argsort(-weights, kind="stable")[:_SHOWN_PARTS]
    return rows, (signs[:, None] * components)[rows]


def _feature_names(dataset: Dataset) -> Array | None:
    if dataset.feature_names is not None or dataset.tfidf is not None:
        return dataset.feature_names
    return np.array([f"column {j + 1}" for j in range(dataset.matrix.shape[1])])


def compare(
    context: Context, rank: int | None, export: bool, repeats: int, held_out: float
) -> Result:
    """Measure every method. With ``export``, keep each one's factors for all samples."""
    [(name, dataset)], title = context.datasets.items(), *context.titles.values()
    if rank is None:
        curve = pd.DataFrame(context.result(f"rank-{name}")["ranks"])
        rank = int(curve.loc[curve["chosen"], "rank"].iloc[0])
    trial, names = _Trial(context, rank, held_out, repeats), _feature_names(dataset)
    rows, skipped, parts = [], [], []
    result: Result = {}
    for count, (label, method) in enumerate(METHODS.items(), start=1):
        print(f"Method {count} of {len(METHODS)}: {label}", file=sys.stderr, flush=True)
        about = {"dataset": title, "rank": rank, "method": label}
        if reason := method.objection(trial.task):
            skipped.append(about | {"reason": reason})
            continue
        factors, peak = trial.fit_whole(method)
        rows += [about | row | {"peak_mib": peak} for row in trial.fit_repeats(method)]
        if not factors:
            continue
        if export:
            result |= {f"factors/{label}/{part}": values for part, values in factors.items()}
        places, largest = _largest_parts(factors["codes"], factors["components"])
        if dataset.image_shape:
            result[f"pictures/{label}"] = largest.reshape(-1, *dataset.image_shape).astype("f4")
        elif names is not None:
            for number, (place, part) in enumerate(zip(places, largest, strict=True), start=1):
                top = [j for j in np.argsort(-part)[:_SHOWN_FEATURES] if part[j] > 0]
                shown = {"part": number, "features": ", ".join(names[top]), "component": place + 1}
                parts.append(about | shown | {"weights": " ".join(f"{w:.3g}" for w in part[top])})
    for repeat, seed in enumerate(trial.seeds):
        if raw := trial.label_scores(trial.task.data, trial.test, seed):
            rows.append(
                {"dataset": title, "rank": rank, "method": "Raw features", "repeat": repeat} | raw
            )

    samples, features = dataset.matrix.shape
    described = {"dataset": title, "job": f"fit-{name}", "samples": samples, "features": features}
    described |= {"classes": len(dataset.label_names) if dataset.label_names is not None else 0}
    described |= {"rank": rank, "held_out": trial.test.shape[0], "is_text": trial.task.is_text}
    described |= {"exported": export}
    notes = pd.DataFrame({"dataset": title, "note": dataset.extras.get("notes", [])})
    tables = {"scores": rows, "skipped": skipped, "parts": parts, "datasets": [described]}
    return result | {key: pd.DataFrame(table) for key, table in tables.items()} | {"notes": notes}
