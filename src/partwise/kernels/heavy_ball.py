"""An over-relaxed multiplicative step with momentum: the heavy-ball method on ``log F``.

MUR multiplies each entry by a ratio q. This step multiplies it by about
``q ** step_size * (F / F_before) ** momentum``, and then scales each row to the mass that MUR would
give it. A row's scale is its stiffest direction, so settling that apart allows a long step in the
others. Each row has its own step size, which grows while its gradient agrees with its last move.

A step may raise the objective: whoever takes one must check.
"""

import math

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.simd import lanes, load, maximum, minimum, splat, store, total

# The rows of a half-step's constants, which have a column for each component.
SUMS, FLOORS, WEIGHTS = range(3)

FIRST_STEP_SIZE = 6.0
# What a driver does to the damping after a step that failed, and after one that did not.
AFTER_FAILURE, AFTER_SUCCESS, LEAST_DAMPING = 0.6, 1.03, 1e-4

# A row is on course if the cosine between its descent direction and its last move is this large.
_ON_COURSE = 0.1
_STEP_GROWTH, _STEP_CUT, _LARGEST_STEP_SIZE = 1.3, 0.7, 12.0
_MOMENTUM, _MOMENTUM_OFF_COURSE = 0.85, 0.25
# Bounds on the logarithm of one step's factor.
_MOST_GROWTH, _MOST_DECAY = 1.5, 3.0
# An entry that ought to grow first gains up to this many times its row's mean. Otherwise one that
# has decayed to nearly zero needs hundreds of steps to come back, which is where MUR stalls.
_LIFT = 2.5


@kernel
def heavy_ball_rows(
    start: int,
    stop: int,
    factor: Array,
    before: Array,
    numerators: Array,
    sums: Array,
    constants: Array,
    indptr: Array,
    indices: Array,
    weights: Array,
    degrees: Array,
    rank: int,
    step_sizes: Array,
    damping: Array,
    out: Array,
) -> None:
    """Write the new rows to ``out``, which may be ``before``, and adapt their step sizes.

    ``numerators`` holds these rows alone, and is overwritten. ``sums``, the denominators, has one
    row for all or one for each. A row's ``damping``, at most 1, scales its largest step size and
    its lift. Only the fixed point has to be exact, so
    ``2 (q - 1) / (q + 1)`` stands for ``log(q)``, and ``(1 + v / 16) ** 16`` for ``exp(v)``.
    """
    width, step = factor.shape[1], lanes(factor)
    zero, one = splat(factor, 0), splat(factor, 1)
    most, least = splat(factor, _MOST_GROWTH / 16), splat(factor, -_MOST_DECAY / 16)
    for i in range(start, stop):
        row, own, degree = i - start, min(i, len(sums) - 1), splat(factor, degrees[i])
        wanted = size = agreement = slopes = moves = mass = squares = zero
        for k in range(0, width, step):
            neighbors = zero
            for p in range(indptr[i], indptr[i + 1]):
                neighbors += splat(factor, weights[p]) * load(factor, indices[p], k)
            f, old, w = load(factor, i, k), load(before, i, k), load(constants, WEIGHTS, k)
            pull = load(numerators, row, k) + w * neighbors
            push = load(sums, own, k) + w * degree * f
            slope = (pull - push) / (pull + push)
            move = maximum((f - old) / (f + old), zero - one)  # Drops the padding's 0 / 0.
            store(numerators, row, k, slope)
            store(out, i, k, move)
            wanted += f * pull
            size += f
            agreement += f * push * slope * move
            slopes += f * push * slope * slope
            moves += f * push * move * move

        longest = _LARGEST_STEP_SIZE * damping[i]
        # Which way this goes cannot be predicted, so it is arithmetic and not a branch.
        along, lengths = np.float64(total(agreement)), np.float64(total(slopes)) * total(moves)
        on_course = np.float64(along * abs(along) >= _ON_COURSE**2 * lengths)
        step_size = min(
            step_sizes[i] * (_STEP_CUT + on_course * (_STEP_GROWTH - _STEP_CUT)), longest
        )
        momentum = _MOMENTUM_OFF_COURSE + on_course * (_MOMENTUM - _MOMENTUM_OFF_COURSE)
        step_sizes[i] = max(step_size, 1.0)
        by_slope, by_move = splat(factor, step_sizes[i] / 8), splat(factor, momentum / 8)
        lift = splat(factor, _LIFT * damping[i] / rank * total(size))
        for k in range(0, width, step):
            f, slope = load(factor, i, k), load(numerators, row, k)
            v = by_slope * slope + by_move * load(out, i, k)
            growth = one + minimum(maximum(v, least), most)
            for _ in range(4):
                growth = growth * growth
            moved = (f + lift * maximum(slope, zero)) * growth
            store(out, i, k, moved)
            mass += moved * load(sums, own, k)
            squares += load(constants, WEIGHTS, k) * degree * moved * moved

        # The positive root a of: a * mass + a^2 * squares = wanted.
        half = 0.5 * total(mass)
        root = half + math.sqrt(half * half + 1.0 * total(squares) * total(wanted))
        scale = splat(factor, total(wanted) / root)
        for k in range(0, width, step):
            store(out, i, k, maximum(scale * load(out, i, k), load(constants, FLOORS, k)))
