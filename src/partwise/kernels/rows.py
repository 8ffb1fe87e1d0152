"""The data as one factor sees it: a row for each row of that factor."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp

from partwise.core.parallel import (
    Bounds,
    lock_free_property,
    split_by_nonzeros,
    split_evenly,
    thread_count,
)
from partwise.core.types import Array, Matrix
from partwise.kernels.products import inner
from partwise.kernels.tiled_hals import as_tiles
from partwise.kernels.transpose import transpose
from partwise.kernels.weights import SPARSE_BELOW, Weights

# Dense rows are taken about this many values at a time, so that a model of them stays in the cache.
_TILE_VALUES, _TILE_ROWS = 131_072, 64
_BAND = 16


@dataclass(frozen=True)
class Rows:
    """A dense or CSR matrix. Row i holds ``values[indptr[i]:indptr[i + 1]]``.

    With ``weights``, the matrix is the data times its weights. ``unweighted`` is then the data
    itself, with zeros in the same places. ``used_once`` says that a transpose would not pay.
    """

    matrix: Matrix
    weights: Weights | None = None
    unweighted: "Rows | None" = None
    used_once: bool = False
    _splits: dict[object, Bounds] = field(default_factory=dict, init=False, repr=False)

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrix.shape

    @property
    def plain(self) -> "Rows":
        """The data, not multiplied by its weights."""
        return self.unweighted or self

    @property
    def scatters(self) -> bool:
        """Whether sums for the columns are best made from the rows, one nonzero at a time."""
        return self.used_once and self.weights is None and self.indices is not None

    @lock_free_property
    def indptr(self) -> Array:
        if isinstance(self.matrix, np.ndarray):
            return self.shape[1] * np.arange(self.shape[0] + 1)
        return self.matrix.indptr.astype(np.int64)

    @lock_free_property
    def indices(self) -> Array | None:
        """The column of each value, or None if every entry is stored."""
        return None if isinstance(self.matrix, np.ndarray) else self.matrix.indices

    @lock_free_property
    def values(self) -> Array:
        if not isinstance(self.matrix, np.ndarray):
            return self.matrix.data
        if self.matrix.flags.c_contiguous:
            return np.require(self.matrix, requirements="W").reshape(-1)
        # A band of a transposed matrix stays in the cache, which the whole does not.
        copy = np.empty(self.shape, self.matrix.dtype)
        for start in range(0, self.shape[1], _BAND):
            copy[:, start : start + _BAND] = self.matrix[:, start : start + _BAND]
        return copy.reshape(-1)

    @lock_free_property
    def in_tiles(self) -> Array:
        """Dense data, as `sweep_tiles` takes it to update the other factor."""
        return as_tiles(self.matrix)

    @lock_free_property
    def mass(self) -> float:
        """The sum of all values."""
        return float(self.values.sum(dtype=np.float64))

    @lock_free_property
    def squared_norm(self) -> float:
        """The weighted sum of the data's squares."""
        return inner(self.values, self.plain.values)

    @lock_free_property
    def row_sums(self) -> Array:
        return np.asarray(self.matrix @ np.ones(self.shape[1], self.matrix.dtype))

    @lock_free_property
    def columns(self) -> "Rows":
        """The data as the other factor sees it."""
        flipped = self.matrix.T if self.indices is None else transpose(self.matrix)
        weights = self.weights and self.weights.transposed()
        return Rows(flipped, weights, self.unweighted and self.unweighted.columns)

    def take(self, rows: slice | Array) -> "Rows":
        """Return some of the rows."""
        weights = self.weights and self.weights.take(rows)
        return Rows(self.matrix[rows], weights, self.unweighted and self.unweighted.take(rows))

    def astype(self, dtype: Any) -> "Rows":
        """Return the rows in another precision, without transposing them a second time."""
        if dtype == self.matrix.dtype:
            return self
        values = self.values.astype(dtype)
        if isinstance(self.matrix, np.ndarray):
            matrix = values.reshape(self.shape)
        else:
            matrix = sp.csr_array((values, self.indices, self.matrix.indptr), self.shape)
        cast = Rows(
            matrix, self.weights, self.unweighted and self.unweighted.astype(dtype), self.used_once
        )
        if "mass" in vars(self):
            vars(cast)["mass"] = self.mass
        if self.indices is not None and "columns" in vars(self):
            vars(cast)["columns"] = self.columns.astype(dtype)
        return cast

    def compressed(self) -> "Rows":
        """Return the rows in CSR form if nearly all entries are zero, and else as they are."""
        if self.indices is not None or (
            np.count_nonzero(self.matrix > 0) >= SPARSE_BELOW * self.matrix.size
        ):
            return self
        unweighted = self.unweighted and self.unweighted.compressed()
        return Rows(sp.csr_array(self.matrix), self.weights, unweighted)

    def split(self, work_per_value: float, row_cost: int = 1) -> Bounds:
        """Split the rows into blocks of equal cost, where a row costs some values more."""
        if self.indices is None:
            return split_evenly(self.shape[0], (self.shape[1] + row_cost) * work_per_value, 1)
        if (key := (work_per_value, row_cost, thread_count())) not in self._splits:
            self._splits[key] = split_by_nonzeros(self.indptr, work_per_value, row_cost=row_cost)
        return self._splits[key]

    def tiles(self, start: int, stop: int, width: int) -> Iterator[tuple[int, int]]:
        """Cut a block into runs of rows whose temporary arrays fit in the cache."""
        per_row = self.shape[1] if self.indices is None else 2 * width
        count, length = -((start - stop) // max(_TILE_ROWS, _TILE_VALUES // per_row)), stop - start
        for tile in range(count):
            yield start + length * tile // count, start + length * (tile + 1) // count
