"""The convex problem in one factor, and the multiplicative update that lowers it.

For the factor F, with the other factor O fixed, that is the divergence of ``F O'`` from X plus
``sum_k l[k] sum(F[:, k]) + w[k] F[:, k]' M F[:, k] / 2``. The penalty gives l, w and M.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks
from partwise.core.types import Array, Factors
from partwise.kernels.heavy_ball import FLOORS, SUMS, WEIGHTS
from partwise.kernels.layout import column_sums, padded_copy, padded_zeros
from partwise.kernels.ratios import write_numerators
from partwise.kernels.rows import Rows
from partwise.kernels.simd import lanes, load, maximum, store
from partwise.nmf.loss import FLOOR, lift
from partwise.nmf.penalty import Bound, Coupling, identity
from partwise.nmf.problem import Problem

# A denominator that would be zero, or that must not count, is this share of the largest.
_LEAST_SUM = 1e-15


@dataclass
class HalfStep:
    """One factor, with what is needed to update it. Both factors are padded.

    ``bound`` takes the two without their padding. The first ``fixed`` columns do not change.
    """

    rows: Rows
    factor: Array
    other: Array
    rank: int
    coupling: Coupling
    bound: Callable[[Array, Array], Bound]
    fixed: int = 0

    def __post_init__(self) -> None:
        self.constants = padded_zeros(3, self.rank, self.factor.dtype)
        self.constants[SUMS] = 1  # Keeps 0 / 0 out of the padding.
        self.sums = self.constants[SUMS : SUMS + 1]
        if self.rows.weights is not None:
            self.sums = padded_zeros(len(self.factor), self.rank, self.factor.dtype)
            self.sums += 1

    @cached_property
    def direction(self) -> Array:
        """Room for a direction in which to move the factor."""
        return padded_zeros(len(self.factor), self.rank, self.factor.dtype)

    @cached_property
    def models(self) -> Array:
        """Room for two products with the other factor, each laid out as the data's values."""
        return np.empty((2, len(self.rows.values)), self.factor.dtype)

    def prepare(self) -> None:
        """Take in a change of the other factor. ``sums`` are then the update's denominators."""
        rank, weights = self.rank, self.rows.weights
        linear, quadratic = self.bound(self.factor[:, :rank], self.other[:, :rank])
        totals = column_sums(self.other)[:rank]
        self._other_sums = totals if weights is None else weights.times(self.other[:, :rank])
        least = _LEAST_SUM * totals.max()
        self.sums[:, :rank] = np.maximum(self._other_sums + linear, least)
        typical = (self.rows.plain.mass or 1.0) / (len(self.factor) * totals.sum())
        self.constants[FLOORS, :rank] = FLOOR[self.factor.dtype] * typical
        self.constants[WEIGHTS, :rank] = quadratic
        self.sums[:, : self.fixed], self.constants[WEIGHTS, : self.fixed] = least, 0
        self.penalized = bool(self.constants[WEIGHTS].any())

    def model_mass(self) -> float:
        """Return the weighted sum of the model's entries."""
        if self.rows.weights is None:
            return float(column_sums(self.factor)[: self.rank] @ self._other_sums)
        return float(np.vecdot(self.factor[:, : self.rank], self._other_sums).sum())

    def numerators(self, start: int, stop: int, model: Array) -> Iterator[tuple[int, int, Array]]:
        """Yield runs of a block's rows, each with its numerators: zero in the fixed columns."""
        runs = list(self.rows.tiles(start, stop, self.rank))
        out = padded_zeros(max(high - low for low, high in runs), self.rank, self.factor.dtype)
        for low, high in runs:
            write_numerators(low, high, self.rows, self.factor, self.other, self.rank, model, out)
            if self.fixed:
                out[:, : self.fixed] = 0
            yield low, high, out


def make_halves(problem: Problem, start: Factors) -> tuple[HalfStep, HalfStep]:
    """Return the half-steps for the codes and for the basis, on positive copies of the start."""
    (samples, features), rank = problem.by_sample.shape, len(start.basis)
    if start.codes.shape != (samples, rank) or start.basis.shape != (rank, features):
        raise ValueError(f"The start does not multiply to the data's {samples} x {features}.")
    codes, basis = (padded_copy(factor, problem.dtype) for factor in (start.codes, start.basis.T))
    lift(codes[:, :rank])
    lift(basis[:, :rank])
    penalty = problem.penalty

    def on_basis(basis: Array, codes: Array) -> Bound:
        return penalty.on_basis(codes, basis)

    return (
        HalfStep(
            problem.by_sample, codes, basis, rank, penalty.coupling(samples), penalty.on_codes
        ),
        HalfStep(
            problem.by_feature, basis, codes, rank, identity(features), on_basis, problem.fixed
        ),
    )


def under_ridge(factor: Array, numerators: Array, sums: Array, ridge: Array) -> Array:
    """Return the numerators with which a multiplicative update minimises its bound plus a ridge."""
    return 2 * numerators / (1 + np.sqrt(1 + 4 * (ridge * factor / sums) * (numerators / sums)))


@kernel
def _multiply(factor: Array, numerators: Array, sums: Array, constants: Array) -> None:
    for i in range(len(factor)):
        for k in range(0, factor.shape[1], lanes(factor)):
            ratio = load(numerators, i, k) / load(sums, min(i, len(sums) - 1), k)
            store(factor, i, k, maximum(load(factor, i, k) * ratio, load(constants, FLOORS, k)))


def multiplicative_update(half: HalfStep) -> None:
    """Take a step that cannot raise the objective, if the penalty joins no rows."""

    def block(start: int, stop: int) -> None:
        for low, high, numerators in half.numerators(start, stop, half.rows.values[:0]):
            part, sums = half.factor[low:high], half.sums[low:high] if has_weights else half.sums
            if half.penalized:
                numerators = under_ridge(
                    part, numerators[: len(part)], sums, half.constants[WEIGHTS]
                )
            _multiply(part, numerators, sums, half.constants)

    has_weights, known = half.rows.weights is not None, half.factor[:, : half.fixed].copy()
    run_blocks(block, half.rows.split(half.rank))
    half.factor[:, : half.fixed] = known
