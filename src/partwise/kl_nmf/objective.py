"""The objective of graph NMF: ``KL(X || C B) + (lambda / 2) tr(C' L C)``."""

import numpy as np

from partwise.core.elementary import log
from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_by_nonzeros
from partwise.core.types import Array, Factors
from partwise.kl_nmf.layout import column_sums, padded_view
from partwise.kl_nmf.problem import Coupling, Problem, Rows
from partwise.kl_nmf.products import tiles, write_model


@kernel
def log_ratios(values: Array, model: Array) -> float:
    """Return the sum of ``x log(x / z)``, which is infinite if some z = 0 meets x > 0."""
    result, impossible = 0.0, np.int64(0)
    for p in range(len(values)):
        x, z = np.float64(values[p]), np.float64(model[p])
        result += x * log(x / z)
        impossible += (x > 0) & (z <= 0)
    return np.inf if impossible else result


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


def roughness(laplacian: Coupling, codes: Array) -> Array:
    """Return ``c' L c`` for each column c of the padded codes."""
    bounds = split_by_nonzeros(laplacian.indptr, codes.shape[1], per_thread=1)
    edges = laplacian.indptr, laplacian.indices, laplacian.weights
    return np.sum(run_blocks(_edge_differences, bounds, *edges, codes), axis=0)


def squared_norms(factor: Array) -> Array:
    """Return the squared norm of each column."""
    return np.einsum("ik,ik->k", factor, factor, dtype=np.float64)


def graph_term(problem: Problem, codes: Array, basis: Array) -> float:
    """Return the graph's share of the objective, for padded factors."""
    if problem.laplacian is None:
        return 0.0
    scales = squared_norms(basis) if problem.pinned else 1.0
    return problem.graph_weight / 2 * float(np.sum(scales * roughness(problem.laplacian, codes)))


def divergence(rows: Rows, factor: Array, other: Array, rank: int) -> float:
    """Return ``KL(X || factor @ other.T)``, for padded factors."""
    model = np.empty_like(rows.values[:0] if rows.indices is None else rows.values)

    def sparse_block(start: int, stop: int) -> float:
        write_model(start, stop, rows, factor, other, rank, model)
        span = slice(rows.indptr[start], rows.indptr[stop])
        return log_ratios(rows.values[span], model[span])

    def dense_block(start: int, stop: int) -> float:
        return sum(
            log_ratios(
                rows.values[rows.indptr[low] : rows.indptr[high]],
                (factor[low:high, :rank] @ other[:, :rank].T).reshape(-1),
            )
            for low, high in tiles(rows, start, stop, rank)
        )

    block = dense_block if rows.indices is None else sparse_block
    logs = sum(run_blocks(block, rows.split(rank)))
    return float(logs + (column_sums(factor) @ column_sums(other) - rows.mass))


def objective(problem: Problem, factors: Factors) -> float:
    """Return the objective at the factors, with products in the precision of the data."""
    samples, features = problem.by_sample.shape
    rank = factors.basis.shape[0]
    if factors.codes.shape != (samples, rank) or factors.basis.shape != (rank, features):
        raise ValueError(
            f"Factors of shapes {factors.codes.shape} and {factors.basis.shape} do not multiply "
            f"to the data's {samples} x {features}."
        )
    codes = padded_view(factors.codes, problem.dtype)
    basis = padded_view(factors.basis.T, problem.dtype)
    return divergence(problem.by_sample, codes, basis, rank) + graph_term(problem, codes, basis)
