"""Nonnegative least squares for four rows at once, by block principal pivoting (Kim and Park 2011).

Each lane of a vector factors the Gram matrix on its own support, where a mask stands in for
branches. That wastes arithmetic on the zeros, and so pays only at a low rank. The method can cycle,
and fails on a singular matrix. Such a row is left as it was, for `nnls`.
"""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.simd import load, splat, store

_LANES = 4
# The first rounds exchange every variable that is on the wrong side, and the others only one.
_BOLD_ROUNDS, _MOST_ROUNDS = 6, 30
# Both are relative to the scale of the variables involved.
_GRADIENT_NOISE, _LEAST_PIVOT = 1e-14, 1e-10


@kernel
def pivot_rows(start: int, stop: int, gram: Array, linear: Array, x: Array, failed: Array) -> None:
    """Overwrite some rows of x, whose supports are a guess, with the minimisers."""
    rank = len(gram)
    factor, work = np.empty((rank * rank, _LANES)), np.empty((5 * rank, _LANES))
    mask, target, solved, inverse, slope = 0, rank, 2 * rank, 3 * rank, 4 * rank
    one, roots = splat(x, 1), np.empty(rank)
    for j in range(rank):
        roots[j] = gram[j, j] ** 0.5
    for first in range(start, stop, _LANES):
        count = min(_LANES, stop - first)
        for lane in range(_LANES):
            i = min(first + lane, stop - 1)
            for j in range(rank):
                work[mask + j, lane] = (x[i, j] > 0) & (gram[j, j] > 0)
                work[target + j, lane] = linear[i, j]
        for turn in range(_MOST_ROUNDS):
            # L D L', with L below the diagonal of the factor, and L D above it.
            for j in range(rank):
                own, y = load(work, mask + j, 0), load(work, target + j, 0)
                pivot = splat(x, gram[j, j])
                for k in range(j):
                    value = splat(x, gram[j, k])
                    for p in range(k):
                        value = value - load(factor, p * rank + j, 0) * load(
                            factor, k * rank + p, 0
                        )
                    share = value * load(work, inverse + k, 0)
                    store(factor, k * rank + j, 0, value)
                    store(factor, j * rank + k, 0, share)
                    pivot, y = pivot - value * share, y - share * load(work, solved + k, 0)
                store(work, inverse + j, 0, own / (own * pivot + (one - own)))
                store(work, solved + j, 0, y)
            for j in range(rank - 1, -1, -1):
                y = load(work, solved + j, 0)
                for k in range(j + 1, rank):
                    y = y - load(factor, j * rank + k, 0) * load(work, solved + k, 0)
                store(work, solved + j, 0, y * load(work, inverse + j, 0))
            for j in range(rank):
                y = load(work, target + j, 0)
                for k in range(rank):
                    y = y - splat(x, gram[j, k]) * load(work, solved + k, 0)
                store(work, slope + j, 0, y)
            is_open = False
            for lane in range(count):
                noise, is_sound, wrong = 0.0, True, 0
                for j in range(rank):
                    noise += _GRADIENT_NOISE * abs(work[solved + j, lane]) * roots[j]
                    growth = work[inverse + j, lane] * gram[j, j]
                    is_sound &= (growth >= 0) & (growth < 1 / _LEAST_PIVOT)
                for j in range(rank - 1, -1, -1):
                    wants = (work[slope + j, lane] > noise * roots[j]) & (roots[j] > 0)
                    flips = (work[solved + j, lane] < 0) | (wants & (work[mask + j, lane] == 0))
                    flips &= is_sound & ((turn < _BOLD_ROUNDS) | (wrong == 0))
                    work[mask + j, lane] = abs(work[mask + j, lane] - flips)
                    wrong += flips
                failed[first + lane] = (wrong > 0) | (not is_sound)
                is_open |= wrong > 0
            if not is_open:
                break
        for lane in range(count):
            if not failed[first + lane]:
                for j in range(rank):
                    x[first + lane, j] = abs(work[solved + j, lane])
