"""What a loss is, and the beta divergences.

A new loss is a subclass of `Loss` with `entries`, `slopes`, `powers` and `degree`. That gives it
weights, sparse data, a solver and a coder, by dense tiles. A tuned loss brings its own.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from partwise.core.parallel import run_blocks
from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.momentum import extrapolate
from partwise.kernels.rows import Rows
from partwise.nmf.blocks import Blocks
from partwise.nmf.penalty import Bound
from partwise.nmf.problem import Problem

# Entries stay above this share of a typical one. Smaller ones would decay into denormal numbers,
# which are very slow, and then into zeros, which no multiplicative step can move.
FLOOR = {np.dtype(np.float64): 1e-16, np.dtype(np.float32): 1e-10}

_LIFT = 0.1
_TILE_VALUES = 65_536
_CODING_STEPS, _CODING_TOL = 2000, 1e-6


def lift(factor: Array) -> Array:
    """Raise a factor's zeros to the floor, in place."""
    return np.maximum(factor, FLOOR[factor.dtype] * (float(factor.mean()) or 1.0), out=factor)


def lifted_copy(start: Factors, fixed: int) -> Factors:
    """Return a copy of a start that has zeros only in its fixed parts."""
    basis = start.basis.copy()
    lift(basis[fixed:])
    return Factors(lift(start.codes.copy()), basis)


def least_model(rows: Rows) -> float:
    """Return the value that stands for a smaller one in the model, so that a loss is finite."""
    return FLOOR[rows.matrix.dtype] * (rows.plain.mass / rows.shape[0] / rows.shape[1] or 1.0)


def _geometric(now: Array, before: Array, momentum: float) -> Array:
    """Extrapolate the logarithms. An entry that grows from nearly zero is helped up."""
    ratios = np.clip(now / np.where(before > 0, before, 1), 0.1, 2)
    return now * ratios**momentum + _LIFT * momentum * now.mean() * np.maximum(ratios - 1, 0)


