"""Half the squared error, for which a factor's problem is a Gram matrix and a product."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_by_nonzeros
from partwise.core.starts import draw_empty_components
from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.coordinate_descent import random_sweeps, sweep_rows
from partwise.kernels.momentum import extrapolate
from partwise.kernels.nnls import nnls, nnls_rows
from partwise.kernels.products import gram_of, inner, matmul, product
from partwise.kernels.rows import Rows
from partwise.kernels.vectors import dot
from partwise.nmf.loss import BetaDivergence
from partwise.nmf.penalty import Bound
from partwise.nmf.problem import Problem

# The first iterations decide which local minimum a fit ends in. Bolder ones end in a worse minimum
# about as often as in a better one, so these follow scikit-learn.
_PLAIN_ITERATIONS = 10
_MOST_SWEEPS = 10
_SINGLE_PRECISION_VALUES = 2**17
# Single precision ends when an iteration gains less than this share of the data's energy, which is
# well above the rounding error of its objective.
_SINGLE_PRECISION_GAIN = 2e-6
# Taking missing entries out of a Gram matrix leaves about this share of it as rounding error.
_CANCELLED = 1e-13


@kernel
def _solve_weighted(
    start: int,
    stop: int,
    grams: Array,
    groups: Array,
    extra: tuple[Array, Array, Array],
    other: Array,
    linear: Array,
    fixed: int,
    factor: Array,
) -> float:
    """Solve each row exactly on its own Gram matrix. Return the starts' projected gradients."""
    indptr, indices, weights = extra
    rank, violation = other.shape[1], 0.0
    free = rank - fixed
    system, target, x = np.empty((free, free)), np.empty(free), np.empty(free)
    for i in range(start, stop):
        count, shared = indptr[i + 1] - indptr[i], grams[groups[i]]
        plain, scaled, gram = (
            np.empty((count, rank)),
            np.empty((count, rank)),
            np.zeros(shared.shape),
        )
        for p in range(count):
            source, weight = other[indices[indptr[i] + p]], weights[indptr[i] + p]
            for k in range(rank):
                plain[p, k], scaled[p, k] = source[k], weight * source[k]
        if count:
            np.dot(scaled.T, plain, gram)
        for a in range(free):
            k = fixed + a
            x[a], target[a] = factor[i, k], linear[i, k]
            for b in range(fixed):
                target[a] -= (shared[k, b] + gram[k, b]) * factor[i, b]
            for b in range(free):
                system[a, b] = shared[k, fixed + b] + gram[k, fixed + b]
            if system[a, a] <= _CANCELLED * shared[k, k]:
                system[a, a] = 0.0
        for a in range(free):
            slope = dot(system[a], x) - target[a]
            violation += abs(slope) if x[a] > 0 else max(-slope, 0.0)
        nnls(system, target, x)
        for a in range(free):
            factor[i, fixed + a] = x[a]
    return violation


@kernel
def _add_extra_squares(
    start: int,
    stop: int,
    extra: tuple[Array, Array, Array],
    factor: Array,
    other: Array,
    out: Array,
) -> None:
    indptr, indices, weights = extra
    for i in range(start, stop):
        for p in range(indptr[i], indptr[i + 1]):
            out[i] += weights[p] * dot(factor[i], other[indices[p]]) ** 2


class LeastSquares:
    """One factor's problem: row f minimises ``f' G f / 2 - b' f``, with b from ``linear``."""

    def __init__(self, rows: Rows, other: Array) -> None:
        self.linear = product(rows.matrix, other)
        self._weights = weights = rows.weights
        self._extra = None
        self._groups: list[Any]
        if weights is None:
            self._grams, self._groups = gram_of(other.T)[None], [slice(None)]
            return
        self._other = np.ascontiguousarray(other, np.float64)
        self._grams = weights.grams(self._other)
        self._groups = [np.flatnonzero(weights.row_groups == g) for g in range(len(weights.table))]
        if weights.extra.nnz:
            self._extra = weights.extra.indptr, weights.extra.indices, weights.extra.data

    def improve(
        self,
        factor: Array,
        bound: Bound,
        order: Array | None,
        fixed: int = 0,
        measure: bool = False,
    ) -> float:
        """Sweep the columns in ``order``, or with None solve exactly, in place.

        Where each row has a Gram matrix of its own, forming it costs more than the exact solution,
        which is then always taken. With ``measure``, return the size of the projected gradient.
        """
        linear = self.linear
        if np.any(bound.linear):
            linear = (linear - bound.linear).astype(linear.dtype)
        grams = self._grams + np.eye(factor.shape[1]) * bound.quadratic
        if self._weights is not None and self._extra is not None:
            # A column whose partner has died keeps its values, from which that can revive.
            idle = fixed + np.flatnonzero(~self._other[:, fixed:].any(axis=0))
            kept = 0 if order is None else np.maximum(factor[:, idle], 0)
            bounds = split_by_nonzeros(self._extra[0], factor.shape[1] ** 2)
            system = grams, self._weights.row_groups, self._extra, self._other, linear
            violation = sum(run_blocks(_solve_weighted, bounds, *system, fixed, factor))
            factor[:, idle] = kept
            return violation
        violation = 0.0
        for gram, group in zip(grams, self._groups, strict=True):
            part = factor[group]
            if order is None:
                part = nnls_rows(gram, linear[group], part)
            else:
                violation += sweep_rows(gram, linear[group], part, order[order >= fixed], measure)
            factor[group] = part
        return violation

    def by_row(self, factor: Array) -> Array:
        """Return each row's loss, less that of a row of zeros."""
        squares = np.empty(len(factor))
        for gram, group in zip(self._grams, self._groups, strict=True):
            squares[group] = np.vecdot(matmul(factor[group], gram), factor[group])
        if self._extra is not None:
            bounds = split_by_nonzeros(self._extra[0], factor.shape[1])
            arguments = self._extra, np.ascontiguousarray(factor, np.float64), self._other
            run_blocks(_add_extra_squares, bounds, *arguments, squares)
        return squares / 2 - np.einsum("ik,ik->i", self.linear, factor, dtype=np.float64)

    def value(self, factor: Array) -> float:
        """Return the sum of `by_row`."""
        if self._weights is not None:
            return float(self.by_row(factor).sum())
        return inner(self._grams[0], gram_of(factor.T)) / 2 - inner(self.linear, factor)


