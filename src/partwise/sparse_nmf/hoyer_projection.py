"""The projection of Hoyer (2004), which Potluru et al. call the projection heuristic."""

import math

from partwise.core.jit import inline_kernel, kernel
from partwise.core.types import Array
from partwise.kernels.projection import COLD, norm_ratio, project_into


@inline_kernel
def _move(
    out: Array, cut: float, mean: float, gain: float, middle: float
) -> tuple[float, float, float]:
    """Move onto the sphere and drop the negatives. Return the sums that the next round needs."""
    count = total = squares = 0.0
    for i in range(len(out)):
        value = out[i]
        kept = out.dtype.type(max(middle + gain * (value - mean), 0.0) if value > cut else 0.0)
        out[i] = kept
        deviation = kept - middle if kept > 0 else 0.0
        count += 1.0 if kept > 0 else 0.0
        total += deviation
        squares += deviation * deviation
    return count, total, squares


@kernel
def _alternate(values: Array, sparsity: float, out: Array) -> int:
    """Return the number of rounds, or 0 if the entries left were all equal."""
    length = len(values)
    ratio = norm_ratio(length, sparsity)
    least = ratio * ratio if sparsity > 0 else float(length)
    total = squares = 0.0
    for i in range(length):
        total += values[i]
    for i in range(length):
        out[i] = values[i]
    count, mean = float(length), total / length
    total = 0.0
    for i in range(length):
        total += values[i] - mean
        squares += (values[i] - mean) ** 2

    cut, rounds = -math.inf, 0
    while True:
        rounds += 1
        spread = squares - total * total / count
        if not spread > 1e-6 * squares:
            return 0
        mean += total / count
        middle = ratio / count
        gain = math.sqrt(max(count - least, 0.0) / (count * spread))
        before = count
        count, total, squares = _move(out, cut, mean, gain, middle)
        if count == before:
            return rounds
        cut, mean = 0.0, middle


def hoyer_projection(values: Array, sparsity: float, out: Array) -> int:
    """Write the projection with unit norm to ``out``, as Hoyer finds it. Return its rounds.

    Move onto the plane of the right sum, then away from its middle onto the unit sphere. Fix the
    negative entries at zero, and repeat with the others until there are none. The second move has
    no direction when the entries left are equal; the exact projection then breaks the tie.
    """
    rounds = _alternate(values, sparsity, out)
    if not rounds:
        project_into(values, sparsity, 1.0, COLD, out)
    return rounds
