"""The spectral clusters of a graph, and the initialization and the penalty that follow from them.

The constants were tuned on TDT2 and PIE: whole and in subsets, raw and at unit length, with
shortened documents and with rewired graphs.
"""

import warnings

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import lobpcg
from sklearn.cluster import KMeans
from sklearn.preprocessing import normalize

from partwise.core.parallel import serial_blas
from partwise.core.scaling import row_norms
from partwise.core.starts import FILL, random_start
from partwise.core.types import Array, Factors, Matrix
from partwise.kl_nmf.objective import objective
from partwise.kl_nmf.problem import make_problem

# Clusters are distinct if the edges between them are at most this share of what chance would give.
_MOST_CUT = 0.125
# Their means must explain this share of what plain NMF gains over rank one.
_EXPLAINED, _EXPLAINED_IF_DISTINCT = 0.6, 1 / 3
# Multiples of `unit_weight`.
WEAK, _STRONG = 1.0, 1e4


def spectral_embedding(graph: sp.csr_array, size: int, rng: np.random.Generator) -> Array:
    """Return the leading eigenvectors of the normalized graph, with rows of unit length.

    That is the embedding of Ng, Jordan and Weiss (2002). A block method finds them: Lanczos misses
    the repeated eigenvalue of a graph that falls into pieces.
    """
    degrees = graph.sum(axis=1)
    scaling = sp.diags_array(1 / np.sqrt(np.where(degrees > 0, degrees, 1)))
    guess = rng.normal(size=(len(degrees), min(size, len(degrees))))
    # It warns when it turns to a dense solver, and of a tolerance that k-means does not need.
    with serial_blas, warnings.catch_warnings(action="ignore"):
        vectors = lobpcg(scaling @ graph @ scaling, guess, tol=1e-4, maxiter=300)[1]
    return np.asarray(normalize(vectors))


def spectral_clusters(graph: sp.csr_array, count: int, rng: np.random.Generator) -> Array:
    """Return the cluster of each node, by k-means on the spectral embedding."""
    points = spectral_embedding(graph, count, rng)
    kmeans = KMeans(points.shape[1], n_init=10, random_state=int(rng.integers(2**31)))
    with warnings.catch_warnings(action="ignore"):  # There may be fewer distinct points.
        return np.asarray(kmeans.fit_predict(points))


def factors_of_clusters(
    data: Matrix, clusters: Array, rank: int, rng: np.random.Generator
) -> Factors:
    """Return factors that model each sample by its cluster's mean, with no entry quite zero."""
    members = np.eye(rank)[clusters]
    codes = (members + FILL / rank) * data.sum(axis=1, dtype=np.float64)[:, None]
    basis = normalize(members.T @ data, "l1")
    # Random values keep the components of empty clusters apart.
    fill = normalize(random_start(data, rank, rng).basis * data.sum(axis=0), "l1")
    return Factors(codes.astype(data.dtype), (basis + FILL * fill).astype(data.dtype))


def within_clusters(graph: sp.csr_array, clusters: Array) -> sp.csr_array:
    """Return the graph without the edges between clusters, which a large weight would blend."""
    edges = graph.tocoo()
    inside = edges.data * (clusters[edges.row] == clusters[edges.col])
    pruned = sp.csr_array((inside, edges.coords), graph.shape)
    pruned.eliminate_zeros()
    return pruned


def cluster_strength(
    data: Matrix, graph: sp.csr_array, clusters: Array, means: Factors, misfit: float
) -> float | None:
    """Return how strongly to hold each cluster together, or None if the data is against them.

    ``means`` models each sample by its cluster, and ``misfit`` is the divergence of plain NMF.
    """
    total = graph.sum() or 1.0
    volumes = np.bincount(clusters, graph.sum(axis=1)) / total
    cut = 1 - within_clusters(graph, clusters).sum() / total
    is_distinct = cut <= _MOST_CUT * (1 - volumes @ volumes)

    problem = make_problem(data)
    profile = normalize(data.sum(axis=0)[None], "l1")
    rank_one = objective(problem, Factors(data.sum(axis=1)[:, None], profile))
    least_gain = (_EXPLAINED_IF_DISTINCT if is_distinct else _EXPLAINED) * (rank_one - misfit)
    if rank_one - objective(problem, means) < least_gain:
        return None
    return _STRONG if is_distinct else WEAK


def unit_weight(graph: sp.csr_array, plain: Factors, misfit: float) -> float:
    """Return the weight at which codes with nothing in common would cost as much as the misfit.

    The noisier the data, the more a sample has to learn from its neighbours.
    """
    degrees = graph.sum(axis=1) - graph.diagonal()
    squared_codes = (plain.codes * row_norms(plain.basis).T) ** 2
    roughness = float(degrees @ squared_codes.sum(axis=1)) / 2
    return misfit / roughness if roughness else 0.0
