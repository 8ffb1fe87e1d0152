"""Choose the penalty that gives a wanted share of nonzero code entries."""

import numpy as np

from partwise.core.types import Matrix
from partwise.expfam_coding.encode import solve
from partwise.expfam_coding.families import mean
from partwise.expfam_coding.problem import Model

# The search gives up at this share of the penalty that makes every code zero.
LEAST_ALPHA = 1e-6
_ACCURACY = 0.01
_MAX_TRIALS = 40


def largest_alpha(model: Model, data: Matrix) -> float:
    """Return the least penalty at which every code is zero, or 1 if all are zero without one."""
    gradients = model.dictionary @ mean(model.family, model.offset) - data @ model.dictionary.T
    return float(np.abs(gradients).max()) or 1.0


def find_alpha(
    model: Model, data: Matrix, density: float, solver: str = "auto", *, guess: float | None = None
) -> float:
    """Return a penalty at which ``density`` of the code entries are nonzero, to within 1%.

    If there is none, because the share jumps or cannot get so high, return the closest one found.
    """
    ceiling = largest_alpha(model, data)
    wanted = density * data.shape[0] * len(model.dictionary)
    alpha = min(guess or np.inf, ceiling / 2)
    low, high, low_count, high_count = 0.0, ceiling, 0, 0
    best, best_miss, codes = alpha, np.inf, None
    for _ in range(_MAX_TRIALS):
        codes = solve(model, data, alpha, solver, start=codes, tol=1e-3).codes
        count = int(np.count_nonzero(codes))
        if (miss := abs(count - wanted)) < best_miss:
            best, best_miss = alpha, miss
        if count > wanted:
            low, low_count = alpha, count
        else:
            high, high_count = alpha, count
        is_cornered = high <= LEAST_ALPHA * ceiling or high - low <= 1e-4 * high
        if miss <= max(_ACCURACY * wanted, 0.5) or is_cornered:
            break
        if low == 0 or high == ceiling:
            alpha = min(alpha * np.clip(count / wanted, 0.4, 2.5), (alpha + ceiling) / 2)
        else:
            # The count is close to a power of the penalty.
            share = np.log(low_count / wanted) / np.log(low_count / max(high_count, 0.5 * wanted))
            alpha = low * (high / low) ** np.clip(share, 0.1, 0.9)
    return float(best)
