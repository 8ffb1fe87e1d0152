"""MFGD: one step size per row, found by the multivariate Newton method.

The Hessian in the step sizes is diagonal for the basis, and as sparse as the graph for the codes.
The paper treats it as dense. Both forms are here, and take the same steps.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from partwise.core.types import Array, Factors
from partwise.kl_nmf.line import (
    MAX_SEARCH_STEPS,
    Line,
    alternate_searches,
    has_settled,
    sparse_times,
)
from partwise.nmf.model import Problem

_RESIDUAL = 1e-8
_MAX_CG_STEPS = 200
# The Laplacian is singular, so the Hessian can be too where rows of X are empty.
_DAMPING = 1 + 1e-10


def _solve_sparse(line: Line, diagonal: Array, gradient: Array, free: Array) -> Array:
    """Solve for the free rows by conjugate gradients, preconditioned with the diagonal."""
    inverse = free / diagonal
    search = inverse * gradient
    if len(line.off_diagonal[2]) == 0:
        return search
    solution, residual = np.zeros_like(gradient), gradient.copy()
    size = first_size = residual @ search
    for _ in range(_MAX_CG_STEPS):
        if size <= _RESIDUAL**2 * first_size:
            break
        product = sparse_times(*line.off_diagonal, diagonal, search)
        curvature = search @ product
        if not curvature > 0:
            break
        solution += size / curvature * search
        residual -= size / curvature * product
        scaled = inverse * residual
        size, last_size = residual @ scaled, size
        search = scaled + size / last_size * search
    return solution


def _solve_dense(line: Line, diagonal: Array, gradient: Array, free: Array) -> Array:
    """Solve for the free rows by a Cholesky factorization of the whole Hessian."""
    indptr, columns, edges = line.off_diagonal
    rows = np.repeat(np.arange(len(diagonal)), np.diff(indptr))
    hessian = np.diag(diagonal)
    hessian[rows, columns] = edges * (free[rows] & free[columns])
    try:
        cholesky = cho_factor(hessian.T, lower=True, overwrite_a=True, check_finite=False)
    except np.linalg.LinAlgError:  # Singular to within the rounding of float32 data.
        return free * gradient / diagonal
    return cho_solve(cholesky, free * gradient, check_finite=False)


def _search(line: Line, solve: Callable[[Line, Array, Array, Array], Array]) -> Array:
    steps = np.ones(len(line.caps))
    for _ in range(MAX_SEARCH_STEPS):
        gradient, curvature = line.derivatives(steps)
        free = line.free_rows(steps, gradient, curvature)
        newton = solve(line, np.where(free, _DAMPING * curvature, 1), gradient, free)
        before, steps = steps, line.clip(steps - newton)
        if has_settled(before, steps):
            break
    return steps


def multiple_step_fgd(problem: Problem, start: Factors) -> Iterator[Factors]:
    """Yield the iterates of MFGD, using the sparsity of the Hessian."""
    return alternate_searches(problem, start, partial(_search, solve=_solve_sparse))


def dense_multiple_step_fgd(problem: Problem, start: Factors) -> Iterator[Factors]:
    """Yield the iterates of MFGD at the paper's cost: quadratic memory and cubic time."""
    return alternate_searches(problem, start, partial(_search, solve=_solve_dense))
