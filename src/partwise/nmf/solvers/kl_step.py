"""The convex problem in one factor, and the multiplicative update that lowers it.

For the factor F, with the other factor O fixed, that is the divergence of ``F O'`` from X plus
``sum_k l[k] sum(F[:, k]) + w[k] F[:, k]' M F[:, k] / 2``. The penalty gives l, w and M.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import lock_free_property, run_blocks
from partwise.core.types import Array, Factors
from partwise.kernels.heavy_ball import FLOORS, SUMS, WEIGHTS
from partwise.kernels.layout import FLOOR, column_sums, padded_empty, padded_zeros, positive_copy
from partwise.kernels.ratios import write_numerators
from partwise.kernels.rows import Rows
from partwise.kernels.simd import lanes, load, maximum, store
from partwise.nmf.model import Coupling, Problem, identity, transposed
from partwise.penalties import Majorizer, Penalty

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
    weighted_sums: Array,
    totals: Array,
    majorizer: Majorizer,
    row_mass: float,
    rank: int,
    n_fixed: int,
    dtype: Any,
) -> Terms:
    """Return the terms for a factor whose rows of data have this mean sum. See `other_sums`."""
    constants, least = padded_zeros(3, rank, dtype), _LEAST_SUM * totals.max()
    sums = (
        constants[SUMS : SUMS + 1]
        if len(weighted_sums) == 1
        else padded_empty(len(weighted_sums), rank, dtype)
    )
    sums[:, :rank] = np.maximum(weighted_sums[:, :rank] + majorizer.linear, least)
    sums[:, rank:] = 1  # Keeps 0 / 0 out of the padding.
    constants[FLOORS, :rank] = FLOOR[np.dtype(dtype)] * (row_mass or 1.0) / totals.sum()
    constants[WEIGHTS, :rank] = majorizer.quadratic
    sums[:, :n_fixed], constants[WEIGHTS, :n_fixed] = least, 0
    return Terms(sums, constants)


@dataclass
class HalfStep:
    """One factor, with what is needed to update it. Both factors are padded.

    ``majorize`` takes the two without their padding. The first ``n_fixed`` columns do not change.
    """

    rows: Rows
    factor: Array
    other: Array
    rank: int
    coupling: Coupling
    majorize: Callable[[Array, Array], Majorizer]
    n_fixed: int = 0

    @lock_free_property
    def direction(self) -> Array:
        """Room for a direction in which to move the factor."""
        return padded_zeros(len(self.factor), self.rank, self.factor.dtype)

    @lock_free_property
    def models(self) -> Array:
        """Room for two products with the other factor, each laid out as the data's values."""
        return np.empty((2, len(self.rows.values)), self.factor.dtype)

    def prepare(self, totals: Array | None = None) -> None:
        """Take in a change of the other factor, whose column sums may be known."""
        rank, row_mass = self.rank, self.rows.plain.mass / len(self.factor)
        totals = column_sums(self.other) if totals is None else totals
        majorizer = self.majorize(self.factor[:, :rank], self.other[:, :rank])
        self.weighted_sums = other_sums(self.rows, self.other, totals)
        terms = make_terms(
            self.weighted_sums, totals, majorizer, row_mass, rank, self.n_fixed, self.factor.dtype
        )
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


def step_of_W(
    rows: Rows, W: Array, Ht: Array, rank: int, penalty: Penalty, laplacian: Coupling | None
) -> HalfStep:
    """Return the half-step for the codes."""
    coupling = laplacian or identity(len(W))
    return HalfStep(rows, W, Ht, rank, coupling, lambda W, Ht: penalty.majorize_W(W, Ht.T))


def make_halves(problem: Problem, initial: Factors) -> tuple[HalfStep, HalfStep]:
    """Return the half-steps for W and for H, on positive copies of the initial factors."""
    samples, features = problem.by_sample.shape
    rank = len(initial.basis)
    if initial.codes.shape != (samples, rank) or initial.basis.shape != (rank, features):
        raise ValueError(f"The factors do not multiply to the data's {samples} x {features}.")
    W = positive_copy(initial.codes, problem.dtype)
    Ht = positive_copy(initial.basis.T, problem.dtype)
    penalty = problem.penalty

    def majorize_H(Ht: Array, W: Array) -> Majorizer:
        return transposed(penalty.majorize_H(Ht.T, penalty.sums_of_W(W, Ht.T)))

    return (
        step_of_W(problem.by_sample, W, Ht, rank, penalty, problem.laplacian),
        HalfStep(problem.by_feature, Ht, W, rank, identity(features), majorize_H, problem.n_fixed),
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


def multiply(factor: Array, numerators: Array, sums: Array, constants: Array, n_fixed: int) -> None:
    """Take the multiplicative update of some rows, in place."""
    fixed = factor[:, :n_fixed].copy()
    numerators[:, :n_fixed] = 0
    if constants[WEIGHTS].any():
        numerators = under_ridge(factor, numerators, sums, constants[WEIGHTS])
    _multiply(factor, numerators, sums, constants)
    factor[:, :n_fixed] = fixed


def multiplicative_update(half: HalfStep) -> None:
    """Take a step that cannot raise the objective, if the penalty joins no rows."""

    def block(start: int, stop: int) -> None:
        for low, high, numerators, _ in half.numerators(start, stop):
            sums = half.sums[low:high] if len(half.sums) > 1 else half.sums
            multiply(half.factor[low:high], numerators, sums, half.constants, half.n_fixed)

    run_blocks(block, half.rows.split(half.rank))
