"""What all experiments share: the split of a corpus, its dictionaries and its class subsets."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from sklearn.preprocessing import normalize

from partwise.core.checks import check_matrix
from partwise.core.errors import UserError
from partwise.core.types import Array, Matrix
from partwise.poisson_coding.atoms import sampled_atoms
from partwise.poisson_coding.encode import encode
from partwise.poisson_coding.problem import Dictionary, Progress, Settings
from partwise.poisson_coding.solvers import SOLVERS
from partwise.studies.context import Context
from partwise.studies.harness import MAX_ITER, Call, time_call
from partwise.studies.metrics import cluster_scores

Subset = tuple[int, ...]


def methods() -> dict[str, str]:
    """Return the named solvers by their names in the report, which are the paper's."""
    return {name.upper().replace("-L1", "-l1"): name for name in SOLVERS if name != "auto"}


class Documents(NamedTuple):
    """Some rows of a corpus, with their classes."""

    matrix: csr_array
    labels: Array


@dataclass(frozen=True)
class Protocol:
    """The settings that hold for every method."""

    max_iter: int
    tolerance: float
    class_counts: list[int]
    dictionaries: int
    subsets: int
    restarts: int
    tuning_share: float
    tuning_values: int
    tuning_subsets: int


class Corpus:
    """The largest classes of one data set, with a share of each held out for tuning."""

    def __init__(self, context: Context, case: dict[str, Any], protocol: dict[str, Any]) -> None:
        self._context, self._name, self.protocol = context, case["dataset"], Protocol(**protocol)
        self.atoms: int = case["atoms"]
        dataset, wanted = context.datasets[self._name], max(self.protocol.class_counts)
        labels = dataset.labels
        if dataset.tfidf is None or labels is None or labels.max() + 1 < wanted:
            raise UserError(f"{self._name} is not a text corpus with {wanted} classes.")
        is_tfidf = case["weighting"] == "tfidf"
        self.classes = np.argsort(-np.bincount(labels), kind="stable")[:wanted]
        rows = np.flatnonzero(np.isin(labels, self.classes))
        if self.atoms > len(rows):
            raise UserError(f"{self._name} has too few documents for {self.atoms} atoms.")
        self.matrix = check_matrix((dataset.tfidf if is_tfidf else dataset.matrix)[rows])
        labels = labels[rows]

        rng, is_held = context.rng("split", self._name), np.zeros(len(rows), bool)
        for members in (np.flatnonzero(labels == name) for name in self.classes):
            count = math.ceil(self.protocol.tuning_share * len(members))
            is_held[rng.choice(members, count, replace=False)] = True
        self.held_out = Documents(self.matrix[is_held], labels[is_held])
        self.reported = Documents(self.matrix[~is_held], labels[~is_held])
        self.about = {
            "dataset": context.titles[self._name],
            "weighting": "TF-IDF" if is_tfidf else "counts",
            "atoms": self.atoms,
        }

    def dictionary(self, draw: int) -> Dictionary:
        """Return a random sample of the documents, which uses no label."""
        rng = self._context.rng("dictionary", self._name, self.atoms, draw)
        return Dictionary(sampled_atoms(self.matrix, self.atoms, rng))

    def subsets(self, classes: int, count: int, avoid: Collection[Subset] = ()) -> list[Subset]:
        """Return random sets of classes, the same for every method; none if all are avoided."""
        if classes > len(self.classes):
            raise UserError(f"{classes} classes are more than the largest of class_counts.")
        if len(set(avoid)) >= math.comb(len(self.classes), classes):
            return []
        rng = self._context.rng("subsets", self._name, classes, bool(avoid))
        found: list[Subset] = []
        while len(found) < count:
            subset = tuple(sorted(rng.choice(self.classes, classes, replace=False).tolist()))
            if subset not in avoid:
                found.append(subset)
        return found

    def code(
        self, documents: Matrix, dictionary: Dictionary, solver: str, strength: float
    ) -> Call[Progress]:
        """Code documents. The status is ``max_iter`` if most of them ran into the cap."""
        seed = self._context.random_state("start")
        settings = Settings(strength, self.protocol.max_iter, self.protocol.tolerance, seed)
        solve = SOLVERS[solver].solve
        call = time_call(
            lambda: _finite(encode(documents, dictionary, solve, settings)),
            warm_up=lambda: encode(documents[:1], dictionary, solve, settings),
        )
        if call.value and call.value.converged.mean() < 0.5:
            call.status = MAX_ITER
        return call

    def scores(
        self, features: Matrix | None, labels: Array, subset: Subset, repeat: int
    ) -> dict[str, float]:
        """Run k-means on the unit-length rows of some classes. A failed coding has no scores."""
        if features is None:
            return {"accuracy": math.nan, "nmi": math.nan}
        rows = np.isin(labels, subset)
        seed = self._context.random_state("k-means", len(subset), repeat)
        unit = normalize(features[rows]).astype(np.float32)
        return cluster_scores(unit, labels[rows], seed, self.protocol.restarts)


def _finite(progress: Progress) -> Progress:
    if not np.isfinite(progress.codes).all():
        raise FloatingPointError("some codes are not finite")
    return progress