class Loss(ABC):
    """A sum over entries of ``weight * d(x, z)``, where ``Z = factor @ other.T`` is the model."""

    takes_blocks = False  # whether `solve` is written over blocks of samples

    @property
    @abstractmethod
    def powers(self) -> tuple[float, float]:
        """The powers of z in the concave and the convex part of the function that bounds d."""

    @property
    @abstractmethod
    def degree(self) -> float:
        """Scaling x and z by a number scales d by this power of it."""

    @abstractmethod
    def entries(self, x: Array, z: Array) -> Array:
        """Return d."""

    @abstractmethod
    def slopes(self, x: Array, z: Array) -> tuple[Array, Array]:
        """Return two nonnegative terms: the derivative of d in z is the second less the first."""

    def by_row(self, rows: Rows, factor: Array, other: Array) -> Array:
        """Return the loss of each row."""

        def add(x: Array, z: Array, weights: Array | float) -> Array:
            return np.asarray((self.entries(x, z) * weights).sum(axis=1, dtype=np.float64))

        return self._by_tile(add, rows, factor, other)

    def gradient_parts(self, rows: Rows, factor: Array, other: Array) -> tuple[Array, Array]:
        """Return the negative and the positive part of the gradient in the factor."""

        def multiply(x: Array, z: Array, weights: Array | float) -> Array:
            return np.hstack([(part * weights) @ other for part in self.slopes(x, z)])

        pull, push = np.hsplit(self._by_tile(multiply, rows, factor, other), 2)
        return pull, push

    def _by_tile(
        self, function: Callable[..., Array], rows: Rows, factor: Array, other: Array
    ) -> Array:
        least, step = least_model(rows), max(_TILE_VALUES // rows.shape[1], 8)

        def tile(start: int, stop: int) -> Array:
            x = rows.plain.matrix[start:stop]
            x = x if isinstance(x, np.ndarray) else x.toarray()
            z = np.maximum(factor[start:stop] @ other.T, least)
            if rows.weights is None:
                return function(x, z, 1.0)
            weights = rows.weights.dense(start, stop)
            return function(np.where(weights > 0, x, z), z, weights)

        return np.concatenate(run_blocks(tile, [*range(0, len(factor), step), len(factor)]))

    def objective(self, problem: Problem, codes: Array, basis: Array) -> float:
        """Return the loss plus the penalty."""
        loss = float(self.by_row(problem.by_sample, codes, basis.T).sum())
        return loss + problem.penalty.value(codes, basis.T)

    def ratios(self, rows: Rows, factor: Array, other: Array, bound: Bound, safe: bool) -> Array:
        """Return what a multiplicative update multiplies the factor by (Fevotte and Idier 2011).

        Under a ridge penalty, only the shorter ``safe`` step is sure to lower the objective.
        """
        pull, push = self.gradient_parts(rows, factor, other)
        push = push + bound.linear + bound.quadratic * factor
        ratios = pull / np.where(push > 0, push, np.inf)
        low, high = self.powers
        span = (max(high, 2) if safe and np.any(bound.quadratic) else high) - low
        return ratios if span == 1 else ratios ** (1 / span)

    def update(self, problem: Problem, codes: Array, basis: Array, safe: bool = True) -> Iterate:
        """Take a multiplicative step in the codes and then in the basis, in place."""
        penalty, learned = problem.penalty, basis[problem.fixed :]
        bound = penalty.on_codes(codes, basis.T)
        lift(np.multiply(codes, self.ratios(problem.by_sample, codes, basis.T, bound, safe), codes))
        bound = penalty.on_basis(codes, basis.T)
        learned *= self.ratios(problem.by_feature, basis.T, codes, bound, safe).T[problem.fixed :]
        lift(learned)
        return Iterate(codes, basis, self.objective(problem, codes, basis))

    def prepare(self, samples: Blocks) -> Blocks:
        """Return the data in the form that the solvers are fastest on."""
        return samples

    def finish(self, rows: Rows, codes: Array, basis: Array, bound: Bound) -> tuple[Array, float]:
        """Return the codes with which `solve` should end, and their loss."""
        return codes, float(self.by_row(rows, codes, basis.T).sum())

    def solve(self, problem: Problem, start: Factors) -> Iterator[Iterate]:
        """Yield the iterates of the fastest solver. Here: multiplicative steps with momentum."""
        codes, basis = lifted_copy(start, problem.fixed)
        return extrapolate(lambda c, b: self.update(problem, c, b), codes, basis, _geometric)

    def encode(self, rows: Rows, basis: Array, bound: Bound) -> Array:
        """Return the best codes for the basis. Each row stops by itself."""
        rows, other = rows.astype(np.float64), basis.T.astype(np.float64)
        sums = other.sum(axis=0) if rows.weights is None else rows.weights.times(other)
        codes = rows.matrix.sum(axis=1)[:, None] / np.where(sums > 0, sums * len(basis), np.inf)
        going = np.ones((len(codes), 1), bool)
        for _ in range(_CODING_STEPS):
            moves = codes * (self.ratios(rows, codes, other, bound, True) - 1) * going
            codes += moves
            going[:, 0] = np.vecdot(abs(moves), sums) > _CODING_TOL * np.vecdot(codes, sums)
            if not going.any():
                break
        return codes


@dataclass(frozen=True)
class BetaDivergence(Loss):
    """The family that holds Itakura-Saito (0), Kullback-Leibler (1) and squared error (2)."""

    beta: float

    @property
    def powers(self) -> tuple[float, float]:
        return min(self.beta - 1, 1), max(self.beta, 1)

    @property
    def degree(self) -> float:
        return self.beta

    def entries(self, x: Array, z: Array) -> Array:
        beta, x, z = self.beta, np.asarray(x, np.float64), np.asarray(z, np.float64)
        if beta == 0:
            ratios = x / z
            return ratios - np.log(ratios) - 1
        return (x**beta + z ** (beta - 1) * ((beta - 1) * z - beta * x)) / (beta * (beta - 1))

    def slopes(self, x: Array, z: Array) -> tuple[Array, Array]:
        push = z ** (self.beta - 1)
        return x / z * push, push
