"""The set in which the basis lives: one simplex per component, or a box."""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.simplex import project_simplex
from partwise.online_nmf.objective import Problem


@kernel
def project(component: Array, index: int, lower: Array, upper: Array) -> None:
    """Project component number ``index`` in place."""
    if len(lower) == 0:
        project_simplex(component)
        return
    low, high = lower[index], upper[index]
    for i in range(len(component)):
        component[i] = min(max(component[i], low[i]), high[i])


def diameter(problem: Problem, rank: int) -> float:
    """Return the largest distance between two feasible bases."""
    if problem.has_box:
        return float(np.linalg.norm(problem.upper - problem.lower))
    return float(np.sqrt(2 * rank))


def feasible_basis(problem: Problem, basis: Array) -> Array:
    """Return a new basis, clipped to the box or with its rows scaled to sum to 1."""
    if problem.has_box:
        return np.clip(basis, problem.lower, problem.upper).astype(basis.dtype, order="C")
    scaled = np.array(basis, order="C")
    scaled[scaled.max(axis=1) == 0] = 1
    scaled /= scaled.sum(axis=1, keepdims=True)
    return scaled


def random_basis(problem: Problem, rank: int, features: int, rng: np.random.Generator) -> Array:
    """Return a feasible basis made of uniform random numbers."""
    basis = 1 - rng.random((rank, features))
    if problem.has_box:
        return problem.lower + basis * (problem.upper - problem.lower)
    basis /= basis.sum(axis=1, keepdims=True)
    return basis
