"""The graph of nearest neighbours."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.utils.extmath import row_norms

from partwise.core.checks import check_integer, check_matrix
from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks
from partwise.core.types import Array, Matrix

# Inner products are formed for this many rows at a time. The number is fixed, so that rounding,
# and with it the order of near ties, does not depend on the thread count.
_BLOCK_ROWS = 128

# Squared distances tie if they differ by less than this share of the squared norms. Otherwise
# rounding would break ties, and differently in each unit of the data.
_TIE = 1e-13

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
def _select_nearest(
    products: Array, norms: Array, skipped: Array, ties: Array, nearest: Array, distances: Array
) -> None:
    """Keep each query's nearest rows by insertion. Of equally near rows, the first wins.

    The distances are squared, and lack the query's own squared norm.
    """
    count = nearest.shape[1]
    for i in range(len(products)):
        best, found, worst = distances[i], 0, np.inf
        for j in range(len(norms)):
            distance = norms[j] - 2 * products[i, j]
            if (distance + ties[i] < worst or found < count) and j != skipped[i]:
                found = min(found + 1, count)
                place = found - 1
                while place > 0 and best[place - 1] > distance + ties[i]:
                    best[place], nearest[i, place] = best[place - 1], nearest[i, place - 1]
                    place -= 1
                best[place], nearest[i, place] = distance, j
                worst = best[found - 1]


def nearest_rows(data: Matrix, count: int, queries: Matrix | None = None) -> tuple[Array, Array]:
    """Return each query's nearest rows of the data, and whether it is a copy of the first.

    Without queries, each row of the data is one, and is not its own neighbour.
    """
    is_own = queries is None
    if isinstance(data, np.ndarray):
        # A common offset would cancel in the distances. Unlike the mean, this keeps integers exact.
        offset = data.min(axis=0).astype(np.float64)
        points = data - offset
        asked = points if is_own else np.asarray(queries - offset[None])
    else:
        points = sp.csr_array(data, dtype=np.float64)
        asked = points if is_own else sp.csr_array(queries, dtype=np.float64)
        rows, columns = ((m.indptr, m.indices, m.data) for m in (asked, points.tocsc()))
    norms, own_norms = (row_norms(matrix, squared=True) for matrix in (points, asked))
    total = len(own_norms)
    skipped = np.arange(total) if is_own else np.full(total, -1)
    ties = _TIE * own_norms
    nearest, distances = np.empty((total, count), np.int64), np.empty((total, count))

    def block(start: int, stop: int) -> None:
        if isinstance(data, np.ndarray):
            products = asked[start:stop] @ points.T
        else:
            products = np.zeros((stop - start, len(norms)))
            _add_inner_products(start, rows, columns, products)
        shares = (array[start:stop] for array in (skipped, ties, nearest, distances))
        _select_nearest(products, norms, *shares)

    run_blocks(block, [*range(0, total, _BLOCK_ROWS), total])
    return nearest, distances[:, 0] + own_norms <= ties


def neighbor_graph(data: Matrix, n_neighbors: int) -> sp.csr_array:
    """Return the 0/1 graph that joins two rows if either is among the other's nearest.

    Distances are Euclidean, and ties go to the earlier row. With too few rows, all are joined. The
    search is exact: its time is quadratic in the number of rows, and its memory linear.
    """
    samples = data.shape[0]
    count = min(check_integer("n_neighbors", n_neighbors), samples - 1)
    if count == 0:
        return sp.csr_array((samples, samples))
    nearest = np.sort(nearest_rows(data, count)[0], axis=1).reshape(-1)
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
