"""The data and graph of one factorization, arranged for the half-steps of the solvers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from partwise.core.parallel import Bounds, split_by_nonzeros, split_evenly
from partwise.core.types import Array, Matrix

# Below this share of nonzeros, visiting them one by one is faster than BLAS on all entries.
_SPARSE_BELOW = 0.1
_BAND_ROWS = 16


@dataclass(frozen=True)
class Rows:
    """A matrix row by row. Row i holds ``values[indptr[i]:indptr[i + 1]]``.

    ``indices`` are the columns of those values, or None if every entry is stored. ``mass`` is the
    sum of all values.
    """

    shape: tuple[int, int]
    indptr: Array
    indices: Array | None
    values: Array
    mass: float

    def split(self, work_per_value: float) -> Bounds:
        """Split the rows into blocks of equal cost for the threads."""
        if self.indices is None:
            return split_evenly(self.shape[0], self.shape[1] * work_per_value, per_thread=1)
        return split_by_nonzeros(self.indptr, work_per_value)


class Coupling(NamedTuple):
    """The matrix ``M = diag(degrees) - A`` of a quadratic penalty, with A in CSR form."""

    indptr: Array
    indices: Array
    weights: Array
    degrees: Array


@dataclass(frozen=True)
class Problem:
    """Minimise ``KL(X || C B) + (graph_weight / 2) tr(C' L C)`` over nonnegative C and B.

    ``laplacian`` is None if there is no graph term. If ``pinned``, each component's share of that
    term is multiplied by its squared norm, so that moving scale from C to B gains nothing.
    """

    by_sample: Rows
    by_feature: Rows
    laplacian: Coupling | None
    graph_weight: float
    pinned: bool

    @property
    def dtype(self) -> np.dtype:
        return self.by_sample.values.dtype


def make_rows(data: Matrix) -> Rows:
    """Return the rows of a dense or sparse matrix, sharing its values where possible."""
    if isinstance(data, np.ndarray):
        indptr = data.shape[1] * np.arange(data.shape[0] + 1)
        indices, values = None, np.require(data, requirements=["C", "W"]).reshape(-1)
    else:
        csr = sp.csr_array(data)
        indptr, indices, values = csr.indptr.astype(np.int64), csr.indices, csr.data
    return Rows(data.shape, indptr, indices, values, float(values.sum(dtype=np.float64)))


def _transposed(data: Matrix) -> Matrix:
    if not isinstance(data, np.ndarray):
        return data.T
    # A band at a time stays in the cache, which the whole does not.
    result = np.empty(data.shape[::-1], data.dtype)
    for start in range(0, len(data), _BAND_ROWS):
        result[:, start : start + _BAND_ROWS] = data[start : start + _BAND_ROWS].T
    return result


def identity(size: int) -> Coupling:
    """Return the coupling of a ridge penalty, which joins no rows."""
    return Coupling(np.zeros(size + 1, np.int64), np.empty(0, np.int64), np.empty(0), np.ones(size))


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
    if isinstance(data, np.ndarray) and np.count_nonzero(data > 0) < _SPARSE_BELOW * data.size:
        data = sp.csr_array(data)
    laplacian = _laplacian(graph) if graph_weight > 0 else None
    by_sample, by_feature = make_rows(data), make_rows(_transposed(data))
    return Problem(by_sample, by_feature, laplacian, float(graph_weight), pinned)
