"""The codes of new samples for a fixed basis: one convex problem per sample."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, thread_count
from partwise.core.types import Array, Matrix
from partwise.kl_nmf.half_step import FLOORS, SUMS
from partwise.kl_nmf.layout import padded_copy, padded_zeros
from partwise.kl_nmf.leap import (
    AFTER_FAILURE,
    AFTER_SUCCESS,
    FIRST_STRIDE,
    LEAST_BOLDNESS,
    leap_rows,
)
from partwise.kl_nmf.objective import log_ratios
from partwise.kl_nmf.problem import identity, make_rows
from partwise.kl_nmf.products import write_numerators

# A sample is done when its divergence is provably within this share of its sum from the least.
_GAP = 1e-6
_GAP_TO_WARN = 1e-3
_MAX_STEPS = 2000
_FLOOR = 1e-16
_BLOCK_VALUES, _LEAST_BLOCK_ROWS = 131_072, 32


@kernel
def _row_scores(indptr: Array, values: Array, model: Array) -> Array:
    scores = np.empty(len(indptr) - 1)
    for i in range(len(scores)):
        scores[i] = log_ratios(values[indptr[i] : indptr[i + 1]], model[indptr[i] : indptr[i + 1]])
    return scores


def _mix(data: Matrix, topics: Array, rank: int) -> tuple[Array, float]:
    """Return the best mixtures of the padded ``topics``, and the largest gap that is left.

    Each row of the data, topic and mixture sums to 1. The largest numerator less 1 then bounds the
    duality gap. Each row leaps, falls back on MUR and stops by itself, so that its result does not
    depend on the others.
    """
    samples = data.shape[0]
    constants = padded_zeros(3, rank, np.float64)
    constants[SUMS], constants[FLOORS, :rank] = 1, _FLOOR
    codes = padded_copy(np.full((samples, rank), 1 / rank), np.float64)
    before, fallback, result, scratch = codes.copy(), codes.copy(), codes.copy(), 0 * codes
    active, rows, no_edges = np.arange(samples), make_rows(data), identity(samples)
    best, gaps = np.full(samples, np.inf), np.full(samples, np.inf)
    strides, boldness = np.full(samples, FIRST_STRIDE), np.ones(samples)
    for _ in range(_MAX_STEPS):
        numerators, model = scratch[: len(codes)], np.empty_like(rows.values)
        write_numerators(0, len(codes), rows, codes, topics, rank, model, numerators)
        scores = _row_scores(rows.indptr, rows.values, model)
        worse = ~(scores <= best)
        gap = np.where(worse, np.inf, numerators.max(axis=1) - 1)
        done = (gap <= _GAP) & (gaps > _GAP)
        result[active[done]] = codes[done]
        gaps = np.minimum(gaps, gap)  # Accepted scores only fall, so an old bound still holds.
        going = gaps > _GAP
        if not going.any():
            break

        retreat = np.maximum(fallback[worse], constants[FLOORS])
        np.multiply(codes, numerators, out=fallback)
        settings = constants, *no_edges, rank, strides, boldness
        leap_rows(0, len(codes), codes, before, numerators, *settings, before)
        codes, before = before, codes
        codes[worse] = before[worse] = fallback[worse] = retreat
        boldness *= np.where(worse, AFTER_FAILURE, AFTER_SUCCESS)
        boldness = boldness.clip(LEAST_BOLDNESS, 1)
        best = np.where(worse, np.inf, scores)  # A step of MUR needs no check.
        if going.mean() < 0.75:
            active, codes, before, fallback = (a[going] for a in (active, codes, before, fallback))
            best, gaps, strides, boldness = (a[going] for a in (best, gaps, strides, boldness))
            rows = make_rows(data[active])
    result[active[gaps > _GAP]] = fallback[gaps > _GAP]
    return result[:, :rank], float(gaps.max())


def encode(data: Matrix, basis: Array) -> Array:
    """Return the nonnegative codes that minimise ``KL(data || codes @ basis)``.

    A feature that no component has makes the divergence infinite whatever the codes are, so it is
    left out.
    """
    codes = np.zeros((data.shape[0], len(basis)), data.dtype)
    sums, known = basis.sum(axis=1, dtype=np.float64), np.flatnonzero(basis.any(axis=0))
    used = np.flatnonzero(sums)
    if len(used) == 0:
        return codes
    topics = padded_copy((basis[used][:, known] / sums[used, None]).T, np.float64)

    def block(start: int, stop: int) -> float:
        part = data[start:stop] if len(known) == data.shape[1] else data[start:stop][:, known]
        masses = part.sum(axis=1, dtype=np.float64)
        filled = np.flatnonzero(masses)
        if len(filled) == 0:
            return 0.0
        shares = part[filled].astype(np.float64)
        if isinstance(shares, np.ndarray):
            shares /= masses[filled, None]
        else:
            shares.data /= np.repeat(masses[filled], np.diff(shares.indptr))
        mixtures, gap = _mix(shares, topics, len(used))
        codes[np.ix_(start + filled, used)] = mixtures * masses[filled, None] / sums[used]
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
