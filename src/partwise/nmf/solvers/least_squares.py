"""One factor's problem under squared error: a product, and Gram matrices."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_by_nonzeros
from partwise.core.types import Array
from partwise.kernels.coordinate_descent import sweep_rows
from partwise.kernels.nnls import nnls, nnls_rows
from partwise.kernels.products import gram_of, inner, matmul, product
from partwise.kernels.rows import Rows
from partwise.kernels.vectors import add_scaled, dot
from partwise.kernels.weights import Weights
from partwise.penalties import Majorizer

# Taking missing entries out of a Gram matrix leaves about this share of it as rounding error.
_CANCELLED = 1e-13


@kernel
def _solve_each(
    start: int,
    stop: int,
    grams: Array,
    weights: tuple[Array, Array, Array, Array, Array],
    other: Array,
    linear: Array,
    coupling: Array,
    ridges: Array,
    n_fixed: int,
    factor: Array,
) -> float:
    """Solve each row exactly on its own Gram matrix. Return the size of the projected gradient.

    The penalty adds ``coupling`` to each matrix, and a row of ``ridges`` to its diagonal.
    """
    groups, scales, indptr, indices, extras = weights
    rank = other.shape[1]
    free = rank - n_fixed
    system = np.empty((free, free))
    target = np.empty(free)
    x = np.empty(free)
    violation = 0.0
    for i in range(start, stop):
        count = indptr[i + 1] - indptr[i]
        shared = grams[groups[i]]
        plain = np.empty((count, rank))
        scaled = np.empty((count, rank))
        gram = np.zeros(shared.shape)
        for p in range(count):
            source, weight = other[indices[indptr[i] + p]], extras[indptr[i] + p]
            for k in range(rank):
                plain[p, k] = source[k]
                scaled[p, k] = weight * source[k]
        if count:
            np.dot(scaled.T, plain, gram)
        for a in range(free):
            k = n_fixed + a
            for b in range(rank):
                gram[k, b] = scales[i] * (shared[k, b] + gram[k, b]) + coupling[k, b]
            gram[k, k] += ridges[min(i, len(ridges) - 1), k]
            x[a] = factor[i, k]
            target[a] = linear[i, k]
            for b in range(n_fixed):
                target[a] -= gram[k, b] * factor[i, b]
            for b in range(free):
                system[a, b] = gram[k, n_fixed + b]
            if system[a, a] <= _CANCELLED * scales[i] * shared[k, k]:
                system[a, a] = 0.0
        for a in range(free):
            slope = dot(system[a], x) - target[a]
            violation += abs(slope) if x[a] > 0 else max(-slope, 0.0)
        nnls(system, target, x)
        for a in range(free):
            factor[i, n_fixed + a] = x[a]
    return violation


@kernel
def _add_extras(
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
            source = other[indices[p]]
            add_scaled(out[i], weights[p] * dot(factor[i], source), source)


class LeastSquares:
    """One factor's problem: row f minimizes ``f' G f / 2 - b' f``, with b from ``linear``."""

    def __init__(self, rows: Rows, other: Array) -> None:
        self.linear = product(rows.matrix, other)
        self._weights = weights = rows.weights
        self._other = other
        self._groups: list[Any] = [slice(None)]
        if weights is None:
            self._grams = gram_of(other.T)[None]
            return
        self._other = np.ascontiguousarray(other * np.sqrt(weights.column_scales)[:, None])
        self._grams = weights.grams(self._other)
        self._groups = [np.flatnonzero(weights.row_groups == g) for g in range(len(weights.table))]

    def improve(
        self,
        factor: Array,
        majorizer: Majorizer,
        order: Array | None,
        n_fixed: int = 0,
        measure: bool = False,
    ) -> float:
        """Sweep the columns in ``order``, or with None solve exactly, in place.

        Where each row has a Gram matrix of its own, forming it costs more than the exact solution,
        which is then always taken. With ``measure``, return the size of the projected gradient.
        """
        rank = factor.shape[1]
        linear = self.linear
        if np.any(majorizer.linear):
            linear = (linear - majorizer.linear).astype(linear.dtype, "C")
        ridges = np.ascontiguousarray(majorizer.quadratic * np.ones((1, rank)))
        coupling = np.zeros((rank, rank)) + (0 if majorizer.gram is None else majorizer.gram)
        if len(ridges) > 1 or (self._weights is not None and self._weights.differ_by_row):
            # A column whose partner has died keeps its values, from which that can come back.
            idle = n_fixed + np.flatnonzero(~self._other[:, n_fixed:].any(axis=0))
            kept = 0 if order is None else np.maximum(factor[:, idle], 0)
            violation = self._solve_each(linear, coupling, ridges, n_fixed, factor)
            factor[:, idle] = kept
            return violation
        violation = 0.0
        grams = self._grams + coupling + np.diag(ridges[0])
        for gram, group in zip(grams, self._groups, strict=True):
            part = factor[group]
            if order is None:
                part = nnls_rows(gram, linear[group], part)
            else:
                violation += sweep_rows(gram, linear[group], part, order[order >= n_fixed], measure)
            factor[group] = part
        return violation

    def _solve_each(self, *system: Any) -> float:
        shape = len(self.linear), len(self._other)
        weights = self._weights or Weights.around(1.0, sp.csr_array(shape))
        extra = weights.extra
        arrays = weights.row_groups, weights.row_scales, extra.indptr, extra.indices, extra.data
        grams = np.asarray(self._grams, np.float64)
        other = np.ascontiguousarray(self._other, np.float64)
        bounds = split_by_nonzeros(extra.indptr, other.shape[1] ** 2)
        return sum(run_blocks(_solve_each, bounds, grams, arrays, other, *system))

    def gram_times(self, factor: Array) -> Array:
        """Return ``G f`` for each row f."""
        if self._weights is None:
            return matmul(factor, self._grams[0])
        factor = np.ascontiguousarray(factor, np.float64)
        products = np.empty_like(factor)
        for gram, group in zip(self._grams, self._groups, strict=True):
            products[group] = matmul(factor[group], gram)
        extra = self._weights.extra
        bounds = split_by_nonzeros(extra.indptr, 2 * factor.shape[1])
        arrays = extra.indptr, extra.indices, extra.data
        run_blocks(_add_extras, bounds, arrays, factor, self._other, products)
        return np.maximum(products, 0) * self._weights.row_scales[:, None]

    def by_row(self, factor: Array) -> Array:
        """Return each row's loss, less that of a row of zeros."""
        slopes = self.gram_times(factor) / 2 - self.linear
        return np.asarray(np.einsum("ik,ik->i", slopes, factor, dtype=np.float64))

    def value(self, factor: Array) -> float:
        """Return the sum of `by_row`."""
        if self._weights is not None:
            return float(self.by_row(factor).sum())
        return inner(self._grams[0], gram_of(factor.T)) / 2 - inner(self.linear, factor)
