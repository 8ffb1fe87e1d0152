"""The problem that every online solver works on.

Minimise over the basis B the mean over samples x of

    min over c >= 0 of  loss(x, c B) + code_l1 |c|_1 + code_l2 |c|^2 / 2 + basis_l2 |B|^2 / 2,

with each row of B on the simplex, or with B in a box.
"""

from typing import NamedTuple

import numpy as np

from partwise.core.types import Array, Matrix

FROBENIUS, ITAKURA_SAITO = "frobenius", "itakura-saito"

# The Itakura-Saito divergence is infinite where the model is zero, so the model of each entry is
# at least this share of the entry.
MODEL_FLOOR = 1e-9

_NO_BOX = np.empty((0, 0))


class Problem(NamedTuple):
    """The loss, the penalties and the box. Empty bounds stand for the simplex."""

    itakura_saito: bool = False
    code_l1: float = 0.0
    code_l2: float = 0.0
    basis_l2: float = 0.0
    lower: Array = _NO_BOX
    upper: Array = _NO_BOX

    @property
    def has_box(self) -> bool:
        return self.lower.size > 0

    @property
    def is_scale_free(self) -> bool:
        """Whether scaling a component, and its codes inversely, changes nothing."""
        return not (self.has_box or self.code_l1 or self.code_l2 or self.basis_l2)


def cost(problem: Problem, data: Matrix, codes: Array, basis: Array) -> float:
    """Return the mean cost of the samples with the given codes."""
    codes, basis = np.asarray(codes, np.float64), np.asarray(basis, np.float64)
    data = data.astype(np.float64, copy=False)
    if problem.itakura_saito:
        ratio = data / np.maximum(codes @ basis, MODEL_FLOOR * data)
        loss = np.sum(ratio - np.log(ratio) - 1)
    else:
        overlap = np.vdot(codes, codes @ (basis @ basis.T) - 2 * (data @ basis.T))
        loss = max((data * data).sum() + overlap, 0) / 2
    penalty = problem.code_l1 * codes.sum() + problem.code_l2 / 2 * np.vdot(codes, codes)
    return float((loss + penalty) / len(codes) + problem.basis_l2 / 2 * np.vdot(basis, basis))
