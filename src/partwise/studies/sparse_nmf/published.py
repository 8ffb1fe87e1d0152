"""Tables 1 to 3 of Potluru et al. (2011)."""

import math

_SPARSITIES = (0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75)
_ITERATIONS = (25, 10)

# By data set and rank: the error, and each solver's seconds on one thread of a 2.8 GHz machine.
_TABLES = {
    ("orl_112", 25): {
        "error": (5.35, 5.32, 5.29, 5.31, 5.33, 5.36, 5.44, 5.51, 5.69, 6.04),
        "SSNMF": (35.44, 35.29, 35.26, 35.33, 35.25, 36.21, 37.66, 38.12, 36.33, 36.07),
        "NMFSC": (152.97, 195.14, 299.74, 424.96, 411.05, 369.65, 488.44, 652.25, 741.14, 911.80),
        "SSNMF+Lin": (15.85, 17.41, 18.68, 19.98, 21.33, 22.97, 24.05, 25.41, 26.90, 28.25),
        "SSNMF+Proj": (36.70, 37.02, 37.58, 42.68, 39.76, 38.94, 39.50, 41.01, 42.02, 43.45),
    },
    ("cbcl", 49): {
        "error": (57.91, 55.07, 52.33, 50.32, 48.33, 46.84, 45.12, 43.92, 42.57, 41.52),
        "SSNMF": (6.10, 6.06, 5.94, 5.99, 6.03, 5.97, 6.11, 5.99, 5.89, 5.83),
        "NMFSC": (45.00, 42.66, 52.35, 46.12, 56.37, 59.70, 71.54, 79.69, 81.91, 129.40),
    },
}


def published(
    row: str, dataset: str, rank: int, sparsity: float, iterations: int, inner_iter: int
) -> float:
    """Return the paper's error or a solver's seconds, or NaN if it did not run these settings.

    A solver's forms, which are named in brackets, share its row.
    """
    values = _TABLES.get((dataset, rank), {}).get(row.split(" (")[0])
    if values is None or sparsity not in _SPARSITIES or (iterations, inner_iter) != _ITERATIONS:
        return math.nan
    return values[_SPARSITIES.index(sparsity)]
