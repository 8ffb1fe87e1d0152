"""A lower Cholesky factor of the active atoms' Hessian, updated as atoms come and go."""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.core.vectors import add_scaled, dot

# An atom lies in the span of the others when its squared pivot is below this share of its own.
_LEAST_PIVOT = 1e-12


@kernel
def with_room(factor: Array, size: int) -> Array:
    """Return the factor, in a larger array if it has no room for another atom."""
    if size < len(factor):
        return factor
    larger = np.empty((2 * size, 2 * size))
    for a in range(size):
        for b in range(a + 1):
            larger[a, b] = factor[a, b]
    return larger


@kernel
def append_atom(factor: Array, size: int, active: Array, atoms: Array, variance: Array) -> bool:
    """Add the row of atom ``active[size]``, and return whether it is independent of the others.

    A dependent atom gets a tiny pivot, so that the factor stays usable.
    """
    atom, new = atoms[active[size]], factor[size]
    weighted = np.empty(len(atom))
    for i in range(len(atom)):
        weighted[i] = variance[i] * atom[i]
    for a in range(size):
        entry = dot(weighted, atoms[active[a]])
        new[a] = (entry - dot(factor[a][:a], new)) / factor[a, a]
    diagonal = dot(weighted, atom)
    pivot = diagonal - dot(new[:size], new)
    new[size] = np.sqrt(max(pivot, _LEAST_PIVOT * diagonal, 1e-300))
    return pivot > _LEAST_PIVOT * diagonal


@kernel
def remove_atom(factor: Array, size: int, position: int) -> None:
    """Delete a row, and make the factor triangular again with Givens rotations."""
    for a in range(position, size - 1):
        upper, lower = factor[a], factor[a + 1]
        for b in range(a + 2):
            upper[b] = lower[b]
    for b in range(position, size - 1):
        length = np.hypot(factor[b, b], factor[b, b + 1])
        cosine, sine = factor[b, b] / length, factor[b, b + 1] / length
        for a in range(b, size - 1):
            left, right = factor[a, b], factor[a, b + 1]
            factor[a, b] = cosine * left + sine * right
            factor[a, b + 1] = cosine * right - sine * left


@kernel
def solve_factored(factor: Array, size: int, right_side: Array, out: Array) -> None:
    """Store the solution of ``L L' out = right_side``."""
    for a in range(size):
        out[a] = (right_side[a] - dot(factor[a][:a], out)) / factor[a, a]
    for a in range(size - 1, -1, -1):
        out[a] /= factor[a, a]
        add_scaled(out[:a], -out[a], factor[a])
