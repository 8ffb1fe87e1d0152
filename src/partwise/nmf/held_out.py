"""Folds of entries, on which to score a fit that has not seen them (Wold 1978).

Rows and columns are each dealt into groups, and an entry's fold is the sum of its two groups,
modulo their number. So every entry is held out once, zeros included, every row and column keeps
most of its entries, and no mask is ever stored.
"""

import math
from dataclasses import replace
from hashlib import blake2b
from itertools import pairwise
from typing import cast

import numpy as np
import scipy.sparse as sp

from partwise.core.types import Array, Factors, Matrix
from partwise.kernels.rows import Rows
from partwise.kernels.weights import Weights
from partwise.losses import Loss
from partwise.nmf.blocks.base import InMemory, rows_of
from partwise.nmf.blocks.observed import Observed
from partwise.nmf.evaluation import row_losses
from partwise.nmf.initialization import mean_model
from partwise.nmf.model import beta_of

# A divergence has no bound where a zero is predicted, so one entry could decide everything.
# Predictions are therefore mixed with this share of the mean model.
_SMOOTHING = 0.01
# The weight of a hidden entry that is anchored, as a share of the mean weight: at a guess, or in
# sparse data of more than this many entries at zero.
_AT_GUESS = 0.03
_AT_ZERO = 0.003
_MOST_GUESSES = 4_000_000


def _deal(matrix: Matrix, n_groups: int, rng: np.random.RandomState) -> Array:
    """Return a group for each row. Equal rows share one, or each would give the other away."""
    if isinstance(matrix, np.ndarray):
        contents = (row.tobytes() for row in matrix)
    else:
        csr = sp.csr_array(matrix)
        contents = (
            csr.indices[start:stop].tobytes() + csr.data[start:stop].tobytes()
            for start, stop in pairwise(csr.indptr)
        )
    numbers: dict[bytes, int] = {}
    kinds = [numbers.setdefault(blake2b(row).digest(), len(numbers)) for row in contents]
    return np.asarray(rng.permutation(len(numbers))[kinds] % n_groups)


def select(
    rows: Rows, table: Array, row_groups: Array, column_groups: Array, rest: float = 0.0
) -> Rows:
    """Keep the entries for whose two groups ``table`` holds. Others are 0, and weigh ``rest``."""

    def kept(matrix: Matrix) -> Matrix:
        if isinstance(matrix, np.ndarray):
            return matrix * table[row_groups][:, column_groups]
        copy = matrix.copy()
        copy.data *= table[row_groups.repeat(np.diff(copy.indptr)), column_groups[copy.indices]]
        copy.eliminate_zeros()
        return copy

    old = rows.weights or Weights.around(1.0, sp.csr_array(rows.shape))
    weights = replace(
        old,
        table=np.where(table, old.table.item(), rest),
        row_groups=row_groups,
        column_groups=column_groups,
        extra=kept(old.extra),
    )
    return Rows(kept(rows.matrix), weights, rows.unweighted and Rows(kept(rows.unweighted.matrix)))


class Folds:
    """One division of the entries of data in memory."""

    def __init__(self, data: Observed, n_folds: int, rng: np.random.RandomState) -> None:
        self._data = data
        self._rows = rows = rows_of(data.samples, "NMFCV")
        self._groups = _deal(rows.matrix, n_folds, rng), _deal(rows.matrix.T, n_folds, rng)
        self._fold_of = np.add.outer(np.arange(n_folds), np.arange(n_folds)) % n_folds

    def _with(self, rows: Rows) -> Observed:
        return self._data._replace(samples=InMemory(rows), has_weights=True, has_missing=True)

    def without(self, fold: int) -> Observed:
        """Return the data with a fold hidden."""
        return self._with(select(self._rows, self._fold_of != fold, *self._groups))

    def anchored(self, fold: int, guess: Factors) -> Observed:
        """Return the data with a guess in place of a fold, which has little weight."""
        weights = self._rows.weights
        mean = 1.0 if weights is None else weights.table.item() + weights.extra.mean()
        selection = self._rows, self._fold_of != fold, *self._groups
        if self._rows.indices is not None and math.prod(self._rows.shape) > _MOST_GUESSES:
            return self._with(select(*selection, _AT_ZERO * mean))
        rows = select(*selection, _AT_GUESS * mean)
        is_hidden = self._fold_of[np.ix_(*self._groups)] == fold
        weights = cast(Weights, rows.weights)
        dense = weights.dense()
        plain = (rows.plain.matrix + is_hidden * np.matmul(*guess)) * (dense > 0)
        weighted, plain = (np.asarray(a, rows.matrix.dtype) for a in (plain * dense, plain))
        return self._with(Rows(weighted, weights, Rows(plain)))

    def prediction(self, fold: int, loss: Loss, W: Array, H: Array) -> Factors:
        """Return the model by which to score factors that were fitted without a fold."""
        W = W / self._data.unit
        H = H / self._data.unit
        if (beta_of(loss) or 0) >= 2:
            return Factors(W, H)
        down, across = self.without(fold).samples.total(mean_model)
        return Factors(np.hstack([(1 - _SMOOTHING) * W, _SMOOTHING * down]), np.vstack([H, across]))

    def losses(self, fold: int, loss: Loss, prediction: Factors) -> Array:
        """Return each row's loss on a fold."""
        held = select(self._rows, self._fold_of == fold, *self._groups)
        W, H = prediction
        return row_losses(loss, held, W, H.T) * self._data.loss_unit(loss)
