"""What all experiments share: the split of a corpus, and what each repeat draws from it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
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
from partwise.studies.harness import CONVERGED, Benchmark, Entrant, Run, once, time_to_target
from partwise.studies.metrics import cluster_scores

Row = dict[str, Any]

# The paper does not say whether codes are scaled before k-means, so both readings are scored.
UNSCALED, UNIT = SCALINGS = ("none", "unit length")

# The paper's names go to the solvers that it ran.
_RENAMED = {
    "pr-rdp-bb": "PR-RDP",
    "pr-rdp-ti-bb": "PR-RDP-TI",
    "pr-rdp": "PR-RDP (safeguarded)",
    "pr-rdp-ti": "PR-RDP-TI (safeguarded)",
}


# The paper runs these until they converge. A twin of each stops where the other solvers do.
_TO_CONVERGENCE = ("PR", "SCPR")


def methods() -> dict[str, str]:
    """Return the named solvers by their names in the report."""
    names = (name for name in SOLVERS if name != "auto")
    found = {_RENAMED.get(name, name.upper().replace("-L1", "-l1")): name for name in names}
    return found | {f"{method} (capped)": found[method] for method in _TO_CONVERGENCE}


class Documents(NamedTuple):
    """Some rows of a corpus, with their classes."""

    matrix: csr_array
    labels: Array


@dataclass(frozen=True)
class Protocol:
    """The settings that hold for every method."""

    max_iter: int
    patient_max_iter: int
    tolerance: float
    class_counts: list[int]
    restarts: int
    tuning_share: float

    def cap(self, method: str) -> int:
        """Return the most iterations that a method gets for one document."""
        return self.patient_max_iter if method in _TO_CONVERGENCE else self.max_iter


class Corpus:
    """The largest classes of one data set, with a share of each held out for tuning."""

    def __init__(self, context: Context, case: dict[str, Any], protocol: dict[str, Any]) -> None:
        self.context, self.name, self.protocol = context, case["dataset"], Protocol(**protocol)
        self.atoms: int = case["atoms"]
        dataset, wanted = context.datasets[self.name], max(self.protocol.class_counts)
        labels = dataset.labels
        if dataset.tfidf is None or labels is None or labels.max() + 1 < wanted:
            raise UserError(f"{self.name} is not a text corpus with {wanted} classes.")
        is_tfidf = case["weighting"] == "tfidf"
        self.classes = np.argsort(-np.bincount(labels), kind="stable")[:wanted]
        rows = np.flatnonzero(np.isin(labels, self.classes))
        if self.atoms > len(rows):
            raise UserError(f"{self.name} has too few documents for {self.atoms} atoms.")
        self.matrix = check_matrix((dataset.tfidf if is_tfidf else dataset.matrix)[rows])
        labels = labels[rows]

        is_held = _share_of_each(
            labels, self.protocol.tuning_share, context.rng("split", self.name)
        )
        self.held_out = Documents(self.matrix[is_held], labels[is_held])
        self.reported = Documents(self.matrix[~is_held], labels[~is_held])
        self.about = {
            "dataset": context.titles[self.name],
            "weighting": "TF-IDF" if is_tfidf else "counts",
            "atoms": self.atoms,
        }


def _share_of_each(labels: Array, share: float, rng: np.random.Generator) -> Array:
    """Mark the same share of each class at random, rounded up, so that classes keep their sizes."""
    is_drawn = np.zeros(len(labels), bool)
    for name in np.unique(labels):
        members = np.flatnonzero(labels == name)
        is_drawn[rng.permutation(members)[: math.ceil(share * len(members))]] = True
    return is_drawn


class Draw:
    """One repeat's documents, dictionary, starts, subsets and k-means seeds, for all methods."""

    def __init__(self, corpus: Corpus, pool: Documents, count: int, *key: str | int) -> None:
        self._corpus, self._key = corpus, (corpus.name, corpus.atoms, *key)
        rows = _share_of_each(pool.labels, count / len(pool.labels), self._rng("documents"))
        self.documents, self.labels = pool.matrix[rows], pool.labels[rows]
        atoms = sampled_atoms(corpus.matrix, corpus.atoms, self._rng("dictionary"))
        self.dictionary = Dictionary(atoms)

    def _rng(self, *purpose: str | int) -> np.random.Generator:
        return self._corpus.context.rng(*self._key, *purpose)

    def settings(self, method: str, strength: float) -> Settings:
        """Return a method's settings, with the seed that all methods share."""
        protocol = self._corpus.protocol
        seed = int(self._rng("start").integers(2**31))
        return Settings(strength, protocol.cap(method), protocol.tolerance, seed)

    def entrant(self, method: str, strength: float) -> Entrant[Progress]:
        """Return a method that codes the documents to its own end."""
        settings = self.settings(method, strength)
        return coder(self.documents, self.dictionary, methods()[method], settings)

    def code(self, method: str, strength: float) -> Run[Progress]:
        """Code the documents once."""
        return code_all({method: self.entrant(method, strength)}, least_seconds=0)[method]

    def scores(
        self, features: Matrix | None, scaling: str, class_counts: list[int], subsets: int
    ) -> Iterator[Row]:
        """Run k-means on random subsets of the classes. A failed coding has no scores."""
        available, restarts = self._corpus.classes, self._corpus.protocol.restarts
        if max(class_counts) > len(available):
            raise UserError(f"{max(class_counts)} classes are more than the largest class count.")
        if features is not None and scaling == UNIT:
            features = normalize(features)
        for classes in class_counts:
            for subset in range(subsets):
                rng = self._rng("subset", classes, subset)
                rows = np.isin(self.labels, rng.choice(available, classes, replace=False))
                scores = {"accuracy": math.nan, "nmi": math.nan}
                if features is not None:
                    points, seed = _compact(features[rows]), int(rng.integers(2**31))
                    scores = cluster_scores(points, self.labels[rows], seed, restarts)
                yield {"scaling": scaling, "classes": classes, "subset": subset, **scores}


def _compact(points: Matrix) -> Matrix:
    """Return float32 points that k-means clusters alike, whatever their offset and scale."""
    if not isinstance(points, np.ndarray):
        return points[:, np.unique(points.indices)].astype(np.float32)
    centred = points - points.mean(axis=0)
    return (centred / (np.abs(centred).max() or 1)).astype(np.float32)


def coder(
    documents: Matrix, dictionary: Dictionary, solver: str, settings: Settings
) -> Entrant[Progress]:
    """Return a solver as the harness takes it."""
    task = dictionary, SOLVERS[solver].solve, settings
    return Entrant(
        once(partial(encode, documents, *task)), once(partial(encode, documents[:1], *task))
    )


def code_all(
    entrants: Mapping[str, Entrant[Progress]],
    repeat: int = 0,
    least_seconds: float = Benchmark.least_seconds,
) -> dict[str, Run[Progress]]:
    """Run the coders. A status is ``max_iter`` if most documents ran into the cap."""
    # The harness fails a run whose score is not finite.
    benchmark: Benchmark[Progress] = Benchmark(
        lambda done: done.codes.sum(), 1, least_seconds=least_seconds
    )
    runs = time_to_target(entrants, benchmark, repeat)
    for run in runs.values():
        if run.state and run.state.converged.mean() >= 0.5:
            run.status = CONVERGED
    return runs
