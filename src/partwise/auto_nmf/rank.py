"""Read the number of components from singular values."""

import numpy as np

from partwise.core.types import Array

MOST_COMPONENTS = 60
# A gap between the logarithms of two singular values stands out if it is half the largest, held to
# this range, and this many times each of the next few. Tuned on two scenes and on planted data.
_LEAST_GAPS = 0.25, 0.5
_TIMES_NEXT = 2.0
_N_NEXT = 4
_ROUNDING = 1e-6
_N_SHUFFLES = 3
_MARGIN = 1.05  # over the singular values of shuffled columns


def singular_values(X: Array) -> Array:
    """Return them in falling order. None is below the rounding error of the first."""
    X = np.asarray(X, np.float64)
    squares = np.linalg.eigvalsh(X.T @ X if len(X) > X.shape[1] else X @ X.T)[::-1]
    return np.sqrt(squares.clip(min=_ROUNDING**2 * squares[0] + 1e-300))


def exact_rank(values: Array) -> int:
    """Return the rank of data without noise, or else 0. A few columns may be sums of others."""
    count = int(np.count_nonzero(values > 2 * _ROUNDING * values[0]))
    return count if count <= min(MOST_COMPONENTS, 2 * len(values) / 3) else 0


def before_last_gap(values: Array) -> int:
    """Count the values before the last gap that stands out, or return 0 if none does.

    The last third is left out of account, since the smallest values of noise fall off steeply.
    """
    gaps = -np.diff(np.log(values[values > 2 * _ROUNDING * values[0]]))
    last = min(2 * (len(gaps) + 1) // 3, len(gaps) - 1, MOST_COMPONENTS)
    least = np.clip(gaps[1:last].max(initial=0) / 2, *_LEAST_GAPS)
    for place in reversed(range(last)):
        following = gaps[place + 1 : place + 1 + min(_N_NEXT, (len(gaps) - place) // 2)]
        if gaps[place] >= max(least, _TIMES_NEXT * following.max()):
            return place + 1
    return 0


def above_shuffled(X: Array, rng: np.random.Generator) -> int:
    """Count the principal components that beat those of shuffled columns (Horn 1965)."""
    centred = X - X.mean(axis=0)
    chance = [singular_values(rng.permuted(centred, axis=0)) for _ in range(_N_SHUFFLES)]
    is_above = singular_values(centred) > _MARGIN * np.max(chance, axis=0) + _ROUNDING
    return int(np.argmin(np.append(is_above, False)))
