"""The dense products that the paper's solvers share, compiled once."""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.vectors import add_scaled


@kernel
def multiply(left: Array, right: Array, out: Array) -> None:
    """Set ``out`` to ``left @ right``."""
    np.dot(left, right, out)


@kernel
def multiply_rows(left: Array, right: Array, out: Array) -> None:
    """Set ``out`` to ``left @ right.T``."""
    np.dot(left, right.T, out)


@kernel
def combine(weights: Array, rows: Array, out: Array) -> None:
    """Set ``out`` to ``weights @ rows``, skipping zero weights and adding the rest in pairs."""
    for i in range(len(out)):
        out[i] = 0.0
    waiting = -1
    for j in range(len(weights)):
        if weights[j] != 0 and waiting < 0:
            waiting = j
        elif weights[j] != 0:
            a, b, first, second = weights[waiting], weights[j], rows[waiting], rows[j]
            for i in range(len(out)):
                out[i] += a * first[i] + b * second[i]
            waiting = -1
    if waiting >= 0:
        add_scaled(out, weights[waiting], rows[waiting])


@kernel
def add_outer(total: Array, left: Array, right: Array) -> None:
    """Add the outer product of two vectors to ``total``."""
    for j in range(len(left)):
        if left[j] != 0:
            add_scaled(total[j], left[j], right)
