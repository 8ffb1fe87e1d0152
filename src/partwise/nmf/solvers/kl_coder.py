"""The codes of new samples for fixed components: one convex problem per sample.

Each sample and each component is scaled to sum to 1. A sample's mixture c then pays ``costs @ c``,
and its mass times ``ridge @ c**2 / 2``, and the largest ratio of the gradient's two parts bounds
the duality gap. Each sample takes heavy-ball steps, falls back on MUR and stops by itself, so that
its result does not depend on the others. Nearly all steps are in float32, but the last is not.
"""

import math

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from partwise.core.errors import warn
from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks
from partwise.core.types import Array
from partwise.kernels.gather import GROUP
from partwise.kernels.heavy_ball import (
    AFTER_FAILURE,
    AFTER_SUCCESS,
    FIRST_STEP_SIZE,
    FLOORS,
    LEAST_DAMPING,
    WEIGHTS,
    heavy_ball_rows,
)
from partwise.kernels.layout import FLOOR, padded_copy, padded_zeros
from partwise.kernels.ratios import make_scratch, sparse_products
from partwise.kernels.rows import Rows
from partwise.kernels.vectors import assign, dot, total
from partwise.penalties import Majorizer

# A sample is done when its divergence is provably within this share of its sum from the least.
_GAP = 1e-6
_GAP_TO_WARN = 1e-3
_MAX_STEPS = 2000
# For each precision in turn: the gap to reach, and the most steps.
_PHASES = (np.float32, 0.7 * _GAP, 300), (np.float64, _GAP, _MAX_STEPS)
_LEAST_SINGLE, _TYPICAL_STEPS = 1e-20, 50


@kernel
def _mix(
    matrix: tuple[Array, Array, Array],
    mass: float,
    topics: Array,
    costs: Array,
    constants: Array,
    rank: int,
    goal: float,
    steps: int,
    result: Array,
) -> float:
    """Improve one sample's mixture in place, and return its gap. The matrix holds its shares."""
    space = np.zeros((4, 1, topics.shape[1]), topics.dtype)
    codes, before, safe, numerators = space[0], space[1], space[2], space[3]
    scratch, edges = make_scratch(topics), np.zeros(2, np.int64)
    step_size, damping, degree = np.full(1, FIRST_STEP_SIZE), np.ones(1), np.full(1, mass)
    settings = costs, constants, edges, edges, degree, degree, rank, step_size, damping
    best, least, noise = np.inf, np.inf, 4 * np.finfo(topics.dtype).eps
    zero, one, yes = edges[0], edges[0] + 1, edges[0] == 0  # Literals would compile kernels again.
    # Without a ridge the best mixture costs 1, which the start may miss by a rounding error.
    scale = 1.0 if total(constants[WEIGHTS]) else 1 / dot(result, costs[0])
    for k in range(rank):
        codes[0, k] = before[0, k] = safe[0, k] = max(scale * result[k], constants[FLOORS, k])
    for _ in range(steps):
        score = sparse_products(
            zero, one, matrix, codes, topics, matrix[2][:0], numerators, yes, scratch
        )
        spent = ratio = 0.0
        for k in range(rank):
            positive = costs[0, k] + mass * constants[WEIGHTS, k] * codes[0, k]
            score += codes[0, k] * (costs[0, k] + positive) / 2
            spent += codes[0, k] * positive
            ratio = max(ratio, numerators[0, k] / positive)
        if not score <= best + noise * (1 + abs(score)) or not math.isfinite(score):
            assign(codes[0], safe[0])
            assign(before[0], safe[0])
            best = np.inf  # A step of MUR needs no check.
            damping[0] = max(damping[0] * AFTER_FAILURE, LEAST_DAMPING)
            continue
        # Accepted scores only fall, so an old bound still holds.
        best, least = score, min(least, ratio + spent - 2)
        if least <= goal:
            assign(result, codes[0])
            return least
        for k in range(rank):
            gain = numerators[0, k] / costs[0, k]
            if constants[WEIGHTS, k]:
                ridge = mass * constants[WEIGHTS, k] * codes[0, k] / costs[0, k]
                gain *= 2 / (1 + math.sqrt(1 + 4 * ridge * gain))
            safe[0, k] = max(codes[0, k] * gain, constants[FLOORS, k])
        heavy_ball_rows(zero, one, codes, before, numerators, *settings, before)
        codes, before = before, codes
        damping[0] = min(damping[0] * AFTER_SUCCESS, 1.0)
    assign(result, safe[0])
    return least


