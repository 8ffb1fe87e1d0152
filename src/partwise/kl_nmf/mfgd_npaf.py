"""MFGD in the form of its authors' public code, NPAF, which never factorizes the Hessian.

Newton's method runs from the unit step with no constraint, and the steps are capped afterwards.
Rows that no graph joins are searched one by one. Otherwise the graph's share of the Hessian is
replaced by its ten leading eigenpairs, and the Woodbury identity inverts the sum.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from partwise.core.types import Array, Factors
from partwise.kl_nmf.line import MAX_SEARCH_STEPS, Line, alternate_searches, sparse_times
from partwise.nmf.model import Problem

_EIGENPAIRS = 10
_TOLERANCE = 1e-4
_SHARE_OF_BOUNDARY = 0.99
_EIGEN_TOLERANCE = 1e-10
# Up to this many rows, a dense eigensolver is faster than Lanczos's method.
_DENSE_ROWS = 150


def _penalty_root(line: Line) -> Array:
    """Return R, such that ``R R'`` is the best low-rank form of the penalty's Hessian."""
    (indptr, indices, edges), diagonal = line.off_diagonal, line.penalty_diagonal
    size = len(diagonal)
    if size <= _DENSE_ROWS:
        hessian = csr_array((edges, indices, indptr), (size, size)).toarray() + np.diag(diagonal)
        leading = max(size - _EIGENPAIRS, 0), size - 1
        values, vectors = eigh(hessian, subset_by_index=leading, check_finite=False)
    else:
        product = partial(sparse_times, indptr, indices, edges, diagonal)
        operator = LinearOperator((size, size), product, dtype=np.float64)
        try:
            values, vectors = eigsh(
                operator, _EIGENPAIRS, which="LA", v0=diagonal, tol=_EIGEN_TOLERANCE
            )
        except ArpackError:  # As when the direction is zero. The steps are checked in any case.
            return np.zeros((size, 1))
    return vectors * np.sqrt(np.maximum(values, 0))


def _reciprocal(curvature: Array) -> Array:
    """Return 1 / curvature, or zero for a row that has no data or no direction."""
    return np.divide(1, curvature, out=np.zeros_like(curvature), where=curvature > 1e-100)


def _separate_newton(line: Line) -> Array:
    steps, moving = np.ones(len(line.caps)), np.ones(len(line.caps), bool)
    for _ in range(MAX_SEARCH_STEPS):
        gradient, curvature = line.derivatives(steps)
        move = moving * gradient * _reciprocal(curvature)
        steps = steps - move
        moving = np.abs(move) >= _TOLERANCE
        if not moving.any():
            break
    return steps


def _coupled_newton(line: Line) -> Array:
    steps, root = np.ones(len(line.caps)), _penalty_root(line)
    for _ in range(MAX_SEARCH_STEPS):
        gradient, _ = line.derivatives(steps)
        inverse = _reciprocal(line.data_curvature)
        scaled = inverse[:, None] * root
        try:
            shares = np.linalg.solve(np.eye(root.shape[1]) + root.T @ scaled, gradient @ scaled)
        except np.linalg.LinAlgError:
            break
        move = inverse * gradient - scaled @ shares
        # Under a heavy graph, ten eigenpairs leave out so much that the search can diverge.
        if not np.abs(move).max() < 1e30:
            break
        steps = steps - move
        if move @ move < _TOLERANCE**2:
            break
    return steps


def _search(line: Line) -> Array:
    steps = _coupled_newton(line) if len(line.off_diagonal[2]) else _separate_newton(line)
    return np.clip(steps, 0, 1 + _SHARE_OF_BOUNDARY * (line.boundary - 1))


def low_rank_multiple_step_fgd(problem: Problem, start: Factors) -> Iterator[Factors]:
    """Yield the iterates of MFGD as NPAF finds them."""
    return alternate_searches(problem, start, _search)
