"""One repeat: a split and a seed that all methods share, and what each makes of them."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import issparse
from sklearn.preprocessing import normalize

from partwise.core.types import Array, Factors, Matrix
from partwise.data.dataset import UNLABELLED
from partwise.studies.comparison import scores
from partwise.studies.comparison.methods import Method, Task
from partwise.studies.comparison.split import split_rows
from partwise.studies.comparison.timing import time_steadily
from partwise.studies.context import Context
from partwise.studies.harness import CONVERGED, Call, time_call
from partwise.studies.memory import peak_allocated
from partwise.studies.metrics import cluster_scores, nearest_neighbor_accuracy
from partwise.studies.online_nmf import jec

_MAX_SCORED = 20_000  # samples; the search for nearest neighbours is quadratic
_RESTARTS = 3
_KEYWORDS = 5  # for each image, as in Guan et al. (2012)


class Outcome(NamedTuple):
    """A method's measurements, and its factors if it finished."""

    row: dict[str, Any]
    factors: dict[str, Array]


def _factors(model: Any, codes: Array) -> dict[str, Array]:
    basis = model.components_.toarray() if issparse(model.components_) else model.components_
    offset = {"offset": model.offset_} if hasattr(model, "offset_") else {}
    return {"codes": codes, "components": basis} | offset


def load_kernels(method: Method, task: Task) -> None:
    """Run a method on a few samples, so that no later call pays for loading its code."""
    small = task._replace(data=task.data[:50], rank=min(task.rank, 4), passes=1, batches=11)
    model = method.make(small, 0)
    time_call(lambda: (model.fit_transform(small.data), model.transform(small.data[:4])))


def _fit_traced(model: Any, data: Matrix) -> tuple[Call[Array], float | None]:
    """Fit a model, and return the call, whose time means nothing, and its peak memory."""
    codes: list[Array] = []
    call = time_call(partial(peak_allocated, lambda: codes.append(model.fit_transform(data))))
    finished = None if call.value is None else codes[0]
    return Call(call.status, call.seconds, finished, call.error), call.value


def fit_whole(method: Method, task: Task, seed: int) -> Outcome:
    """Fit all of a task's samples, for the factors and the peak memory."""
    model = method.make(task, seed)
    fit, peak = _fit_traced(model, task.data)
    factors = {} if fit.value is None else _factors(model, fit.value)
    return Outcome({"peak_mib": peak}, factors)


class Trial:
    """A draw of training samples, held-out samples and a seed."""

    def __init__(
        self, context: Context, whole: Task, held_out: float, samples: int | None, repeat: int
    ) -> None:
        [dataset] = context.datasets.values()
        train, test = split_rows(context, whole.data, held_out, repeat, samples)
        self.task, self.test = whole._replace(data=whole.data[train]), whole.data[test]
        self.seed = context.random_state("fit", repeat)
        rng = context.rng("scored", repeat)
        self._scored = [rng.permutation(len(rows))[:_MAX_SCORED] for rows in (train, test)]
        self._labels = self._keywords = None
        if dataset.labels is not None and dataset.label_names is not None:
            is_known = (dataset.label_names != UNLABELLED)[dataset.labels]
            kept = [s[is_known[r[s]]] for r, s in zip((train, test), self._scored, strict=True)]
            if 1 < len(np.unique(dataset.labels[is_known])) <= len(kept[0]) / 2 and len(kept[1]):
                self._scored = kept
                self._labels = [dataset.labels[train[kept[0]]], dataset.labels[test[kept[1]]]]
        scored = [train[self._scored[0]], test[self._scored[1]]]
        if "keywords" in dataset.extras:
            self._keywords = [dataset.extras["keywords"][rows] for rows in scored]

    def label_scores(self, train: Matrix, test: Matrix) -> dict[str, float]:
        """Cluster the training samples and label the held-out ones, all at unit length."""
        found: dict[str, float] = {}
        train, test = normalize(train[self._scored[0]]), normalize(test[self._scored[1]])
        if self._labels is not None:
            known, truth = self._labels
            found |= cluster_scores(train, known, self.seed, _RESTARTS)
            found["nearest"] = nearest_neighbor_accuracy(train, known, test, truth)
        if self._keywords is not None:
            known, truth = self._keywords
            predicted = jec.transfer(jec.nearest_images([train], [test]), known, _KEYWORDS)
            found["annotation"] = jec.annotation_scores(predicted, truth)["accuracy"]
        return found

    def timed(self, method: Method, max_seconds: float | None) -> Outcome:
        """Measure a method's scores and times."""
        model = method.make(self.task, self.seed)
        run = partial(time_steadily, max_seconds=max_seconds)
        fit = run(partial(model.fit_transform, self.task.data))
        outcome, coding_seconds = self._judge(method, model, fit, run)
        if outcome.factors:
            outcome.row["fit_seconds"] = fit.seconds
            outcome.row["coding_ms"] = 1000 * coding_seconds / self.test.shape[0]
        return outcome

    def traced(self, method: Method) -> Outcome:
        """Measure a method's scores and peak memory."""
        model = method.make(self.task, self.seed)
        fit, peak = _fit_traced(model, self.task.data)
        outcome, _ = self._judge(method, model, fit, time_call)
        outcome.row["peak_mib"] = peak
        return outcome

    def _judge(
        self, method: Method, model: Any, fit: Call[Array], run: Callable[..., Call[Array]]
    ) -> tuple[Outcome, float]:
        """Code the held-out samples. Return the scores, and the seconds that the coding took."""
        coding = fit if fit.value is None else run(partial(model.transform, self.test))
        status = fit.status if coding.status == CONVERGED else coding.status
        row: dict[str, Any] = {"status": status, "error": coding.error}
        if fit.value is None or coding.value is None:
            return Outcome(row, {}), coding.seconds
        factors = _factors(model, fit.value)
        basis = factors["components"]
        lengths = np.linalg.norm(basis, axis=1)
        row |= {
            "iterations": getattr(model, "n_iter_", getattr(model, "n_epochs", np.nan)),
            "code_sparsity": scores.mean_sparsity(fit.value * lengths),
            "basis_sparsity": scores.mean_sparsity(basis),
            **self._reconstruction(method, model, Factors(coding.value, basis)),
            **self.label_scores(fit.value * lengths, coding.value * lengths),
        }
        return Outcome(row, factors), coding.seconds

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
