"""The dense part of the data on which a search runs, and what a search returns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import xlogy

from partwise.core.scaling import row_norms
from partwise.core.types import Array, Factors
from partwise.kernels.rows import Rows
from partwise.nmf.blocks.observed import Observed, observe
from partwise.nmf.calibration import entries_of
from partwise.nmf.driver import Fit, Settings, factorize
from partwise.nmf.model import Model
from partwise.penalties import Penalty

# A table has about this many entries. It loses rows down to a limit, and then perhaps columns.
_ENTRIES = 800_000
_LEAST_ROWS = 2000
_LEAST_WHOLE_ROWS = 500


class Table(NamedTuple):
    """Values, with zeros where their weight is zero, and the fixed components."""

    X: Array
    weights: Array | None
    fixed: Array

    def take(self, rows: Array) -> "Table":
        weights = None if self.weights is None else self.weights[rows]
        return Table(self.X[rows], weights, self.fixed)

    def weigh(self, terms: Array) -> Array:
        """Return a term for each entry, times its weight."""
        return terms if self.weights is None else terms * self.weights

    @property
    def is_seen(self) -> Array:
        return np.ones(self.X.shape, bool) if self.weights is None else self.weights > 0

    def observed(self, model: Model) -> Observed:
        return observe(self.X, model.loss, self.weights, bool(self.X.min() < 0))

    def fit(self, model: Model, start: Factors, max_iter: int, tol: float = 1e-4) -> Fit:
        """Fit a model, with this table's fixed components, from some factors."""
        settings = Settings(init="custom", tol=tol, max_iter=max_iter, random_state=0)
        factors = Factors(*(np.array(factor, self.X.dtype) for factor in start))
        model = model._replace(fixed_components=self.fixed)
        return factorize(self.observed(model), model, len(start.basis), settings, factors)


class Found(NamedTuple):
    """Factors of a table whose columns were divided by ``scales``.

    ``refit`` gives the components that some of the rows lead to, starting from these.
    """

    factors: Factors
    scales: Array
    penalties: tuple[Penalty, ...]
    refit: Callable[[Array], Array]
    significance: Array


def unit_rows(rows: Array) -> Array:
    """Return the rows at length 1. One of zeros stays."""
    return np.asarray(rows / row_norms(rows).clip(min=1e-300))


def informative_columns(rows: Rows, count: int) -> Array:
    """Return the columns with the most deviance from a model of rank 1 (Townes et al. 2019)."""
    X = abs(sp.csr_array(rows.plain.matrix, dtype=np.float64))
    row_sums, column_sums = X.sum(axis=1), X.sum(axis=0)
    means = np.repeat(row_sums, np.diff(X.indptr)) * column_sums[X.indices] / column_sums.sum()
    terms = xlogy(X.data, X.data / means.clip(min=1e-300))
    return np.sort(np.argsort(-np.bincount(X.indices, terms, X.shape[1]), kind="stable")[:count])


def table_shape(shape: tuple[int, int], may_narrow: bool) -> tuple[int, int]:
    """Return how many rows and columns of the data a table has."""
    least = _LEAST_ROWS if may_narrow else _LEAST_WHOLE_ROWS
    length = min(shape[0], max(_ENTRIES // shape[1], least))
    return length, min(shape[1], _ENTRIES // length) if may_narrow else shape[1]


def table_of(rows: Rows, unit: float, fixed: Array, columns: Array) -> Table:
    """Return some columns of the rows, in the user's unit."""
    if len(columns) < rows.shape[1]:
        rows = rows.columns.take(columns).columns
    X, weights = entries_of(rows)
    return Table(np.ascontiguousarray(X * unit**2), weights, fixed[:, columns].astype(np.float64))
