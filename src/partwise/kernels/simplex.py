"""The Euclidean projection onto the probability simplex, in linear time.

The projection is ``max(x - t, 0)`` for the threshold t at which that sums to 1. The sum is convex
and piecewise linear in t, so Newton's method finds t exactly (Michelot's algorithm). Each step is
one vectorised pass with no sorting, and cuts the product of the excess and the support size at
least fourfold. So the precision of a float bounds the number of passes; two to four are usual.
"""

from partwise.core.jit import exact_kernel, inline_kernel, kernel
from partwise.core.types import Array

# Above this sum, the threshold would cancel too many digits of the entries.
_FAR = 16.0


@inline_kernel
def _above(x: Array, threshold: float) -> tuple[float, int]:
    """Return the sum and the number of the entries above a threshold."""
    total, count = 0.0, 0
    for i in range(len(x)):
        total += x[i] if x[i] > threshold else 0.0
        count += x[i] > threshold
    return total, count


@exact_kernel
def _subtract_maximum(x: Array) -> None:
    top = x[0]
    for i in range(len(x)):
        top = max(top, x[i])
    for i in range(len(x)):
        x[i] -= top


@kernel
def project_simplex(x: Array) -> None:
    """Replace a finite vector by the closest one that is nonnegative and sums to 1."""
    total, count = _above(x, 0.0)
    if count == 0 or total > _FAR:
        _subtract_maximum(x)
        total, count = _above(x, -1.0)
    # Wherever the first step starts, it ends below the root. From there the support only shrinks.
    previous = len(x) + 1
    threshold = (total - 1) / count
    total, remaining = _above(x, threshold)
    while remaining != count and 0 < remaining < previous:
        previous = count = remaining
        threshold = (total - 1) / count
        total, remaining = _above(x, threshold)
    for i in range(len(x)):
        x[i] = max(x[i] - threshold, 0.0)
