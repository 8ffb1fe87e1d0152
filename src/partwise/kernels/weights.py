"""A weight for each entry of a matrix, stored so that sparse data need never be made dense."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from partwise.core.types import Array
from partwise.kernels.products import gram_of, product
from partwise.kernels.transpose import transpose

# Below this share of entries, visiting them one by one is faster than BLAS on all.
SPARSE_BELOW = 0.1


@dataclass(frozen=True)
class Weights:
    """Entry (i, j) weighs ``table[row_groups[i], column_groups[j]] + extra[i, j]``, scaled.

    A few missing entries are a table of 1 with extras of -1, and arbitrary weights are extras
    alone. A fold of cross-validation is a table alone, and so are the factors of batches.
    The scales weigh whole rows and columns.
    """

    table: Array
    row_groups: Array
    column_groups: Array
    extra: sp.csr_array
    row_scales: Array
    column_scales: Array

    @classmethod
    def around(cls, base: float, extra: sp.csr_array) -> "Weights":
        """Return the weights ``base + extra``."""
        n, m = extra.shape
        groups = np.zeros(n, np.intp), np.zeros(m, np.intp)
        return cls(np.full((1, 1), base), *groups, extra, np.ones(n), np.ones(m))

    @property
    def is_scaled(self) -> bool:
        return bool((self.row_scales != 1).any() or (self.column_scales != 1).any())

    @property
    def differ_by_row(self) -> bool:
        """Whether rows of one group have different weights."""
        return bool(self.extra.nnz or (self.row_scales != 1).any())

    @property
    def is_sparse(self) -> bool:
        """Whether only a few entries have a weight, which ``extra`` then holds."""
        n, m = self.extra.shape
        return not self.table.any() and self.extra.nnz < SPARSE_BELOW * n * m

    def transposed(self) -> "Weights":
        groups = self.column_groups, self.row_groups
        scales = self.column_scales, self.row_scales
        return Weights(self.table.T, *groups, transpose(self.extra), *scales)

    def take(self, rows: slice | Array) -> "Weights":
        """Return the weights of some rows."""
        groups, scales = self.row_groups[rows].copy(), self.row_scales[rows].copy()
        return replace(self, row_groups=groups, extra=self.extra[rows], row_scales=scales)

    def dense(self) -> Array:
        """Return all weights as an array."""
        unscaled = self.table[self.row_groups][:, self.column_groups] + self.extra.toarray()
        return np.asarray(unscaled * self.row_scales[:, None] * self.column_scales)

    def times(self, other: Array) -> Array:
        """Return ``weights @ other`` for a nonnegative ``other``, in float64."""
        other = other * self.column_scales[:, None]
        if self.table.shape[1] > 1:
            members = np.ones(len(other)), self.column_groups, np.arange(len(other) + 1)
            by_group = sp.csc_array(members, (self.table.shape[1], len(other))) @ other
        else:
            by_group = np.ones((1, len(other))) @ other
        sums = (self.table @ by_group)[self.row_groups]
        if self.extra.nnz:
            sums += product(self.extra, other)
        sums *= self.row_scales[:, None]
        return np.maximum(sums, 0, out=sums)

    def grams(self, other: Array) -> Array:
        """Return ``other' diag(w) other`` for the weights w in the table of each group of rows."""
        parts = [gram_of(other[self.column_groups == g].T) for g in range(self.table.shape[1])]
        return np.tensordot(self.table, np.array(parts, np.float64), axes=1)
