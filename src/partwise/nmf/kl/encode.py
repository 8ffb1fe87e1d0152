"""The codes of new samples for a fixed basis: one convex problem per sample."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from partwise.core.parallel import run_blocks, thread_count
from partwise.core.types import Array, Matrix
from partwise.kernels.heavy_ball import (
    AFTER_FAILURE,
    AFTER_SUCCESS,
    FIRST_STEP_SIZE,
    FLOORS,
    LEAST_DAMPING,
    WEIGHTS,
    heavy_ball_rows,
)
from partwise.kernels.layout import padded_copy, padded_zeros
from partwise.kernels.ratios import write_numerators
from partwise.kernels.rows import Rows
from partwise.nmf.kl.half_step import under_ridge
from partwise.nmf.kl.objective import row_log_ratios
from partwise.nmf.penalty import Bound, identity

# A sample is done when its divergence is provably within this share of its sum from the least.
_GAP = 1e-6
_GAP_TO_WARN = 1e-3
_MAX_STEPS = 2000
_FLOOR = 1e-16
_BLOCK_VALUES, _LEAST_BLOCK_ROWS = 131_072, 32


def _mix(
    data: Matrix, topics: Array, costs: Array, ridge: Array, masses: Array
) -> tuple[Array, float]:
    """Return the best mixtures of the padded ``topics``, and the largest gap that is left.

    Each row of the data and each topic sums to 1. A row's mixture c pays ``costs @ c``, and its
    mass times ``ridge @ c**2 / 2``. The largest ratio of the gradient's two parts then bounds the
    duality gap. Each row steps, falls back on MUR and stops by itself, so that its result does not
    depend on the others.
    """
    (samples, rank), has_ridge = costs.shape, ridge.any()
    constants, sums = padded_zeros(3, rank, np.float64), padded_zeros(samples, rank, np.float64)
    constants[FLOORS, :rank], constants[WEIGHTS, :rank] = _FLOOR, ridge
    sums[:, :rank], sums[:, rank:] = costs, 1
    codes = padded_copy(np.repeat(1 / costs.sum(axis=1, keepdims=True), rank, axis=1), np.float64)
    before, fallback, result, scratch = codes.copy(), codes.copy(), codes.copy(), 0 * codes
    active, rows, no_edges = np.arange(samples), Rows(data), identity(samples)[:3]
    best, gaps = np.full(samples, np.inf), np.full(samples, np.inf)
    step_sizes, damping = np.full(samples, FIRST_STEP_SIZE), np.ones(samples)
    for _ in range(_MAX_STEPS):
        numerators, model = scratch[: len(codes)], np.empty_like(rows.values)
        write_numerators(0, len(codes), rows, codes, topics, rank, model, numerators)
        scores = row_log_ratios(rows.indptr, rows.values, model)
        if has_ridge:
            curvature = masses[:, None] * constants[WEIGHTS]
            push = sums + curvature * codes
            scores += np.vecdot(codes, sums + push) / 2
            gap = (numerators / push).max(axis=1) + np.vecdot(codes, push) - 2
            ratios = under_ridge(codes, numerators, sums, curvature) / sums
        else:  # Every step leaves the cost at 1.
            ratios = numerators / sums
            gap = ratios.max(axis=1) - 1
        worse = ~(scores <= best)
        gap[worse] = np.inf
        done = (gap <= _GAP) & (gaps > _GAP)
        result[active[done]] = codes[done]
        gaps = np.minimum(gaps, gap)  # Accepted scores only fall, so an old bound still holds.
        going = gaps > _GAP
        if not going.any():
            break

        retreat = np.maximum(fallback[worse], constants[FLOORS])
        np.multiply(codes, ratios, out=fallback)
        settings = sums, constants, *no_edges, masses, rank, step_sizes, damping
        heavy_ball_rows(0, len(codes), codes, before, numerators, *settings, before)
        codes, before = before, codes
        codes[worse] = before[worse] = fallback[worse] = retreat
        damping *= np.where(worse, AFTER_FAILURE, AFTER_SUCCESS)
        damping = damping.clip(LEAST_DAMPING, 1)
        best = np.where(worse, np.inf, scores)  # A step of MUR needs no check.
        if going.mean() < 0.75:
            active, codes, before, fallback = (a[going] for a in (active, codes, before, fallback))
            best, gaps, step_sizes, damping = (a[going] for a in (best, gaps, step_sizes, damping))
            rows, sums, masses = Rows(data[active]), sums[going], masses[going]
    result[active[gaps > _GAP]] = fallback[gaps > _GAP]
    return result[:, :rank], float(gaps.max())


def encode(rows: Rows, basis: Array, bound: Bound) -> Array:
    """Return the nonnegative codes with the least divergence plus ``bound``.

    A feature that no component has makes the divergence infinite whatever the codes are, so it is
    left out.
    """
    data = rows.matrix
    codes = np.zeros((data.shape[0], len(basis)), data.dtype)
    sums, known = basis.sum(axis=1, dtype=np.float64), np.flatnonzero(basis.any(axis=0))
    used = np.flatnonzero(sums)
    if len(used) == 0:
        return codes
    topics = padded_copy((basis[used][:, known] / sums[used, None]).T, np.float64)
    seen = np.broadcast_to(
        sums if rows.weights is None else rows.weights.times(basis.T), codes.shape
    )
    ridge = np.broadcast_to(bound.quadratic, sums.shape)[used] / sums[used] / sums[used]

    def block(start: int, stop: int) -> float:
        part = data[start:stop] if len(known) == data.shape[1] else data[start:stop][:, known]
        masses = part.sum(axis=1, dtype=np.float64)
        filled = np.flatnonzero(masses)
        if len(filled) == 0:
            return 0.0
        shares, masses, visible = (
            part[filled].astype(np.float64),
            masses[filled],
            seen[start + filled],
        )
        if isinstance(shares, np.ndarray):
            shares /= masses[:, None]
        else:
            shares.data /= np.repeat(masses, np.diff(shares.indptr))
        # A component that lies wholly in a row's missing entries would be free, but is of no use.
        is_visible = visible[:, used] > _FLOOR * sums[used]
        costs = np.where(is_visible, (visible + bound.linear)[:, used] / sums[used], 1)
        mixtures, gap = _mix(shares, topics, costs, ridge, masses)
        codes[np.ix_(start + filled, used)] = is_visible * mixtures * masses[:, None] / sums[used]
        return gap

    samples = data.shape[0]
    by_cache = int(_BLOCK_VALUES / (data.size / samples + len(used)))
    size = max(min(by_cache, -(-samples // thread_count())), _LEAST_BLOCK_ROWS)
    gap = max(run_blocks(block, [*range(0, samples, size), samples]))
    if gap > _GAP_TO_WARN:
        warnings.warn(
            f"After {_MAX_STEPS} steps, a sample's divergence may still exceed the least by "
            f"{gap:.1g} times its sum.",
            ConvergenceWarning,
            stacklevel=3,
        )
    return codes
