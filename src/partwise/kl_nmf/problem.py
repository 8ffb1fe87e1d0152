"""The problem of graph NMF: ``KL(X || C B) + (lambda / 2) tr(C' L C)``."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_by_nonzeros
from partwise.core.types import Array, Matrix
from partwise.kernels.layout import padded_view, squared_norms
from partwise.kernels.rows import Rows
from partwise.losses import BetaDivergence
from partwise.nmf.blocks.base import InMemory
from partwise.nmf.model import Coupling, Problem
from partwise.penalties import ElasticNet, Majorizer, Penalty


@kernel
def _edge_differences(
    start: int, stop: int, indptr: Array, indices: Array, weights: Array, codes: Array
) -> Array:
    sums = np.zeros(codes.shape[1])
    for i in range(start, stop):
        for p in range(indptr[i], indptr[i + 1]):
            j, weight = indices[p], weights[p]
            if j > i:
                for k in range(len(sums)):
                    sums[k] += weight * np.float64(codes[i, k] - codes[j, k]) ** 2
    return sums


@dataclass(frozen=True)
class GraphPenalty(Penalty):
    """The graph term, with its Laplacian L and its weight lambda.

    If ``pinned``, each component's share of it is multiplied by the component's squared norm, so
    that moving scale from C to B gains nothing. For the basis it is then a ridge penalty.
    """

    laplacian: Coupling
    weight: float
    pinned: bool

    def roughness(self, codes: Array) -> Array:
        """Return ``c' L c`` for each column c of the codes."""
        padded = padded_view(codes, codes.dtype, trusted=True)
        bounds = split_by_nonzeros(self.laplacian.indptr, padded.shape[1], per_thread=1)
        sums = run_blocks(_edge_differences, bounds, *self.laplacian[:3], padded)
        return np.sum(sums, axis=0)[: codes.shape[1]]

    def value(self, W: Array, H: Array) -> float:
        return float(np.sum(self.majorize_W(W, H).quadratic * self.roughness(W))) / 2

    def majorize_W(self, W: Array, H: Array) -> Majorizer:
        """Return the weights of ``c' L c``. The solvers have L from the problem."""
        return Majorizer(quadratic=self.weight * (squared_norms(H.T) if self.pinned else 1.0))

    def sums_of_W(self, W: Array, H: Array) -> Array:
        return self.roughness(W) if self.pinned else np.zeros(1)

    def majorize_H(self, H: Array, sums_of_W: Array) -> Majorizer:
        return Majorizer(quadratic=self.weight * sums_of_W[:, None])


def _laplacian(graph: sp.csr_array) -> Coupling:
    edges = sp.csr_array(graph, dtype=np.float64)
    edges = edges - sp.diags_array(edges.diagonal(), format="csr")  # Loops cancel in D - A.
    indptr, indices = edges.indptr.astype(np.int64), edges.indices.astype(np.int64)
    return Coupling(indptr, indices, edges.data, edges.sum(axis=1))


def make_problem(
    data: Matrix,
    graph: sp.csr_array | None = None,
    graph_weight: float = 0.0,
    *,
    pinned: bool = False,
) -> Problem:
    """Prepare checked data, and optionally a symmetric graph of its rows, for the solvers."""
    if graph is None and graph_weight > 0:
        raise ValueError(f"graph_weight is {graph_weight:g}, but there is no graph.")
    if graph is not None and graph.shape != (data.shape[0], data.shape[0]):
        raise ValueError(f"The graph has shape {graph.shape}, but X has {data.shape[0]} rows.")
    rows = Rows(data if isinstance(data, np.ndarray) else sp.csr_array(data)).compressed()
    rows.columns  # noqa: B018  (All solvers need it, so it is no part of any one's time.)
    if graph_weight == 0:
        return Problem(InMemory(rows), BetaDivergence(1), ElasticNet())
    laplacian = _laplacian(graph)
    penalty = GraphPenalty(laplacian, float(graph_weight), pinned)
    return Problem(InMemory(rows), BetaDivergence(1), penalty, laplacian=laplacian)
