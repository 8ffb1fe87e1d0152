"""The graph of nearest neighbours."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from partwise.core.checks import check_integer, check_matrix
from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks
from partwise.core.scaling import in_safe_range
from partwise.core.types import Array, Matrix

# Inner products are formed for this many rows at a time. The number is fixed, so that rounding,
# and with it the order of near ties, does not depend on the thread count.
_BLOCK_ROWS = 128

# The graph term's curvature as a share of the divergence's, under ``graph_weight="auto"``.
_AUTO_SHARE = 0.01

_SLICED = (
    " Cross-validation cuts only the rows of a graph. Leave graph out and set n_neighbors, or loop"
    " over the folds yourself and pass graph[train][:, train]."
)


@kernel
def _add_inner_products(
    start: int, rows: tuple[Array, ...], columns: tuple[Array, ...], products: Array
) -> None:
    """Add the inner products of some sparse rows with all rows, given in CSR and in CSC form."""
    indptr, features, values = rows
    feature_ptr, samples, feature_values = columns
    for row in range(len(products)):
        for p in range(indptr[start + row], indptr[start + row + 1]):
            j, value = features[p], values[p]
            for q in range(np.uintp(feature_ptr[j]), np.uintp(feature_ptr[j + 1])):
                products[row, np.uint32(samples[q])] += value * feature_values[q]


@kernel
def _select_nearest(start: int, products: Array, norms: Array, nearest: Array) -> None:
    """Keep each row's nearest others by insertion. Of equally near rows, the first wins."""
    count = nearest.shape[1]
    best = np.empty(count)
    for row in range(len(products)):
        i, found, worst = start + row, 0, np.inf
        for j in range(len(norms)):
            distance = norms[j] - 2 * products[row, j]
            if (distance < worst or found < count) and j != i:
                found = min(found + 1, count)
                place = found - 1
                while place > 0 and best[place - 1] > distance:
                    best[place], nearest[i, place] = best[place - 1], nearest[i, place - 1]
                    place -= 1
                best[place], nearest[i, place] = distance, j
                worst = best[found - 1]


def _nearest_rows(data: Matrix, count: int) -> Array:
    samples = data.shape[0]
    nearest = np.empty((samples, count), np.int64)
    if isinstance(data, np.ndarray):
        # A common offset would cancel in the distances. Unlike the mean, this keeps integers exact.
        points = np.subtract(data, data.min(axis=0), dtype=np.float64)
        norms = np.einsum("ij,ij->i", points, points)
    else:
        csr = sp.csr_array(data, dtype=np.float64)
        rows, columns = ((m.indptr, m.indices, m.data) for m in (csr, csr.tocsc()))
        norms = csr.multiply(csr).sum(axis=1)

    def block(start: int, stop: int) -> None:
        if isinstance(data, np.ndarray):
            products = points[start:stop] @ points.T
        else:
            products = np.zeros((stop - start, samples))
            _add_inner_products(start, rows, columns, products)
        _select_nearest(start, products, norms, nearest)

    run_blocks(block, [*range(0, samples, _BLOCK_ROWS), samples])
    return nearest


def neighbor_graph(data: Matrix, n_neighbors: int) -> sp.csr_array:
    """Return the 0/1 graph that joins two rows if either is among the other's nearest.

    Distances are Euclidean, and ties go to the earlier row. With too few rows, all are joined. The
    search is exact: its time is quadratic in the number of rows, and its memory linear.
    """
    samples = data.shape[0]
    count = min(check_integer("n_neighbors", n_neighbors), samples - 1)
    if count == 0:
        return sp.csr_array((samples, samples))
    nearest = np.sort(_nearest_rows(data, count), axis=1).reshape(-1)
    indptr = count * np.arange(samples + 1)
    directed = sp.csr_array((np.ones(len(nearest)), nearest, indptr), shape=(samples, samples))
    return directed.maximum(directed.T)


def check_graph(graph: Any, samples: int) -> sp.csr_array:
    """Return a user's affinities as a symmetric graph: each pair gets the larger of its two."""
    checked = sp.csr_array(check_matrix(graph, "graph", dtype=np.float64))
    if checked.shape != (samples, samples):
        is_sliced = checked.shape[0] == samples < checked.shape[1]
        raise ValueError(
            f"graph must have a row and a column for each of the {samples} samples; "
            f"got shape {checked.shape}." + _SLICED * is_sliced
        )
    return checked.maximum(checked.T)


def unit_free_weight(data: Matrix, graph: sp.csr_array) -> float:
    """Return a weight for the graph term that does not depend on the units of X or the graph."""
    data, unit = in_safe_range(data)
    degrees = graph.sum(axis=1) - graph.diagonal()
    stiffness = float(degrees @ (data * data).sum(axis=1, dtype=np.float64))
    return _AUTO_SHARE * float(data.sum(dtype=np.float64)) / (stiffness or np.inf) / unit / unit
