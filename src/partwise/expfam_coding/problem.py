"""The coding problem, as the solvers receive it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from partwise.core.types import Array, Matrix
from partwise.expfam_coding.families import FAMILIES

CONVERGED, MAX_ITER, TIMEOUT, FAILED = range(4)
STATUSES = ("converged", "max_iter", "timeout", "failed")


@dataclass(frozen=True)
class Model:
    """Data with natural parameters ``offset + code @ dictionary``. Both arrays are float64."""

    family: int
    dictionary: Array
    offset: Array

    @cached_property
    def norms(self) -> Array:
        """The length of each atom."""
        return np.sqrt(np.vecdot(self.dictionary, self.dictionary))


class Block(NamedTuple):
    """Dense float64 inputs, with the rule that stops each.

    A row is done when its objective is at most its target, or when no optimality condition is
    violated by more than its tolerance. ``prepared`` is what the solver made of the model.
    """

    model: Model
    prepared: Any
    alpha: float
    data: Array
    targets: Array
    tolerances: Array
    max_iter: int


class Row(NamedTuple):
    """One input of a block, in a form that kernels accept."""

    family: int
    dictionary: Array
    offset: Array
    alpha: float
    x: Array
    target: float
    tolerance: float
    max_iter: int


class Coding(NamedTuple):
    """Float64 codes, with each row's iterations and its status as an index into ``STATUSES``."""

    codes: Array
    iterations: Array
    status: Array


class Solver(NamedTuple):
    """A solver. ``prepare`` runs once for a dictionary, and ``solve`` once for each block."""

    solve: Callable[[Block, Array], Iterator[Coding]]
    prepare: Callable[[Model], Any] = lambda model: None
    block_rows: int = 1
    families: tuple[str, ...] = tuple(FAMILIES)
    max_iter: int = 1000


def row_of(block: Block, i: int) -> Row:
    """Return the problem of one input."""
    model, rule = block.model, (float(block.targets[i]), float(block.tolerances[i]), block.max_iter)
    return Row(model.family, model.dictionary, model.offset, block.alpha, block.data[i], *rule)


def row_by_row(
    method: Callable[[Row, Array], tuple[int, int]], block: Block, codes: Array
) -> Iterator[Coding]:
    """Run ``method(row, code)``, which solves in place and returns its iterations and status."""
    yield Coding(codes, *np.array([method(row_of(block, i), c) for i, c in enumerate(codes)]).T)


def dense_rows(data: Matrix, start: int, stop: int) -> Array:
    """Return a few rows as a float64 array, which may be a view and must not be written to."""
    if isinstance(data, np.ndarray):
        return data[start:stop].astype(np.float64, copy=False)
    # Slicing through SciPy would take as long as coding a row.
    bounds = data.indptr[start : stop + 1]
    stored = slice(bounds[0], bounds[-1])
    rows = np.zeros((stop - start, data.shape[1]))
    rows[np.arange(stop - start).repeat(np.diff(bounds)), data.indices[stored]] = data.data[stored]
    return rows
