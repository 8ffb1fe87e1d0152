"""Half the squared error as a `Loss`."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.products import gram_of, matmul, product
from partwise.kernels.rows import Rows
from partwise.nmf.loss import BetaDivergence
from partwise.nmf.penalty import Bound
from partwise.nmf.problem import Problem
from partwise.nmf.squared.accelerated import accelerated_sweeps
from partwise.nmf.squared.least_squares import LeastSquares, energy_of

# A loss below this share of the data's energy is found from residuals, as products would cancel.
_CANCELS = 1e-6


@dataclass(frozen=True)
class SquaredError(BetaDivergence):
    beta: float = 2.0
    takes_blocks = True

    def entries(self, x: Array, z: Array) -> Array:
        return np.asarray((x - z) ** 2 / 2)

    def by_row(self, rows: Rows, factor: Array, other: Array) -> Array:
        if rows.indices is None:  # Residuals are exact where the products below would cancel.
            return super().by_row(rows, factor, other)
        squares = (rows.matrix.astype(np.float64) * rows.plain.matrix).sum(axis=1)
        losses = LeastSquares(rows, other.astype(np.float64)).by_row(factor.astype(np.float64))
        return np.maximum(squares / 2 + losses, 0)

    def gradient_parts(self, rows: Rows, factor: Array, other: Array) -> tuple[Array, Array]:
        if rows.weights is not None:
            return super().gradient_parts(rows, factor, other)
        return product(rows.matrix, other), matmul(factor, gram_of(other.T))

    def solve(self, problem: Problem, start: Factors) -> Iterator[Iterate]:
        return accelerated_sweeps(problem, start)

    def finish(self, rows: Rows, codes: Array, basis: Array, bound: Bound) -> tuple[Array, float]:
        """Return the exact codes, for which those given are a start, and their loss."""
        system, exact = (
            LeastSquares(rows, np.asarray(basis.T, np.float64)),
            codes.astype(np.float64),
        )
        system.improve(exact, bound, None)
        energy, codes = energy_of(rows), exact.astype(codes.dtype, copy=False)
        if (value := energy / 2 + system.value(exact)) > _CANCELS * energy:
            return codes, value
        return super().finish(rows, codes, basis, bound)

    def encode(self, rows: Rows, basis: Array, bound: Bound) -> Array:
        """Return the exact codes."""
        codes = np.zeros((rows.shape[0], len(basis)))
        LeastSquares(rows, np.asarray(basis.T, np.float64)).improve(codes, bound, None)
        return codes
