"""The samples as blocks of rows, which is all that the fast solvers know of them.

A solver maps a step over the blocks. Each block keeps one result of the step, such as its codes,
and the other is added up over all blocks. What the blocks keep is called *held*. A solver may index
it and pass it to a later step, where each block gets its own share, but cannot look into it.
Steps change none of their arguments, so a step whose result is lost can be run again.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from operator import attrgetter
from typing import Any, NoReturn, TypeAlias

import numpy as np

from partwise.core.checks import check_dense
from partwise.core.frames import is_annotated
from partwise.core.parallel import lock_free_property
from partwise.core.types import Array
from partwise.kernels.rows import Rows

Held: TypeAlias = Any


def _only_sums(rows: Rows, function: Callable[..., Any], *arguments: Any) -> tuple[None, Any]:
    return None, function(rows, *arguments)


def _column_sums(rows: Rows) -> Array:
    return np.asarray(np.ones(rows.shape[0], rows.matrix.dtype) @ rows.matrix)


def _in_float32(rows: Rows) -> Rows:
    return rows.astype(np.float32)


class Blocks(ABC):
    """The rows of the data, wherever they are. ``size`` counts the values that are stored."""

    shape: tuple[int, int]
    dtype: np.dtype
    size: int
    is_dense: bool
    n_blocks = 1

    @property
    @abstractmethod
    def mass(self) -> float:
        """The sum of all values."""

    @lock_free_property
    def squared_norm(self) -> float:
        """The weighted sum of the data's squares."""
        return float(self.total(attrgetter("squared_norm")))

    @lock_free_property
    def column_sums(self) -> Array:
        return np.asarray(self.total(_column_sums))

    @abstractmethod
    def map(self, step: Callable[..., tuple[Any, Any]], *arguments: Any) -> tuple[Held, Any]:
        """Run ``step(rows, *arguments)``. Sums are numbers, arrays, lists, or tuples of those."""

    @abstractmethod
    def apply(self, function: Callable[..., Any], held: Held, *arguments: Any) -> Held:
        """Return ``function(share, *arguments)`` for each block's share, without its rows."""

    @abstractmethod
    def derive(self, function: Callable[[Rows], Rows], dtype: Any = None) -> "Blocks":
        """Return ``function(rows)`` for each block, whose precision is ``dtype`` if it differs."""

    @abstractmethod
    def seeds(self, rng: np.random.RandomState) -> Held:
        """Return a random state for each block."""

    @abstractmethod
    def take(self, array: Any, name: str, width: int, nonnegative: bool = True) -> Held:
        """Check an array that has a row for each sample, and give each block its rows."""

    @abstractmethod
    def join(self, held: Held, width: int) -> Array:
        """Return the blocks' shares as one array, of the kind that the data is."""

    def total(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Return the sum of ``function(rows, *arguments)``."""
        return self.map(_only_sums, function, *arguments)[1]

    def in_float32(self, keep: bool = False) -> "Blocks":
        """Return the data in float32. With ``keep``, the next call gets the same copy."""
        if self.dtype == np.float32:
            return self
        cast: Blocks = vars(self).pop("_float32", None) or self.derive(_in_float32, np.float32)
        if "squared_norm" in vars(self):
            cast.squared_norm = self.squared_norm
        if keep:
            vars(self)["_float32"] = cast
        return cast


class InMemory(Blocks):
    """One block, which the kernels split over the threads. What it holds is the thing itself."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.shape, self.dtype = rows, rows.shape, rows.matrix.dtype
        self.size, self.is_dense = rows.matrix.size, rows.indices is None

    @property
    def mass(self) -> float:
        return self.rows.mass

    def map(self, step: Callable[..., tuple[Any, Any]], *arguments: Any) -> tuple[Held, Any]:
        return step(self.rows, *arguments)

    def apply(self, function: Callable[..., Any], held: Held, *arguments: Any) -> Held:
        return function(held, *arguments)

    def derive(self, function: Callable[[Rows], Rows], dtype: Any = None) -> Blocks:
        return InMemory(function(self.rows))

    def seeds(self, rng: np.random.RandomState) -> Held:
        return rng

    def take(self, array: Any, name: str, width: int, nonnegative: bool = True) -> Held:
        return check_dense(array, name, (self.shape[0], width), self.dtype, nonnegative=nonnegative)

    def join(self, held: Held, width: int) -> Array:
        return np.asarray(held)


def is_lazy(table: Any) -> bool:
    """Say whether this is a Dask array, or an AnnData object whose X is not in memory."""
    if is_annotated(table):
        return (getattr(table, "isbacked", False) and not table.is_view) or is_lazy(table.X)
    # An xarray object has both attributes, even if its values are in memory.
    return hasattr(table, "__dask_graph__") and getattr(table, "chunks", None) is not None


def refuse_lazy(need: str) -> NoReturn:
    """Refuse what needs all rows at once."""
    raise ValueError(
        f"{need} needs all of X in memory, and cannot take a Dask array or a backed AnnData. "
        "Load X, or a sample of its rows."
    )


def rows_of(samples: Blocks, need: str) -> Rows:
    """Return all rows at once, or refuse what needs them."""
    return samples.rows if isinstance(samples, InMemory) else refuse_lazy(need)
