"""The blocks of a Dask array as `Blocks`.

With a ``distributed.Client``, the workers keep their blocks. Without one, each pass reads them
again, so that memory holds only the codes and a block for each thread.
"""

import operator
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any
from uuid import uuid4

import dask
import dask.array as da
import numpy as np
from dask.sizeof import sizeof

from partwise.core.checks import check_matrix
from partwise.core.parallel import limit_threads, serial_blas
from partwise.core.types import Array
from partwise.kernels.rows import Rows
from partwise.nmf.blocks.base import Blocks, Held

_FAN_IN = 8
# Dask makes lost results again from the tasks that led to them. After this many passes, the
# scheduler gets a copy of what the blocks hold, and forgets those tasks.
PASSES_BETWEEN_COPIES = 25


@sizeof.register(Rows)
def _size_of_rows(rows: Rows) -> int:
    """Tell Dask what a block costs to keep or to move. It comes to hold its transpose too."""
    return int(2 * sizeof(rows.matrix) + (2 * sizeof(rows.weights.extra) if rows.weights else 0))


def current_client() -> Any:
    """Return the client that Dask would compute with, or None."""
    return getattr(dask.base.get_scheduler(), "__self__", None)


def literal(value: Any) -> Any:
    """Return a value as one node of a graph, which Dask neither hashes nor looks into."""
    return dask.delayed(_Box(value), name=f"value-{uuid4().hex}", traverse=False)


@dataclass(frozen=True)
class _Box:
    value: Any


def _opened(value: Any) -> Any:
    return value.value if isinstance(value, _Box) else value


def task(function: Callable[..., Any], *arguments: Any, name: str = "") -> Any:
    """Return a call as one node of a graph. Dask learns the time of such calls by their name."""
    key = f"{(name or getattr(function, '__name__', 'step')).strip('_')}-{uuid4().hex}"
    return dask.delayed(_serially, name="serially")(function, *arguments, dask_key_name=key)


def _serially(function: Callable[..., Any], *arguments: Any) -> Any:
    """Run on one thread, since Dask runs a task on each of its own."""
    with limit_threads(1), serial_blas:
        return function(*map(_opened, arguments))


@dataclass(frozen=True)
class _Shares:
    """What each block holds, with functions that it will apply to that when it is next used."""

    pieces: Sequence[Any]
    depth: int = 0  # the passes that would have to be run again to make it
    pending: tuple[tuple[Callable[..., Any], tuple[Any, ...]], ...] = ()

    def __getitem__(self, key: Any) -> "_Shares":
        return replace(self, pending=(*self.pending, (operator.getitem, (key,))))


def _aligned(value: Any) -> Any:
    """Copy an array that arrived at an odd address, on which NumPy would round in another way."""
    return value.copy("K") if isinstance(value, np.ndarray) and not value.flags.aligned else value


def _call(shared: tuple[Any, ...], *pieces: Any) -> Any:
    """Call a function, with this block's pieces in the places of the shares among its arguments."""
    function, *arguments = shared
    own = iter(pieces)
    for place, argument in enumerate(arguments):
        if isinstance(argument, _Shares):
            arguments[place] = next(own)
            for step, rest in argument.pending:
                arguments[place] = step(arguments[place], *rest)
    return function(*map(_aligned, arguments))


def _add(*sums: Any) -> Any:
    if not isinstance(sums[0], tuple):
        return sum(sums[1:], sums[0])
    fields = [_add(*values) for values in zip(*sums, strict=True)]
    return sums[0]._make(fields) if hasattr(sums[0], "_make") else tuple(fields)


def add_in_tree(sums: Sequence[Any]) -> Any:
    """Return the node that adds these, a few at a time, in an order that never varies."""
    while len(sums) > 1:
        sums = [
            task(_add, *sums[first : first + _FAN_IN]) for first in range(0, len(sums), _FAN_IN)
        ]
    return sums[0]


def _checked(block: Any, name: str, dtype: Any, nonnegative: bool, first: int) -> Array:
    block = check_matrix(block, name, nonnegative=nonnegative, dtype=dtype, first_row=first)
    return block if isinstance(block, np.ndarray) else block.toarray()


class Runner:
    """Computes graphs where the fit began, and says so if that scheduler is lost."""

    def __init__(self) -> None:
        self.client = current_client()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                yield
        except (Exception, CancelledError) as error:
            is_lost = isinstance(error, CancelledError) and "scheduler" in str(error)
            if self.client is not None and (is_lost or self.client.status != "running"):
                raise ConnectionError(
                    "The connection to the Dask scheduler was lost. Start it again: a fit that has "
                    "a checkpoint goes on from there."
                ) from error
            raise

    def persist(self, nodes: Sequence[Any]) -> list[Any]:
        """Start these, and keep their results where they are made."""
        with self._guarded():
            return list(dask.persist(*nodes, scheduler=self.client, optimize_graph=False))

    def compute(self, nodes: Sequence[Any]) -> list[Any]:
        """Wait for these, and fetch their results."""
        with self._guarded():
            return list(dask.compute(*nodes, scheduler=self.client, optimize_graph=False))


