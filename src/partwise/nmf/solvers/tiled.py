"""An iteration of HALS on plain data in memory, with one call of a kernel for each factor."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from partwise.core.parallel import Bounds, run_blocks, split_by_nonzeros, split_evenly
from partwise.core.types import Array, Iterate
from partwise.kernels.layout import padded_empty, padded_width
from partwise.kernels.rows import Rows
from partwise.kernels.tiled_hals import sweep_sparse, sweep_tiles, tile_width
from partwise.nmf.blocks.base import InMemory
from partwise.nmf.model import Problem
from partwise.penalties import ElasticNet

# Dense tiles are two more copies of the data. Beyond the caches or at a high rank, BLAS is faster.
_MOST_VALUES, _MOST_COMPONENTS = 2**21, 64
# The kernel does so many dense multiply-adds in the time that others do one.
_PACE = 12
_ROW_COST = 24  # in nonzeros
_NO_ORDER = np.empty(0, np.int64)


def takes_tiles(problem: Problem, rank: int) -> bool:
    """Say whether the data is in memory, unweighted, and sparse or small, with no penalty."""
    samples, penalty = problem.samples, problem.penalty
    if not isinstance(samples, InMemory) or samples.rows.weights or rank > _MOST_COMPONENTS:
        return False
    if not isinstance(penalty, ElasticNet) or any(map(np.count_nonzero, vars(penalty).values())):
        return False
    return not samples.is_dense or max(samples.shape) * max(min(samples.shape), 32) <= _MOST_VALUES


def _summed(kernel: Callable[..., Array], bounds: Bounds, *arguments: Any) -> Array:
    if len(bounds) == 2:
        return kernel(*bounds, *arguments)
    return np.asarray(sum(run_blocks(kernel, bounds, *arguments)))


class _Dense:
    """Sweeps the factor that has a column for each row of some data."""

    def __init__(self, rows: Rows, tiles: Array, rank: int) -> None:
        (length, other), width = rows.shape, tiles.shape[1]
        self._tiles, self._none = tiles, tiles[:0]
        self._bounds = split_evenly(
            -(-length // width), width * rank * (other + 4 * rank) / _PACE, 1
        )

    def sweep(self, other: Array | None, gram: Array, *moves: Any) -> tuple[Array, Array, Array]:
        """Return the factor, its form as the ``other`` one, and its sums. See `sweep_tiles`."""
        out = np.empty_like(moves[0])
        if other is None:
            empty = self._none, self._none, self._none
            return out, out, _summed(sweep_tiles, (0, self._bounds[-1]), *empty, gram, *moves, out)
        arguments = self._tiles, other, self._none, gram, *moves, out
        return out, out, _summed(sweep_tiles, self._bounds, *arguments)


class _Sparse:
    """As `_Dense`. The other side gathers this factor's columns, which are therefore made rows."""

    def __init__(self, rows: Rows, rank: int, is_gathered: bool) -> None:
        dtype, self._is_gathered = rows.matrix.dtype, is_gathered
        width, self._padded = tile_width(dtype), padded_width(rank, dtype)
        self._matrix = rows.indptr, rows.indices, rows.values
        self._none = padded_empty(0, rank, dtype)
        ends = np.append(rows.indptr[:-1:width], rows.indptr[-1])
        self._bounds = split_by_nonzeros(ends, self._padded, row_cost=_ROW_COST * width)
        self._even = split_evenly(len(ends) - 1, width * self._padded * _ROW_COST / 16, 1)

    def sweep(self, other: Array | None, gram: Array, *moves: Any) -> tuple[Array, Array, Array]:
        (rank, length), dtype = moves[0].shape, self._none.dtype
        out = padded_empty(self._padded, length, dtype)
        by_row = padded_empty(length * (self._is_gathered or other is None), rank, dtype)
        matrix, bounds = self._matrix, self._bounds
        if other is None:
            matrix, bounds, other = (matrix[0][:0], *matrix[1:]), self._even, self._none
        sums = _summed(sweep_sparse, bounds, matrix, other, gram, *moves, out, by_row)
        return out[:rank], by_row, sums


class TiledIteration:
    """One iteration on W' and H, both padded to whole tiles, as `with_momentum` takes it."""

    def __init__(self, problem: Problem, rank: int, order_for: Callable[[int], Array]) -> None:
        self._problem, self._order_for, self._shape = problem, order_for, problem.samples.shape
        rows, columns = problem.by_sample, problem.by_feature
        self._sides: tuple[_Dense, _Dense] | tuple[_Sparse, _Sparse]
        if rows.indices is None:
            self._sides = _Dense(rows, columns.in_tiles, rank), _Dense(columns, rows.in_tiles, rank)
        else:
            self._sides = _Sparse(rows, rank, True), _Sparse(columns, rank, False)
        self._no_gram = np.zeros((rank, rank))

    def enter(self, W: Array, H: Array) -> Iterate:
        dtype, width = self._problem.dtype, tile_width(self._problem.dtype)
        codes, basis = (np.zeros((len(H), size + -size % width), dtype) for size in self._shape)
        codes[:, : len(W)], basis[:, : H.shape[1]] = W.T, H
        return Iterate(codes, basis, math.inf)

    def leave(self, now: Iterate) -> Iterate:
        samples, features = self._shape
        return Iterate(now.codes[:, :samples].T, now.basis[:, :features], now.objective)

    def __call__(self, now: Iterate, before: Iterate, momentum: float) -> Iterate:
        of_W, of_H = self._sides
        for_W, for_H = map(self._order_for, self._shape)
        if self._problem.n_fixed:
            for_H = for_H[for_H >= self._problem.n_fixed]
        H, other, HHt = of_H.sweep(
            None, self._no_gram, now.basis, before.basis, momentum, _NO_ORDER
        )
        W, other, WtW = of_W.sweep(other, HHt, now.codes, before.codes, momentum, for_W)
        H, _, HHt = of_H.sweep(other, WtW, H, H, 0.0, for_H)
        value = (self._problem.samples.squared_norm + np.vdot(WtW[:-1], HHt[:-1])) / 2 - HHt[-1, 0]
        return Iterate(W, H, max(float(value), 0.0))
