"""An over-relaxed multiplicative step with momentum: the heavy-ball method on ``log F``.

MUR multiplies each entry by a ratio q. A leap multiplies it by about
``q ** stride * (F / F_before) ** momentum``, and then scales each row to the mass that MUR would
give it. A row's scale is its stiffest direction, so settling that apart allows a long stride in the
others. Each row has its own stride, which grows while the row's gradient agrees with its last move.

A leap may raise the objective: whoever takes one must check.
"""

import math

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kl_nmf.half_step import FLOORS, SUMS, WEIGHTS
from partwise.kl_nmf.simd import lanes, load, maximum, minimum, splat, store, total

FIRST_STRIDE = 6.0
# What a driver does to the boldness after a leap that failed, and after one that did not.
AFTER_FAILURE, AFTER_SUCCESS, LEAST_BOLDNESS = 0.6, 1.03, 1e-4

# A row is on course if the cosine between its descent direction and its last move is this large.
_ON_COURSE = 0.1
_STRIDE_GROWTH, _STRIDE_CUT, _LONGEST_STRIDE = 1.3, 0.7, 12.0
_MOMENTUM, _MOMENTUM_OFF_COURSE = 0.85, 0.25
# Bounds on the logarithm of one leap's factor.
_MOST_GROWTH, _MOST_DECAY = 1.5, 3.0
# An entry that ought to grow first gains up to this many times its row's mean. Otherwise one that
# has decayed to nearly zero needs hundreds of steps to come back, which is where MUR stalls.
_LIFT = 2.5


@kernel
def leap_rows(
    start: int,
    stop: int,
    factor: Array,
    before: Array,
    numerators: Array,
    constants: Array,
    indptr: Array,
    indices: Array,
    weights: Array,
    degrees: Array,
    rank: int,
    strides: Array,
    boldness: Array,
    out: Array,
) -> None:
    """Write the new rows to ``out``, which may be ``before``, and adapt their strides.

    ``numerators`` holds these rows alone, and is left zero. A row's ``boldness``, at most 1, scales
    its longest stride and its lift. Only the fixed point has to be exact, so
    ``2 (q - 1) / (q + 1)`` stands for ``log(q)``, and ``(1 + v / 16) ** 16`` for ``exp(v)``.
    """
    width, step = factor.shape[1], lanes(factor)
    zero, one = splat(factor, 0), splat(factor, 1)
    most, least = splat(factor, _MOST_GROWTH / 16), splat(factor, -_MOST_DECAY / 16)
    for i in range(start, stop):
        row, degree = i - start, splat(factor, degrees[i])
        wanted = size = agreement = slopes = moves = mass = squares = zero
        for k in range(0, width, step):
            neighbors = zero
            for p in range(indptr[i], indptr[i + 1]):
                neighbors += splat(factor, weights[p]) * load(factor, indices[p], k)
            f, old, w = load(factor, i, k), load(before, i, k), load(constants, WEIGHTS, k)
            pull = load(numerators, row, k) + w * neighbors
            push = load(constants, SUMS, k) + w * degree * f
            slope = (pull - push) / (pull + push)
            move = maximum((f - old) / (f + old), zero - one)  # Drops the padding's 0 / 0.
            store(numerators, row, k, slope)
            store(out, i, k, move)
            wanted += f * pull
            size += f
            agreement += f * push * slope * move
            slopes += f * push * slope * slope
            moves += f * push * move * move

        longest = _LONGEST_STRIDE * boldness[i]
        if total(agreement) >= _ON_COURSE * math.sqrt(total(slopes)) * math.sqrt(total(moves)):
            stride, momentum = min(strides[i] * _STRIDE_GROWTH, longest), _MOMENTUM
        else:
            stride, momentum = min(strides[i] * _STRIDE_CUT, longest), _MOMENTUM_OFF_COURSE
        strides[i] = max(stride, 1.0)
        by_slope, by_move = splat(factor, strides[i] / 8), splat(factor, momentum / 8)
        lift = splat(factor, _LIFT * boldness[i] / rank * total(size))
        for k in range(0, width, step):
            f, slope = load(factor, i, k), load(numerators, row, k)
            v = by_slope * slope + by_move * load(out, i, k)
            growth = one + minimum(maximum(v, least), most)
            for _ in range(4):
                growth = growth * growth
            moved = (f + lift * maximum(slope, zero)) * growth
            store(out, i, k, moved)
            store(numerators, row, k, zero)
            mass += moved * load(constants, SUMS, k)
            squares += load(constants, WEIGHTS, k) * degree * moved * moved

        # The positive root a of: a * mass + a^2 * squares = wanted.
        half = 0.5 * total(mass)
        root = half + math.sqrt(half * half + 1.0 * total(squares) * total(wanted))
        scale = splat(factor, total(wanted) / root)
        for k in range(0, width, step):
            store(out, i, k, maximum(scale * load(out, i, k), load(constants, FLOORS, k)))
