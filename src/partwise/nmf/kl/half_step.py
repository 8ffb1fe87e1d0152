"""The convex problem in one factor, and the multiplicative update that lowers it.

For the factor F, with the other factor O fixed, that is the divergence of ``F O'`` from X plus
``sum_k l[k] sum(F[:, k]) + w[k] F[:, k]' M F[:, k] / 2``. The penalty gives l, w and M.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks
from partwise.core.types import Array, Factors
from partwise.kernels.heavy_ball import FLOORS, SUMS, WEIGHTS
from partwise.kernels.layout import column_sums, padded_copy, padded_empty, padded_zeros
from partwise.kernels.ratios import write_numerators
from partwise.kernels.rows import Rows
from partwise.kernels.simd import lanes, load, maximum, store
from partwise.nmf.loss import FLOOR, lift
from partwise.nmf.penalty import Bound, Coupling, identity
from partwise.nmf.problem import Problem

# A denominator that would be zero, or that must not count, is this share of the largest.
_LEAST_SUM = 1e-15


class Terms(NamedTuple):
    """What an update needs besides its numerators, padded.

    ``sums`` are the denominators: one row for all rows of the factor, or one for each.
    """

    sums: Array
    constants: Array


def other_sums(rows: Rows, other: Array, totals: Array) -> Array:
    """Return the weighted sums of the other factor, whose columns sum to ``totals``."""
    return totals[None] if rows.weights is None else rows.weights.times(other)


def make_terms(
    seen: Array, totals: Array, bound: Bound, row_mass: float, rank: int, fixed: int, dtype: Any
) -> Terms:
    """Return the terms for a factor whose rows of data have this mean sum. See `other_sums`."""
    constants, least = padded_zeros(3, rank, dtype), _LEAST_SUM * totals.max()
    sums = constants[SUMS : SUMS + 1] if len(seen) == 1 else padded_empty(len(seen), rank, dtype)
    sums[:, :rank] = np.maximum(seen[:, :rank] + bound.linear, least)
    sums[:, rank:] = 1  # Keeps 0 / 0 out of the padding.
    constants[FLOORS, :rank] = FLOOR[np.dtype(dtype)] * (row_mass or 1.0) / totals.sum()
    constants[WEIGHTS, :rank] = bound.quadratic
    sums[:, :fixed], constants[WEIGHTS, :fixed] = least, 0
    return Terms(sums, constants)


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

    @cached_property
    def direction(self) -> Array:
        """Room for a direction in which to move the factor."""
        return padded_zeros(len(self.factor), self.rank, self.factor.dtype)

    @cached_property
    def models(self) -> Array:
        """Room for two products with the other factor, each laid out as the data's values."""
        return np.empty((2, len(self.rows.values)), self.factor.dtype)

    def prepare(self, totals: Array | None = None) -> None:
        """Take in a change of the other factor, whose column sums may be known."""
        rank, row_mass = self.rank, self.rows.plain.mass / len(self.factor)
        totals = column_sums(self.other) if totals is None else totals
        bound = self.bound(self.factor[:, :rank], self.other[:, :rank])
        self.seen = other_sums(self.rows, self.other, totals)
        terms = make_terms(self.seen, totals, bound, row_mass, rank, self.fixed, self.factor.dtype)
        self.sums, self.constants = terms
        self.penalized = bool(self.constants[WEIGHTS].any())

    def numerators(
        self, start: int, stop: int, score: bool = False
    ) -> Iterator[tuple[int, int, Array, float]]:
        """Yield runs of a block's rows, each with its numerators and its score if asked for."""
        runs, no_model = list(self.rows.tiles(start, stop, self.rank)), self.rows.values[:0]
        out = padded_empty(max(high - low for low, high in runs), self.rank, self.factor.dtype)
        factors = self.factor, self.other, self.rank
        for low, high in runs:
            logs = write_numerators(low, high, self.rows, *factors, no_model, out, score=score)
            yield low, high, out[: high - low], logs


def positive_copy(factor: Array, dtype: Any) -> Array:
    """Return a padded copy of a factor, with its zeros raised to the floor."""
    copy = padded_copy(factor, dtype)
    lift(copy[:, : factor.shape[1]])
    return copy


def make_halves(problem: Problem, start: Factors) -> tuple[HalfStep, HalfStep]:
    """Return the half-steps for the codes and for the basis, on positive copies of the start."""
    (samples, features), rank = problem.by_sample.shape, len(start.basis)
    if start.codes.shape != (samples, rank) or start.basis.shape != (rank, features):
        raise ValueError(f"The start does not multiply to the data's {samples} x {features}.")
    codes, basis = (positive_copy(factor, problem.dtype) for factor in (start.codes, start.basis.T))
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


def multiply(factor: Array, numerators: Array, sums: Array, constants: Array, fixed: int) -> None:
    """Take the multiplicative update of some rows, in place."""
    known = factor[:, :fixed].copy()
    numerators[:, :fixed] = 0
    if constants[WEIGHTS].any():
        numerators = under_ridge(factor, numerators, sums, constants[WEIGHTS])
    _multiply(factor, numerators, sums, constants)
    factor[:, :fixed] = known


def multiplicative_update(half: HalfStep) -> None:
    """Take a step that cannot raise the objective, if the penalty joins no rows."""

    def block(start: int, stop: int) -> None:
        for low, high, numerators, _ in half.numerators(start, stop):
            sums = half.sums[low:high] if len(half.sums) > 1 else half.sums
            multiply(half.factor[low:high], numerators, sums, half.constants, half.fixed)

    run_blocks(block, half.rows.split(half.rank))
