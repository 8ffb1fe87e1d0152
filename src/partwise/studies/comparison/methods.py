"""The methods that meet in the comparison. Their settings come from the data, never from labels."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from sklearn.decomposition import NMF, TruncatedSVD

from partwise import (
    KLNMF,
    ExpFamilySparseCoding,
    GraphNMF,
    OnlineNMF,
    SparseNMF,
    SparsePoissonCoder,
    hoyer_sparsity,
)
from partwise.core.types import Array, Matrix

_MAX_GRAPH_SAMPLES = 50_000
_PRESENCE_WORDS = 1000
_DENSITY = 0.3


class Task(NamedTuple):
    """The data that a method is about to be fitted to."""

    data: Matrix
    rank: int
    is_text: bool
    passes: int = 10  # of online NMF over the data
    batches: int = 500  # the most mini-batches of exponential family coding


@dataclass(frozen=True)
class Method:
    """How to make one method's estimator, and when it applies."""

    make: Callable[..., Any]  # from the task and a seed
    objection: Callable[[Task], str] = lambda task: ""  # why it does not suit a task, if so
    nonnegative: bool = True  # whether it reconstructs rates, as the KL divergence needs
    role: str = "ours"  # or "paper", "rival" or "baseline"
    model: str = ""  # for a published solver, the estimator that it runs in


class WordPresenceCoding:
    """Bernoulli coding of which common words a document has. It does not reconstruct TF-IDF."""

    def __init__(self, coder: ExpFamilySparseCoding) -> None:
        self._coder = coder.set_params(family="bernoulli")

    def _presence(self, data: csr_array) -> csr_array:
        return (data[:, self._words] > 0).astype(np.float64)

    def fit_transform(self, data: csr_array) -> Array:
        """Learn atoms over the words that most documents have, and return the codes."""
        self._words = np.argsort(-(data > 0).sum(axis=0), kind="stable")[:_PRESENCE_WORDS]
        codes = self._coder.fit_transform(self._presence(data))
        self.components_ = np.zeros((codes.shape[1], data.shape[1]))
        self.components_[:, self._words] = self._coder.components_
        self.n_iter_ = self._coder.n_iter_
        return codes

    def transform(self, data: csr_array) -> Array:
        """Return the codes of other documents."""
        return self._coder.transform(self._presence(data))


def _graph_nmf(task: Task, seed: int, solver: str = "auto") -> GraphNMF:
    # The divergence grows with the data and the graph term with its square, so this is unit-free.
    weight = 0.1 * task.data.sum() / (task.data**2).sum()
    return GraphNMF(task.rank, graph_weight=weight, solver=solver, random_state=seed)


def _sparse_nmf(task: Task, seed: int, solver: str = "auto") -> SparseNMF:
    sparsity = (1 + hoyer_sparsity(task.data.sum(axis=0))) / 2
    return SparseNMF(task.rank, basis_sparsity=float(sparsity), solver=solver, random_state=seed)


def _online_nmf(task: Task, seed: int, solver: str = "auto") -> OnlineNMF:
    return OnlineNMF(task.rank, n_epochs=task.passes, solver=solver, random_state=seed)


def _poisson_coder(task: Task, seed: int, solver: str = "auto") -> SparsePoissonCoder:
    return SparsePoissonCoder(task.rank, dictionary="kmeans", solver=solver, random_state=seed)


def _exponential_family(task: Task, seed: int, solver: str = "auto") -> Any:
    coder = ExpFamilySparseCoding(
        task.rank,
        density=_DENSITY,
        fit_offset=True,
        solver=solver,
        max_iter=task.batches,
        random_state=seed,
    )
    return WordPresenceCoding(coder) if task.is_text else coder


def _scikit_learn_nmf(task: Task, seed: int) -> NMF:
    # Its default start fills zeros with the data's mean, which ruins the fit on large values.
    init = "random" if _rank_above_shape(task) else "nndsvd"
    return NMF(task.rank, init=init, random_state=seed)


def _too_many_for_a_graph(task: Task) -> str:
    if task.data.shape[0] <= _MAX_GRAPH_SAMPLES:
        return ""
    return f"its neighbour search is quadratic, and there are over {_MAX_GRAPH_SAMPLES:,} samples"


def _unfit_for_atoms(task: Task) -> str:
    if task.rank > task.data.shape[0]:
        return "its atoms are cluster centres, and there are fewer samples than the rank"
    return "a code of one number has no sparsity" if task.rank == 1 else ""


def _rank_above_shape(task: Task) -> str:
    return "the rank exceeds a side of the matrix" if task.rank > min(task.data.shape) else ""


# The quick set. Each of our estimators runs its default solver, "auto".
METHODS = {
    "KLNMF": Method(lambda task, seed: KLNMF(task.rank, random_state=seed)),
    "GraphNMF": Method(_graph_nmf, _too_many_for_a_graph),
    "SparseNMF": Method(_sparse_nmf),
    "OnlineNMF": Method(_online_nmf),
    "SparsePoissonCoder": Method(_poisson_coder, _unfit_for_atoms),
    "ExpFamilySparseCoding": Method(_exponential_family, nonnegative=False),
    "scikit-learn NMF": Method(_scikit_learn_nmf, role="baseline"),
    "Truncated SVD": Method(
        lambda task, seed: TruncatedSVD(task.rank, random_state=seed),
        _rank_above_shape,
        nonnegative=False,
        role="baseline",
    ),
}

# For each estimator, its paper's own solver and then the strongest rival that the paper ran.
# docs/comparison.md says why those rivals.
_PUBLISHED = {
    "GraphNMF": {"L-FGD": "lfgd", "MUR": "mur"},
    "SparseNMF": {"SSNMF": "ssnmf", "NMFSC": "nmfsc"},
    "OnlineNMF": {"OR-NMF": "rsa", "OMF": "omf"},
    "SparsePoissonCoder": {"SCPR": "scpr", "PR": "pr"},
    "ExpFamilySparseCoding": {"IRLS-FS": "irls-fs", "OWL-QN": "owl-qn"},
}


def entrants(full_set: bool) -> dict[str, Method]:
    """Return the methods by name. In the full set, published solvers follow their estimator."""
    found = {}
    for name, method in METHODS.items():
        found[name] = method
        if full_set and name in _PUBLISHED:
            for role, label in zip(("paper", "rival"), _PUBLISHED[name], strict=True):
                make = partial(method.make, solver=_PUBLISHED[name][label])
                found[label] = replace(method, make=make, role=role, model=name)
    return found