class Sweep(NamedTuple):
    """An iterate of plain coordinate descent, with the size of its projected gradient."""

    codes: Array
    basis: Array
    objective: float
    violation: float


def _alternation(
    problem: Problem, order_for: Callable[[Array], Array], measure: bool
) -> Callable[[Array, Array], Sweep]:
    """Return one iteration, in place: the codes, and then a basis in Fortran order."""
    samples, features, penalty = problem.by_sample, problem.by_feature, problem.penalty
    energy = inner(samples.values, samples.plain.values)

    def iterate(codes: Array, basis: Array) -> Sweep:
        columns = basis.T
        bound = penalty.on_codes(codes, columns)
        violation = LeastSquares(samples, columns).improve(
            codes, bound, order_for(codes), 0, measure
        )
        system, bound = LeastSquares(features, codes), penalty.on_basis(codes, columns)
        violation += system.improve(columns, bound, order_for(columns), problem.fixed, measure)
        loss = max(energy / 2 + system.value(columns), 0.0)
        return Sweep(codes, basis, loss + penalty.value(codes, columns), violation)

    return iterate


def coordinate_descent(
    problem: Problem, start: Factors, shuffle: np.random.RandomState | None = None
) -> Iterator[Sweep]:
    """Yield the iterates of scikit-learn's ``"cd"``: one sweep of each factor in turn."""
    codes, basis, rank = start.codes.copy(), start.basis.copy("F"), len(start.basis)
    order = np.arange if shuffle is None else shuffle.permutation
    iterate = _alternation(problem, lambda _: order(rank), True)
    while True:
        yield iterate(codes, basis)


def _extrapolated(problem: Problem, start: Factors, plain: int) -> Iterator[Iterate]:
    """Yield ``plain`` iterates of `coordinate_descent`, and then those of extrapolated HALS."""
    rng, data = np.random.default_rng(0), problem.by_sample.matrix
    codes, basis = start.codes.astype(data.dtype, "C"), start.basis.astype(data.dtype, "F")
    cycle = _alternation(problem, lambda factor: np.arange(len(basis)), False)
    for _ in range(plain):
        yield Iterate(*cycle(codes, basis)[:3])
    draw_empty_components(data, Factors(codes, basis), rng)
    sweep = _alternation(
        problem, lambda f: random_sweeps(data, len(f), len(basis), _MOST_SWEEPS, rng).ravel(), False
    )
    yield from extrapolate(lambda c, b: Iterate(*sweep(c, b)[:3]), codes, basis)


@dataclass(frozen=True)
class SquaredError(BetaDivergence):
    beta: float = 2.0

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
        """Yield iterates of extrapolated HALS. Those of a large problem are float32 at first."""
        values, known = problem.by_sample.values, start.basis[: problem.fixed]
        is_large, plain = len(values) >= _SINGLE_PRECISION_VALUES, _PLAIN_ITERATIONS
        if is_large and problem.dtype == np.float64 and problem.by_sample.weights is None:
            least_gain, previous = _SINGLE_PRECISION_GAIN * inner(values, values), np.inf
            for latest in _extrapolated(problem.astype(np.float32), start, plain):
                yield latest
                plain = max(plain - 1, 0)
                if not previous - latest.objective > least_gain:
                    break
                previous = latest.objective
            start = Factors(latest.codes, np.vstack([known, latest.basis[problem.fixed :]]))
        yield from _extrapolated(problem, start, plain)

    def encode(self, rows: Rows, basis: Array, bound: Bound, start: Array | None = None) -> Array:
        """Return the exact codes. A ``start`` near them saves most of the work."""
        shape = rows.shape[0], len(basis)
        codes = np.zeros(shape) if start is None else start.astype(np.float64, "C")
        LeastSquares(rows, basis.T.astype(np.float64)).improve(codes, bound, None)
        return codes
