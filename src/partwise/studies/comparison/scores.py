"""Scores of a factorization that need no labels. None of them makes sparse data dense."""

from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array
from sklearn.preprocessing import normalize

from partwise import hoyer_sparsity
from partwise.core.types import Array, Matrix

_BACKGROUND = 0.01
_CHUNK = 20_000


def squared_error(data: Matrix, codes: Array, basis: Array) -> float:
    """Return ``|data - codes @ basis|^2``."""
    cross = np.sum((data @ basis.T) * codes)
    model = np.sum((codes.T @ codes) * (basis @ basis.T))
    return max(float((data**2).sum() - 2 * cross + model), 0.0)


def relative_error(data: Matrix, codes: Array, basis: Array) -> float:
    """Return the Frobenius norm of the residual as a share of the data's."""
    return float(np.sqrt(squared_error(data, codes, basis) / (data**2).sum()))


def divergence_per_unit(data: Matrix, codes: Array, basis: Array) -> float:
    """Return ``KL(data || model)`` over the sum of the data.

    A model that predicts zero for any nonzero entry has infinite divergence, and all do for a word
    that training never saw. So 1% of each row's sum is spread evenly over the features.
    """
    entries = coo_array(data)
    total, floor = entries.sum(), _BACKGROUND * entries.sum(axis=1) / data.shape[1]
    codes = (1 - _BACKGROUND) * codes
    divergence = codes.sum(axis=0) @ basis.sum(axis=1) + (_BACKGROUND - 1) * total
    for start in range(0, entries.nnz, _CHUNK):
        rows, columns, values = (v[start : start + _CHUNK] for v in (*entries.coords, entries.data))
        model = np.einsum("pk,kp->p", codes[rows], basis[:, columns]) + floor[rows]
        divergence += values @ np.log(values / model)
    return float(divergence / total)


def mean_sparsity(rows: Array) -> float:
    """Return the mean Hoyer sparsity of the rows that have one."""
    rows = np.abs(rows[rows.any(axis=1)])
    return float(np.mean(hoyer_sparsity(rows))) if len(rows) and rows.shape[1] > 1 else np.nan


def stabilities(bases: list[Array]) -> list[float]:
    """Return for each basis its mean cosine with the others, after matching their components."""
    if len(bases) < 2:
        return [np.nan] * len(bases)
    totals = np.zeros(len(bases))
    for i, j in combinations(range(len(bases)), 2):
        cosines = np.abs(normalize(bases[i]) @ normalize(bases[j]).T)
        totals[[i, j]] += cosines[linear_sum_assignment(cosines, maximize=True)].mean()
    return list(totals / (len(bases) - 1))
