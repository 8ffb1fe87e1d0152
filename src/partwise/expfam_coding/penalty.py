"""Choose the penalty that gives a wanted share of nonzero code entries."""

import numpy as np

from partwise.core.types import Matrix
from partwise.expfam_coding.encode import solve
from partwise.expfam_coding.families import mean
from partwise.expfam_coding.problem import Model

# As the penalty vanishes, a short document is fitted perfectly by a few huge entries: coding gets
# slow, and the nonzeros stop growing. So the search ends at this share of `typical_alpha`.
_LEAST_ALPHA = 1e-3
_ACCURACY = 0.01
_MAX_TRIALS = 40


def largest_alpha(model: Model, data: Matrix) -> float:
    """Return the least penalty at which every code is zero, or 1 if all are zero without one."""
    gradients = model.dictionary @ mean(model.family, model.offset) - data @ model.dictionary.T
    return float(np.abs(gradients).max()) or 1.0


def typical_alpha(model: Model, data: Matrix) -> float:
    """Return the penalty that leaves a typical row's difference from the mean row uncoded."""
    scores = data @ model.dictionary.T
    spread = float(np.median(np.abs(scores - scores.mean(axis=0)).max(axis=1)))
    ceiling = largest_alpha(model, data)
    return min(spread, ceiling) if spread > 1e-12 * ceiling else ceiling


def find_alpha(
    model: Model, data: Matrix, density: float, solver: str = "auto", *, guess: float | None = None
) -> float:
    """Return a penalty at which ``density`` of the code entries are nonzero, to within 1%.

    If there is none, because the share jumps or cannot get so high, return the closest one found.
    """
    ceiling, typical = largest_alpha(model, data), typical_alpha(model, data)
    floor = _LEAST_ALPHA * typical
    wanted = density * data.shape[0] * len(model.dictionary)
    alpha = min(guess or typical / 2, ceiling / 2)
    low, high, low_count, high_count = 0.0, ceiling, 0, 0
    best, best_miss, codes = alpha, np.inf, None
    last_alpha, last_count = 0.0, 0
    for _ in range(_MAX_TRIALS):
        codes = solve(model, data, alpha, solver, start=codes, tol=1e-3).codes
        count = int(np.count_nonzero(codes))
        if (miss := abs(count - wanted)) < best_miss - 0.1 * _ACCURACY * wanted:
            best, best_miss = alpha, miss
        if count > wanted:
            low, low_count = alpha, count
        else:
            high, high_count = alpha, count
        is_cornered = high <= floor or high - low <= 1e-4 * high
        if miss <= max(_ACCURACY * wanted, 0.5) or is_cornered:
            break
        # The nonzeros of some data level off well before the floor.
        if (
            low == 0
            and alpha < 0.05 * typical
            and alpha < 0.5 * last_alpha
            and count < 1.02 * last_count
        ):
            break
        last_alpha, last_count = alpha, count
        if low == 0 or high == ceiling:
            alpha *= np.clip((count / wanted) ** 2, 0.4, 2.5)
            alpha = np.clip(alpha, floor, (low + ceiling) / 2 if low else ceiling)
        else:
            # The count is close to a power of the penalty.
            share = np.log(low_count / wanted) / np.log(low_count / max(high_count, 0.5 * wanted))
            alpha = low * (high / low) ** np.clip(share, 0.1, 0.9)
    return float(best)
