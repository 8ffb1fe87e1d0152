"""Read checked rows from the user's data, a few at a time.

A NumPy array is never converted or copied as a whole, so it may be a memory map larger than the
memory. Anything else goes through the usual checks, which make one copy.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from partwise.core.checks import check_matrix
from partwise.core.types import Array, Matrix

_SCAN_ENTRIES = 2**18


def as_dense(piece: Matrix) -> Array:
    """Return a few rows as a float64 array."""
    return np.asarray(piece if isinstance(piece, np.ndarray) else piece.toarray(), np.float64)


def _is_plain_array(X: Any) -> bool:
    is_array = type(X) in (np.ndarray, np.memmap)
    return is_array and X.ndim == 2 and X.size > 0 and X.dtype.kind in "biuf"


def _refuse_zeros(place: str) -> None:
    raise ValueError(
        f"The Itakura-Saito divergence x/z - log(x/z) - 1 is infinite where x is 0, and X has "
        f"{place}. Add a small positive constant to the data, or use loss='frobenius'."
    )


class Samples:
    """Finite, nonnegative rows, checked in full before any is handed out."""

    def __init__(self, X: Any, *, positive: bool = False, dtype: Any = None) -> None:
        self._matrix = np.asarray(X) if _is_plain_array(X) else check_matrix(X)
        self.shape: tuple[int, int] = self._matrix.shape
        is_single = self._matrix.dtype == np.float32
        self.dtype: np.dtype[Any] = np.dtype(dtype or (np.float32 if is_single else np.float64))
        self._densify = positive and sp.issparse(self._matrix)
        if isinstance(self._matrix, np.ndarray):
            self.entries_per_row = float(self.shape[1])
            counts, self.largest = self._scan_dense(positive)
        else:
            self.entries_per_row = self._matrix.nnz / self.shape[0]
            counts, self.largest = self._scan_sparse(positive)
        self.nonzero_rows = np.flatnonzero(counts)
        self.nonzeros_per_row = float(counts.sum() / max(len(self.nonzero_rows), 1))
        if self.largest > self._range():
            self._refuse_scale("large")

    def _scan_dense(self, positive: bool) -> tuple[Array, float]:
        """Check the values. Return the nonzeros of each row, and the largest value."""
        step = max(1, _SCAN_ENTRIES // self.shape[1])
        counts, largest = np.full(self.shape[0], self.shape[1], np.int32), 0.0
        for start in range(0, self.shape[0], step):
            block = self._matrix[start : start + step]
            low, high = float(block.min()), float(block.max())
            if not (low >= 0 and high < np.inf):
                # Empty rows in front let the usual check name the right row.
                above = sp.csr_array((start, self.shape[1]))
                check_matrix(sp.vstack([above, sp.csr_array(block.astype(np.float64))]))
            if low == 0 and positive:
                row, column = np.argwhere(block == 0)[0]
                _refuse_zeros(f"0 at row {start + row}, column {column}")
            if low == 0:
                counts[start : start + step] = (block != 0).sum(axis=1, dtype=np.int32)
            largest = max(largest, high)
        return counts, largest

    def _scan_sparse(self, positive: bool) -> tuple[Array, float]:
        matrix: Any = self._matrix
        counts = np.diff(matrix.indptr)
        if positive and counts.min() < self.shape[1]:
            row = int(np.argmax(counts < self.shape[1]))
            _refuse_zeros(f"0 at row {row}, column {matrix[[row]].toarray().argmin()}")
        return counts, float(matrix.data.max(initial=0))

    def _range(self) -> float:
        """Return the largest value whose square can be summed safely."""
        return float(np.finfo(self.dtype).max) ** (1 / 3)

    def _refuse_scale(self, word: str) -> None:
        raise ValueError(
            f"The largest value of X is {self.largest:g}, too {word} to compute with in "
            f"{self.dtype}. Rescale the data to lie between {1 / self._range():.0e} and "
            f"{self._range():.0e}."
        )

    def require_learnable_scale(self) -> None:
        """Refuse data so small that its squares vanish, from which nothing would be learned."""
        if 0 < self.largest < 1 / self._range():
            self._refuse_scale("small")

    def take(self, rows: Array) -> Matrix:
        """Return a copy of the given rows, as a C-ordered array or in CSR form."""
        piece: Any = self._matrix[rows]
        if self._densify:
            piece = piece.toarray()
        if isinstance(piece, np.ndarray):
            return np.ascontiguousarray(piece, self.dtype)
        return piece.astype(self.dtype, copy=False)
