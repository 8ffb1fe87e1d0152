"""The convex problem in one factor, and the alternation that every solver shares.

For the factor F, with the other factor O fixed, a half-step lowers
``KL(X || F O') + (1 / 2) sum_k w[k] F[:, k]' M F[:, k]``. For the codes M is the graph's Laplacian.
The basis has no penalty, unless the scale is pinned: then M is the identity.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from partwise.core.types import Array, Factors
from partwise.kl_nmf.layout import column_sums, padded_copy, padded_zeros
from partwise.kl_nmf.objective import roughness, squared_norms
from partwise.kl_nmf.problem import Coupling, Problem, Rows, identity

# Entries stay above this share of a typical one. Smaller ones would decay into denormal numbers,
# which are very slow, and then into zeros, which no multiplicative step can move.
_FLOOR = {np.dtype(np.float64): 1e-16, np.dtype(np.float32): 1e-10}

# The rows of ``HalfStep.constants``.
SUMS, FLOORS, WEIGHTS = range(3)


@dataclass
class HalfStep:
    """One factor, with what is needed to update it. Both factors are padded."""

    rows: Rows
    factor: Array
    other: Array
    rank: int
    coupling: Coupling
    penalized: bool = False

    def __post_init__(self) -> None:
        self.constants = padded_zeros(3, self.rank, self.factor.dtype)

    @cached_property
    def direction(self) -> Array:
        """Room for a direction in which to move the factor."""
        return padded_zeros(len(self.factor), self.rank, self.factor.dtype)

    @cached_property
    def models(self) -> Array:
        """Room for two products with the other factor, each laid out as the data's values."""
        return np.empty((2, len(self.rows.values)), self.factor.dtype)

    def prepare(self, weights: Array | float = 0.0) -> None:
        """Take in a change of the other factor, and the weights w of the penalty."""
        self.other_sums = sums = column_sums(self.other)
        typical = (self.rows.mass or 1.0) / (len(self.factor) * sums.sum())
        self.constants[SUMS] = sums
        self.constants[SUMS, self.rank :] = 1  # Keeps 0 / 0 out of the padding.
        self.constants[FLOORS, : self.rank] = _FLOOR[self.factor.dtype] * typical
        self.constants[WEIGHTS] = weights


def positive_copy(factor: Array, dtype: np.dtype) -> Array:
    """Return a padded copy of a start, with its zeros raised to the floor."""
    copy = padded_copy(factor, dtype)
    entries = copy[:, : factor.shape[1]]
    np.maximum(entries, _FLOOR[dtype] * (float(entries.mean()) or 1.0), out=entries)
    return copy


def make_halves(problem: Problem, start: Factors) -> tuple[HalfStep, HalfStep]:
    """Return the half-steps for the codes and for the basis, on copies of the start."""
    (samples, features), rank = problem.by_sample.shape, len(start.basis)
    if start.codes.shape != (samples, rank) or start.basis.shape != (rank, features):
        raise ValueError(f"The start does not multiply to the data's {samples} x {features}.")
    codes = positive_copy(start.codes, problem.dtype)
    basis = positive_copy(start.basis.T, problem.dtype)
    has_graph = problem.laplacian is not None
    laplacian = problem.laplacian or identity(samples)
    has_ridge = has_graph and problem.pinned
    return (
        HalfStep(problem.by_sample, codes, basis, rank, laplacian, has_graph),
        HalfStep(problem.by_feature, basis, codes, rank, identity(features), has_ridge),
    )


def prepare_codes(problem: Problem, codes: HalfStep) -> None:
    """Make the half-step for the codes ready for the present basis."""
    scales = squared_norms(codes.other) if codes.penalized and problem.pinned else 1.0
    codes.prepare(problem.graph_weight * scales)


def prepare_basis(problem: Problem, basis: HalfStep) -> None:
    """Make the half-step for the basis ready for the present codes."""
    if problem.laplacian is not None and basis.penalized:
        basis.prepare(problem.graph_weight * roughness(problem.laplacian, basis.other))
    else:
        basis.prepare()


def alternate(
    problem: Problem, start: Factors, update: Callable[[HalfStep], None]
) -> Iterator[Factors]:
    """Update the codes and then the basis in place, and yield views of both, for ever."""
    codes, basis = make_halves(problem, start)
    while True:
        prepare_codes(problem, codes)
        update(codes)
        prepare_basis(problem, basis)
        update(basis)
        yield Factors(codes.factor[:, : codes.rank], basis.factor[:, : basis.rank].T)
