"""The objective of graph NMF: ``KL(X || C B) + (lambda / 2) tr(C' L C)``."""

from partwise.core.types import Factors
from partwise.kernels.divergence import log_terms
from partwise.kernels.layout import column_sums, padded_view
from partwise.nmf.model import Problem


def objective(problem: Problem, factors: Factors) -> float:
    """Return the objective at the factors, with products in the precision of the data."""
    samples, features = problem.by_sample.shape
    rank = factors.basis.shape[0]
    if factors.codes.shape != (samples, rank) or factors.basis.shape != (rank, features):
        raise ValueError(
            f"Factors of shapes {factors.codes.shape} and {factors.basis.shape} do not multiply "
            f"to the data's {samples} x {features}."
        )
    codes = padded_view(factors.codes, problem.dtype)
    basis = padded_view(factors.basis.T, problem.dtype)
    logs = log_terms(problem.by_sample, codes, basis, rank).sum()
    excess = column_sums(codes) @ column_sums(basis) - problem.by_sample.mass
    return float(logs + excess) + problem.penalty.value(codes[:, :rank], basis[:, :rank].T)
