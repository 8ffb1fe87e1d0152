"""The products with a factor that only this paper's solvers need.

A factor is held with one row for each component, so the codes are transposed.
"""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array, Matrix
from partwise.kernels.products import matmul, product
from partwise.kernels.vectors import add_scaled


def correlate(other: Array, data: Matrix) -> Array:
    """Return ``other @ data.T``."""
    if isinstance(data, np.ndarray):
        return matmul(other, data.T)
    return np.ascontiguousarray(product(data, other.T).T)


@kernel
def fill_target(j: int, start: int, gram: Array, linear: Array, rows: Array, out: Array) -> None:
    """Write ``linear[j] - sum(gram[j, k] * rows[k] for k != j)`` from column ``start`` on.

    With the other rows fixed, the objective in row j is ``gram[j, j] |row|^2 / 2 - out . row``.
    """
    stop, others = start + len(out), len(rows) - 1
    source = linear[j, start:stop]
    for i in range(len(out)):
        out[i] = source[i]
    # Four rows at a time, because the loop is bound by its loads and stores.
    for k in range(0, others - 3, 4):
        a, b, c, d = k + (k >= j), k + 1 + (k + 1 >= j), k + 2 + (k + 2 >= j), k + 3 + (k + 3 >= j)
        ga, gb, gc, gd = gram[j, a], gram[j, b], gram[j, c], gram[j, d]
        ra, rb = rows[a, start:stop], rows[b, start:stop]
        rc, rd = rows[c, start:stop], rows[d, start:stop]
        for i in range(len(out)):
            out[i] -= ga * ra[i] + gb * rb[i] + gc * rc[i] + gd * rd[i]
    for k in range(others - others % 4, others):
        add_scaled(out, -gram[j, k + (k >= j)], rows[k + (k >= j), start:stop])
