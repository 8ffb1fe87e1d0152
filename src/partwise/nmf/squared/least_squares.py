"""One factor's problem under squared error: a product, and Gram matrices."""

from typing import Any

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_by_nonzeros
from partwise.core.types import Array
from partwise.kernels.coordinate_descent import sweep_rows
from partwise.kernels.nnls import nnls, nnls_rows
from partwise.kernels.products import gram_of, inner, matmul, product
from partwise.kernels.rows import Rows
from partwise.kernels.vectors import dot
from partwise.nmf.penalty import Bound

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


def energy_of(rows: Rows) -> float:
    """Return the weighted sum of the data's squares, which is twice the loss of no model."""
    return inner(rows.values, rows.plain.values)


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
