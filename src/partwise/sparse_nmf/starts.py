"""Starts that meet the sparsity constraints."""

import numpy as np

from partwise.core.scaling import row_norms
from partwise.core.types import Array, Factors
from partwise.kernels.projection import COLD, project_into
from partwise.kernels.sparsity import project_sparsity
from partwise.sparse_nmf.objective import Problem

# Multiplicative updates cannot move a zero, so a free factor starts above this share of its mean.
_LIFT = 1e-6


def _feasible(factor: Array, sparsity: float | None, dtype: np.dtype) -> Array:
    rows = np.array(factor, dtype, order="C")
    mean = float(rows.mean()) or 1.0
    if sparsity is None:
        return np.maximum(rows, _LIFT * mean, out=rows)
    for row, norm in zip(rows, row_norms(rows).ravel().tolist(), strict=True):
        project_into(row.copy(), sparsity, norm or _LIFT * mean, COLD, row)
    return rows


def feasible_rows(problem: Problem, start: Factors) -> tuple[Array, Array]:
    """Return new arrays with the transposed codes and the basis, projected where constrained."""
    return (
        _feasible(start.codes.T, problem.code_sparsity, problem.data.dtype),
        _feasible(start.basis, problem.basis_sparsity, problem.data.dtype),
    )


def paper_start(problem: Problem, rank: int, rng: np.random.Generator) -> Factors:
    """Return the start of Potluru et al. (2011), which takes no account of the data's scale.

    A constrained factor holds permutations of one feasible unit vector. A free one is uniform.
    """

    def draw(length: int, sparsity: float | None) -> Array:
        if sparsity is None:
            return rng.random((rank, length))
        vector = project_sparsity(rng.random(length), sparsity)
        return rng.permuted(np.tile(vector / np.linalg.norm(vector), (rank, 1)), axis=1)

    samples, features = problem.data.shape
    basis, codes = draw(features, problem.basis_sparsity), draw(samples, problem.code_sparsity)
    return Factors(codes.T.astype(problem.data.dtype, order="C"), basis.astype(problem.data.dtype))
