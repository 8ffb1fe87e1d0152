"""The exact projection onto a Hoyer sparsity, for use inside kernels.

Among nonnegative ``y`` with ``|y|_2 = 1`` and ``|y|_1 = k``, the one closest to ``b`` is
``max(b - t, 0)``, normalised, for one threshold ``t``. If the support is the ``p`` largest entries,
with mean ``m`` and sum of squared deviations ``S``, the two norms give

    y = k / p + (b - m) * sqrt((p - k^2) / (p * S)),    t = m - k * sqrt(S / (p * (p - k^2))).

For any other ``p > k^2`` this ``t`` is too low. So from any guess, taking the entries above ``t``
and solving again climbs to the true threshold, and ends there exactly. Like Newton's method it
needs a handful of passes, each linear in the entries that are left, and no sort.
"""

import math

import numpy as np

from partwise.core.jit import inline_kernel, kernel
from partwise.core.types import Array

COLD = -math.inf
"""The threshold to pass when there is no earlier one."""

# A cut that only the largest entries pass, when entries are mapped to [-1, 0].
_TOP_ONLY = -1e-150


@inline_kernel
def norm_ratio(length: int, sparsity: float) -> float:
    """Return the ratio of the 1-norm to the 2-norm that a Hoyer sparsity stands for."""
    return 1 + (1 - sparsity) * (math.sqrt(length) - 1)


@inline_kernel
def _flip(bits: int) -> int:
    """Map the bits of a float to an integer that sorts as the float does, or back."""
    return bits ^ ((bits >> 63) & 0x7FFFFFFFFFFFFFFF)


@inline_kernel
def _extremes(values: Array) -> tuple[float, float]:
    # A maximum of floats does not vectorise unless NaN is ruled out. One of integers does.
    low, high = 2**63 - 1, 1 - 2**63
    for i in range(len(values)):
        key = _flip(np.float64(values[i]).view(np.int64))  # type: ignore[arg-type]
        low, high = min(low, key), max(high, key)
    return np.int64(_flip(low)).view(np.float64), np.int64(_flip(high)).view(np.float64)


@kernel
def _moments(values: Array, top: float, scale: float, cut: float) -> tuple[float, float, float]:
    """Return the count, mean and squared deviations of ``(values - top) * scale`` above a cut."""
    count = mean = spread = 0.0
    for _ in range(2):
        count = total = squares = 0.0
        for i in range(len(values)):
            x = (values[i] - top) * scale
            deviation = x - mean if x > cut else 0.0
            count += 1.0 if x > cut else 0.0
            total += deviation
            squares += deviation * deviation
        shift = total / max(count, 1.0)
        mean += shift
        spread = squares - shift * total
        if spread >= 1e-3 * squares:  # Otherwise digits cancelled: go again, about the mean.
            break
    return count, mean, spread


@inline_kernel
def _gather(values: Array, top: float, scale: float, cut: float, out: Array) -> Array:
    """Copy the entries above the cut to the front of ``out``, and return them."""
    kept = np.uint64(0)
    for i in range(len(values)):
        value = values[i]
        out[kept] = value
        kept += np.uint64((value - top) * scale > cut)
    return out[: np.int64(kept)]


@inline_kernel
def _share_among_ties(
    values: Array, top: float, scale: float, cut: float, first: float, rest: float, out: Array
) -> None:
    for i in range(len(values)):
        out[i] = 0
        if (values[i] - top) * scale > cut:
            out[i] = first
            first = rest


@kernel
def project_into(
    values: Array, sparsity: float, norm: float, threshold: float, out: Array
) -> float:
    """Write the closest nonnegative vector with a given sparsity and 2-norm to ``out``.

    ``values`` is finite and not empty. ``out`` is another contiguous array of its length and dtype,
    and serves as scratch space too: nothing is allocated. The returned threshold, passed back in
    for a similar vector, saves passes. Any threshold gives the same result; the first is ``COLD``.

    If so many entries tie for largest that they must differ, the first of them takes the excess.
    """
    length = len(values)
    ratio = norm_ratio(length, sparsity)
    least = ratio * ratio if sparsity > 0 else float(length)
    bottom, top = _extremes(values)
    scale = 1 / max(top - bottom, 1e-300)

    cut = (threshold - top) * scale if sparsity < 1 else _TOP_ONLY
    count, mean, spread = _moments(values, top, scale, cut)
    if count <= least and sparsity < 1:
        cut = COLD
        count, mean, spread = _moments(values, top, scale, cut)

    candidates, floor = values, COLD
    while count > least and spread > 0:
        cut = floor = max(floor, mean - ratio * math.sqrt(spread / (count * (count - least))))
        before = count
        count, mean, spread = _moments(candidates, top, scale, cut)
        if count == before:
            break
        if 8 * count < len(candidates):
            candidates = _gather(candidates, top, scale, cut, out)

    level, excess = norm * ratio / count, max(count - least, 0.0)
    if spread > 0:
        gain = norm * math.sqrt(excess / (count * spread))
        for i in range(length):
            x = (values[i] - top) * scale
            out[i] = max(level + (x - mean) * gain, 0.0) if x > cut else 0.0
    else:
        drop = norm * math.sqrt(excess / max(count - 1, 1.0)) / count
        first, rest = level + (count - 1) * drop, max(level - drop, 0.0)
        _share_among_ties(values, top, scale, cut, first, rest, out)
    return top + cut / scale
