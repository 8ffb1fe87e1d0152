"""The proximal map of one-dimensional total variation, exactly and in linear time."""

from partwise.core.jit import exact_kernel
from partwise.core.types import Array

WORK_ROWS = 5


@exact_kernel
def denoise_total_variation(vector: Array, weight: float, work: Array, out: Array) -> float:
    """Minimise ``|u - vector|^2 / 2 + weight * TV(u)`` over u >= 0 into ``out``; return TV(u).

    This is the dynamic programme of Johnson (2013). The best cost of the entries up to i, as a
    function of u[i], has an increasing piecewise linear derivative. Passing to the next entry clips
    that derivative to [-weight, weight], and the two places where it is clipped bound u[i] given
    u[i + 1]. In one dimension, clipping the free solution at zero solves the constrained problem.

    ``work`` has ``WORK_ROWS`` rows of twice the vector's length.
    """
    size = len(vector)
    # Any larger weight gives the same constant result, and would only cost precision.
    enough = 0.0
    for i in range(size):
        enough += abs(vector[i])
    weight = min(weight, 2 * enough)

    # Knots first..last-1 are sorted; crossing one rightwards adds its slope and offset.
    knots, slopes, offsets, lows, highs = work[0], work[1], work[2], work[3], work[4]
    first = last = size
    bound = 0.0
    for i in range(size):
        level = -weight if i < size - 1 else 0.0
        slope, offset = 1.0, -bound - vector[i]
        while first < last and slope * knots[first] + offset < level:
            slope += slopes[first]
            offset += offsets[first]
            first += 1
        lows[i] = (level - offset) / slope
        first -= 1
        knots[first], slopes[first], offsets[first] = lows[i], slope, offset - level

        slope, offset = 1.0, bound - vector[i]
        while first + 1 < last and slope * knots[last - 1] + offset > weight:
            last -= 1
            slope -= slopes[last]
            offset -= offsets[last]
        highs[i] = (weight - offset) / slope
        knots[last], slopes[last], offsets[last] = highs[i], -slope, weight - offset
        last += 1
        bound = weight

    entry = lows[size - 1]
    out[size - 1] = max(entry, 0.0)
    variation = 0.0
    for i in range(size - 2, -1, -1):
        entry = min(max(entry, lows[i]), highs[i])
        out[i] = max(entry, 0.0)
        variation += abs(out[i] - out[i + 1])
    return variation