class OnDask(Blocks):
    """Nodes that each give the `Rows` of a block, none of which is empty."""

    def __init__(
        self, runner: Runner, blocks: Sequence[Any], array: da.Array, size: int, mass: float
    ) -> None:
        self._runner, self._lengths = runner, array.chunks[0]
        self._blocks = self._kept(runner, blocks)
        self.shape, self.dtype, self.size, self._mass = array.shape, array.dtype, size, mass
        self.is_dense = size == array.size
        self.n_blocks = len(blocks)

    @staticmethod
    def _kept(runner: Runner, nodes: Sequence[Any]) -> Sequence[Any]:
        return nodes if runner.client is None else runner.persist(nodes)

    @property
    def mass(self) -> float:
        return self._mass

    def _calls(self, function: Callable[..., Any], *arguments: Any) -> tuple[list[Any], int]:
        """Return a node for each block, and the depth of their arguments."""
        shares = [argument for argument in arguments if isinstance(argument, _Shares)]
        bare = (replace(a, pieces=()) if isinstance(a, _Shares) else a for a in arguments)
        shared, name = literal((function, *bare)), getattr(function, "__name__", "")
        pieces = zip(*(share.pieces for share in shares), strict=True)
        depth = max(share.depth for share in shares)
        return [task(_call, shared, *own, name=name) for own in pieces], depth

    def map(self, step: Callable[..., tuple[Any, Any]], *arguments: Any) -> tuple[Held, Any]:
        calls, depth = self._calls(step, _Shares(self._blocks), *arguments)
        kept, sums = ([task(operator.getitem, call, side) for call in calls] for side in (0, 1))
        *kept, total = self._runner.persist([*kept, add_in_tree(sums)])
        [total] = self._runner.compute([total])
        if depth < PASSES_BETWEEN_COPIES or self._runner.client is None:
            return _Shares(kept, depth + 1), total
        copies = [literal(self._runner.compute([piece])[0]) for piece in kept]
        # Each copy goes back to its block, on which its task is made to depend.
        pairs = zip(copies, self._blocks, strict=True)
        return _Shares(self._runner.persist([task(_first, *pair) for pair in pairs])), total

    def apply(self, function: Callable[..., Any], held: Held, *arguments: Any) -> Held:
        calls, depth = self._calls(function, held, *arguments)
        return _Shares(self._runner.persist(calls), depth)

    def derive(self, function: Callable[[Rows], Rows], dtype: Any = None) -> Blocks:
        derived = copy(self)
        for name in ("squared_norm", "column_sums", "_float32"):
            vars(derived).pop(name, None)
        derived._blocks = self._kept(
            self._runner, [task(function, block) for block in self._blocks]
        )
        derived.dtype = np.dtype(dtype or self.dtype)
        return derived

    def seeds(self, rng: np.random.RandomState) -> Held:
        return _Shares(rng.randint(2**31, size=len(self._blocks)).tolist())

    def take(self, array: Any, name: str, width: int, nonnegative: bool = True) -> Held:
        if not isinstance(array, da.Array):
            array = _checked(array, name, self.dtype, nonnegative, 0)
        if array.shape != (shape := (self.shape[0], width)):
            raise ValueError(f"{name} must have shape {shape}; got {array.shape}.")
        blocks = da.asarray(array).rechunk((self._lengths, -1)).to_delayed().ravel()
        firsts = accumulate(self._lengths[:-1], initial=0)
        return _Shares(
            self._runner.persist(
                [
                    task(_checked, block, name, self.dtype, nonnegative, first)
                    for block, first in zip(blocks, firsts, strict=True)
                ]
            )
        )

    def join(self, held: Held, width: int) -> Array:
        pieces = self._calls(np.ascontiguousarray, held)[0] if held.pending else held.pieces
        return stack(pieces, self._lengths, width, self.dtype)


def _first(value: Any, _: Any) -> Any:
    return value


def stack(
    pieces: Sequence[Any], lengths: Sequence[int], width: int, dtype: Any, kind: Any = np.array
) -> Any:
    """Return nodes that give blocks of rows, each a ``kind`` of array, as one Dask array."""
    meta = kind(np.empty((0, 0), dtype))
    pairs = zip(pieces, lengths, strict=True)
    return da.concatenate([da.from_delayed(piece, (n, width), meta=meta) for piece, n in pairs])
