"""The methods on the leaderboard, and the settings that tuning tries for each."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from sklearn.model_selection import ParameterGrid

from partwise import (
    KLNMF,
    NMF,
    ExpFamilySparseCoding,
    GraphNMF,
    OnlineNMF,
    SparseNMF,
    SparsePoissonCoder,
    hoyer_sparsity,
)
from partwise.core.types import Array, Matrix
from partwise.kl_nmf.clusters import spectral_embedding
from partwise.kl_nmf.graph import neighbor_graph
from partwise.studies.comparison.fitting import Params
from partwise.studies.comparison.inputs import VOCABULARY, Inputs, commonest_columns
from partwise.studies.comparison.summary import USUAL

OURS, BASELINE, OUTSIDE = "ours", "baseline", "outside"

_MAX_GRAPH_SAMPLES = 50_000
_RANK_FACTORS = (0.5, 1.5, 0.75, 2, 0.25, 1.25, 3)


@dataclass(frozen=True)
class Method:
    """A transformer. It is given ``n_components`` and ``random_state`` if it takes them."""

    name: str
    estimator: str  # "module:Class"
    role: str = OURS
    params: Params = field(default_factory=dict)
    grid: tuple[Params, ...] = ()  # settings of its own to try
    objection: str = ""  # why it does not suit the data, if so
    largest_rank: float = np.inf

    def trials(self, rank: int, count: int) -> list[Params]:
        """Return ``count`` settings to try: the defaults, its own grid, and then other ranks."""
        ranks = dict.fromkeys(max(round(factor * rank), 2) for factor in _RANK_FACTORS)
        others = [{"n_components": r} for r in ranks if r != rank and r <= self.largest_rank]
        return [{}, *self.grid, *others][:count]


class SpectralEmbedding:
    """The leading eigenvectors of the graph that `GraphNMF` uses."""

    def __init__(self, n_components: int, n_neighbors: int = 5, random_state: int = 0) -> None:
        self._size = n_components
        self._neighbors = n_neighbors
        self._rng = np.random.default_rng(random_state)

    def fit_transform(self, data: Matrix) -> Array:
        """Return the embedding."""
        return spectral_embedding(neighbor_graph(data, self._neighbors), self._size, self._rng)


class WordPresenceCoding:
    """Bernoulli coding of which common words a document has. It does not reconstruct TF-IDF."""

    def __init__(self, n_components: int, random_state: int = 0, **params: Any) -> None:
        self._coder = ExpFamilySparseCoding(
            n_components, family="bernoulli", random_state=random_state, **params
        )

    def fit_transform(self, data: csr_array) -> Array:
        """Learn atoms over the words that most documents have, and return the codes."""
        words = commonest_columns(data, VOCABULARY)
        codes = self._coder.fit_transform((data[:, words] > 0).astype(np.float64))
        self.components_ = np.zeros((codes.shape[1], data.shape[1]))
        self.components_[:, words] = self._coder.components_
        return codes


def _path(estimator: type) -> str:
    """Name a class that this module imports, so that the workflow knows to watch its source."""
    return f"{estimator.__module__}:{estimator.__name__}"


def built_in_methods(inputs: Inputs, rank: int) -> list[Method]:
    """Return our models, each with its default solver, and the baselines that learn anything."""
    data = inputs.matrix
    samples, side = data.shape[0], min(data.shape)
    halfway = round(float(1 + hoyer_sparsity(data.sum(axis=0))) / 2, 2)
    no_graph = ""
    if samples > _MAX_GRAPH_SAMPLES:
        no_graph = f"its graph takes quadratic time, above {_MAX_GRAPH_SAMPLES:,} samples"
    too_high = "the rank exceeds a side of the matrix" if rank > side else ""
    no_atoms = "there are fewer samples than atoms" if rank > samples else ""
    no_atoms = "a code of one number has no sparsity" if rank == 1 else no_atoms
    is_text = inputs.dataset.tfidf is not None
    return [
        Method("NMF", _path(NMF)),
        Method("KLNMF", _path(KLNMF)),
        Method(
            "GraphNMF",
            _path(GraphNMF),
            grid=({"graph_weight": 0.001, "init": "random"}, {"n_neighbors": 10}),
            objection=no_graph,
        ),
        Method(
            "SparseNMF",
            _path(SparseNMF),
            grid=({"basis_sparsity": halfway}, {"code_sparsity": 0.6}),
        ),
        Method("OnlineNMF", _path(OnlineNMF)),
        Method(
            "SparsePoissonCoder",
            _path(SparsePoissonCoder),
            grid=({"sparsity": 0.2}, {"sparsity": 0.8}),
            objection=no_atoms,
            largest_rank=samples,
        ),
        Method(
            "ExpFamilySparseCoding",
            _path(WordPresenceCoding) if is_text else _path(ExpFamilySparseCoding),
            grid=({"density": 0.15}, {"density": 0.6}),
        ),
        Method(USUAL, "sklearn.decomposition:NMF", BASELINE),
        Method(
            "Truncated SVD",
            "sklearn.decomposition:TruncatedSVD",
            BASELINE,
            objection=too_high,
            largest_rank=side,
        ),
        Method(
            "Spectral embedding",
            _path(SpectralEmbedding),
            BASELINE,
            grid=({"n_neighbors": 3}, {"n_neighbors": 10}),
            objection=no_graph,
        ),
    ]


def outside_method(name: str, entry: Params, trials: int, rng: np.random.Generator) -> Method:
    """Return the method of a config's entry. A grid of more than its trials is sampled."""
    points = list(ParameterGrid(dict(entry["grid"]))) if entry.get("grid") else []
    kept = sorted(rng.permutation(len(points))[: trials - 1])
    grid = tuple(points[place] for place in kept)
    return Method(name, entry["class"], OUTSIDE, entry.get("params") or {}, grid)
