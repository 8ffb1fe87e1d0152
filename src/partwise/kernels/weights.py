"""A weight for each entry of a matrix, stored so that sparse data need never be made dense."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from partwise.core.types import Array
from partwise.kernels.products import gram_of, product
from partwise.kernels.transpose import transpose


@dataclass(frozen=True)
class Weights:
    """Entry (i, j) weighs ``table[row_groups[i], column_groups[j]] + extra[i, j]``.

    A few missing entries are a table of 1 with extras of -1, and arbitrary weights are extras
    alone. A fold of cross-validation is a table alone.
    """

    table: Array
    row_groups: Array
    column_groups: Array
    extra: sp.csr_array

    @classmethod
    def around(cls, base: float, extra: sp.csr_array) -> "Weights":
        """Return the weights ``base + extra``."""
        rows, columns = (np.zeros(size, np.intp) for size in extra.shape)
        return cls(np.full((1, 1), base), rows, columns, extra)

    def transposed(self) -> "Weights":
        return Weights(self.table.T, self.column_groups, self.row_groups, transpose(self.extra))

    def dense(self, start: int, stop: int) -> Array:
        """Return the weights of some rows."""
        shared = self.table[self.row_groups[start:stop]][:, self.column_groups]
        return np.asarray(shared + self.extra[start:stop].toarray())

    def times(self, other: Array) -> Array:
        """Return ``weights @ other`` for a nonnegative ``other``, in float64."""
        other = np.asarray(other, np.float64)
        sums = (self.table[:, self.column_groups] @ other)[self.row_groups]
        if self.extra.nnz:
            sums += product(self.extra, other)
        return np.maximum(sums, 0, out=sums)

    def grams(self, other: Array) -> Array:
        """Return ``other' diag(w) other`` for the weights w of each group of rows, extras aside."""
        parts = [gram_of(other[self.column_groups == g].T) for g in range(self.table.shape[1])]
        return np.tensordot(self.table, np.array(parts, np.float64), axes=1)