@kernel
def _mix_rows(
    start: int,
    stop: int,
    data: tuple[Array, Array, Array],
    is_known: Array,
    topics: Array,
    costs: Array,
    constants: Array,
    rank: int,
    goal: float,
    steps: int,
    mixtures: Array,
    masses: Array,
) -> float:
    """Run `_mix` on each row's nonzeros of known features. Dense data has no indices."""
    (indptr, indices, values), worst = data, 0.0
    # The spare indices let a sample's last group be a whole one.
    columns, shares = np.zeros(len(topics) + GROUP, np.int32), np.empty(len(topics), topics.dtype)
    wide, ends = np.empty(len(topics)), np.zeros(2, np.int64)
    for i in range(start, stop):
        count, mass = 0, 0.0
        for p in range(indptr[i], indptr[i + 1]):
            j = indices[p] if len(indices) else p - indptr[i]
            if values[p] > 0 and is_known[j]:
                columns[count], wide[count] = j, values[p]
                count, mass = count + 1, mass + values[p]
        for p in range(count):
            shares[p] = wide[p] / mass
        ends[1], masses[i] = count, mass
        if count:
            matrix, own = (ends, columns, shares[:count]), min(i, len(costs) - 1)
            gap = _mix(
                matrix,
                mass,
                topics,
                costs[own : own + 1],
                constants,
                rank,
                goal,
                steps,
                mixtures[i],
            )
            worst = max(worst, gap)
    return worst


def kl_codes(rows: Rows, H: Array, majorizer: Majorizer) -> Array:
    """Return the nonnegative codes with the least divergence plus ``majorizer``.

    A feature that no component has makes the divergence infinite whatever the codes are, so it is
    left out.
    """
    codes = np.zeros((rows.shape[0], len(H)), rows.matrix.dtype)
    sums = H.sum(axis=1, dtype=np.float64)
    if (rank := len(used := np.flatnonzero(sums))) == 0:
        return codes
    weighted = sums[None] if rows.weights is None else rows.weights.times(H.T)
    # A component that lies wholly in a row's missing entries would be free, but is of no use.
    is_visible, sizes = weighted[:, used] > FLOOR[sums.dtype] * sums[used], sums[used]
    prices = np.where(is_visible, (weighted + majorizer.linear)[:, used] / sizes, 1)
    ridge = np.broadcast_to(majorizer.quadratic, sums.shape)[used] / sizes / sizes
    indices = np.empty(0, np.int32) if rows.indices is None else rows.indices
    data, is_known = (rows.indptr, indices, rows.values), H.any(axis=0)
    profiles, masses = (H[used] / sizes[:, None]).T, np.empty(len(codes))
    first = mixtures = np.broadcast_to(1 / prices.sum(axis=1, keepdims=True), (len(codes), rank))
    for dtype, goal, steps in _PHASES:
        with np.errstate(over="ignore"):  # What float32 cannot hold is left to float64.
            topics, costs = padded_copy(profiles, dtype), padded_copy(prices, dtype)
            constants = padded_zeros(3, rank, dtype)
            constants[FLOORS, :rank], constants[WEIGHTS, :rank] = FLOOR[np.dtype(dtype)], ridge
        costs[:, rank:] = 1
        if dtype == np.float32:
            np.maximum(topics[:, :rank], _LEAST_SINGLE, out=topics[:, :rank])
        mixtures = padded_copy(np.where(np.isfinite(mixtures), mixtures, first), dtype)
        arguments = data, is_known, topics, costs, constants, rank, goal, steps, mixtures, masses
        gap = max(run_blocks(_mix_rows, rows.split(rank * _TYPICAL_STEPS, 64), *arguments))
        mixtures = mixtures[:, :rank]
    codes[:, used] = is_visible * mixtures * masses[:, None] / sizes
    if gap > _GAP_TO_WARN:
        warn(
            f"After {_MAX_STEPS} steps, a sample's divergence may still exceed the least by "
            f"{gap:.1g} times its sum.",
            ConvergenceWarning,
        )
    return codes
