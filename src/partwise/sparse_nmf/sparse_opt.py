"""Sparse-opt, Algorithm 1 of Potluru et al. (2011).

With ``a`` sorted downwards and ``k`` the wanted 1-norm, it keeps the first ``p`` entries, for the
``p`` that maximises ``(sum(a[:p]) + lambda(p) * (p + k)) / p``. The paper prints a minus before
lambda, which is a typo.

That objective is ``lambda(p) - mu(p)``. Both terms rise while the next entry lies above the
threshold ``-mu(p)``, and fall from then on. So the best ``p`` is the last whose own entry is not
below its threshold, which needs no square root to test.
"""

import math

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.projection import COLD, norm_ratio, project_into


@kernel
def _scan(values: Array, ascending: Array, sparsity: float, out: Array) -> bool:
    """Return whether a best support exists whose entries are not all equal."""
    length = len(values)
    ratio = norm_ratio(length, sparsity)
    least = ratio * ratio if sparsity > 0 else float(length)
    top = np.float64(ascending[-1])
    total = squares = best_total = best_scatter = 0.0
    best = 0
    for p in range(1, length + 1):
        entry = ascending[length - p] - top
        total += entry
        squares += entry * entry
        scatter = p * squares - total * total
        if p >= least and (total - p * entry) ** 2 * (p - least) <= least * scatter:
            best, best_total, best_scatter = p, total, scatter
    if best_scatter <= 0:
        return False
    smallest, mean, middle = ascending[length - best], best_total / best, ratio / best
    gain = math.sqrt((best - least) / best_scatter)
    for i in range(length):
        moved = middle + gain * (values[i] - top - mean)
        out[i] = max(moved, 0.0) if values[i] >= smallest else 0.0
    return True


def sparse_opt(values: Array, sparsity: float, out: Array) -> None:
    """Write the projection with unit norm to ``out``, by sorting and trying each support size.

    The paper assumes distinct entries. If the largest tie, the sort-free projection breaks the tie.
    """
    if not _scan(values, np.sort(values), sparsity, out):
        project_into(values, sparsity, 1.0, COLD, out)
