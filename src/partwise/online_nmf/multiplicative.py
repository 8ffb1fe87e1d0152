"""The multiplicative step of Lee and Seung, which INMF and ONMF share."""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.vectors import assign
from partwise.online_nmf.stream import TOLERANCE

# A zero could never grow again, so entries stay above this share of the sum of their row.
_FLOOR = 1e-12


@kernel
def rescale(factor: Array, numerator: Array, denominator: Array) -> bool:
    """Multiply a factor by a ratio, entry by entry. Return whether it has settled."""
    change = size = 0.0
    new = np.empty(factor.shape[1])
    for j in range(len(factor)):
        row, top, bottom = factor[j], numerator[j], denominator[j]
        total = 0.0
        for i in range(len(row)):
            total += row[i]
        for i in range(len(row)):
            ratio = top[i] / bottom[i] if bottom[i] > 0 else 1.0
            new[i] = max(row[i] * ratio, _FLOOR * total)
        for i in range(len(row)):
            change += (new[i] - row[i]) ** 2
            size += row[i] ** 2
        assign(row, new)
    return change <= TOLERANCE**2 * size
