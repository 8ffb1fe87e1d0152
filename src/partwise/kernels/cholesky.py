"""A lower Cholesky factor L of a matrix, updated as variables come and go."""

import math

import numpy as np

from partwise.core.jit import inline_kernel, kernel
from partwise.core.types import Array
from partwise.kernels.vectors import add_scaled, dot


@kernel
def with_room(factor: Array, size: int) -> Array:
    """Return the factor, in a larger array if it has no room for another variable."""
    if size < len(factor):
        return factor
    larger = np.empty((2 * size, 2 * size))
    for a in range(size):
        for b in range(a + 1):
            larger[a, b] = factor[a, b]
    return larger


@inline_kernel
def append_row(factor: Array, size: int, least_pivot: float) -> float:
    """Turn row ``size``, which holds the matrix's row, into the factor's.

    Return the squared pivot as a share of the diagonal. A dependent variable gets ``least_pivot``
    in its place, so that the factor stays usable.
    """
    new = factor[size]
    for a in range(size):
        new[a] = (new[a] - dot(factor[a][:a], new)) / factor[a, a]
    diagonal = new[size]
    pivot = diagonal - dot(new[:size], new)
    new[size] = math.sqrt(max(pivot, least_pivot * diagonal, 1e-300))
    return pivot / diagonal


@kernel
def remove_row(factor: Array, size: int, place: int, carried: Array) -> None:
    """Delete a variable, and make the factor triangular again by Givens rotations.

    ``carried`` is empty, or holds ``L^-1 b`` for some b and goes on doing so.
    """
    for a in range(place, size - 1):
        upper, lower = factor[a], factor[a + 1]
        for b in range(a + 2):
            upper[b] = lower[b]
    for b in range(place, size - 1):
        length = math.sqrt(factor[b, b] ** 2 + factor[b, b + 1] ** 2)
        cos, sin = factor[b, b] / length, factor[b, b + 1] / length
        for a in range(b, size - 1):
            left, right = factor[a, b], factor[a, b + 1]
            factor[a, b], factor[a, b + 1] = cos * left + sin * right, cos * right - sin * left
        if len(carried):
            left, right = carried[b], carried[b + 1]
            carried[b], carried[b + 1] = cos * left + sin * right, cos * right - sin * left


@inline_kernel
def solve_transposed(factor: Array, size: int, x: Array) -> None:
    """Replace x by the solution of ``L' y = x``."""
    for a in range(size - 1, -1, -1):
        x[a] /= factor[a, a]
        add_scaled(x[:a], -x[a], factor[a])


@kernel
def solve_factored(factor: Array, size: int, right_side: Array, out: Array) -> None:
    """Store the solution of ``L L' out = right_side``."""
    for a in range(size):
        out[a] = (right_side[a] - dot(factor[a][:a], out)) / factor[a, a]
    solve_transposed(factor, size, out)
