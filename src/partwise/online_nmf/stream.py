"""What an online solver is, and the loop that feeds one."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from partwise.core.types import Array, Matrix
from partwise.online_nmf.objective import Problem
from partwise.online_nmf.samples import Samples

# All that a solver remembers: plain arrays and numbers, so that it can be pickled. "basis" and
# "seen", the number of samples so far, are always there.
State: TypeAlias = dict[str, Any]

# Every iterative update of the basis stops at this relative change, the paper's tau.
TOLERANCE = 1e-3

# The passes of a fit that is not told how many to make.
LEAST_EPOCHS = 10

# Kernels cannot be interrupted, so each call gets about this many samples times basis entries,
# and fewer at high ranks, where the cost of an update is quadratic in the rank.
_PIECE_WORK = 4_000_000
_PIECE_ROWS = 1024


class Schedule(NamedTuple):
    """How samples arrive. A buffer of None keeps them all."""

    batch_size: int = 1
    buffer_size: int | None = None
    total_samples: float = np.inf
    epoch_samples: float = np.inf  # after which the same samples come again


class Update(NamedTuple):
    """The codes that a piece got on arrival.

    A solver that mixes its components also gives ``carry``: earlier codes become ``codes @ carry``.
    The paper's solvers count the inner ``iterations`` of their updates of the basis.
    """

    codes: Array
    carry: Array | None = None
    iterations: int = 0


class Stream(NamedTuple):
    """A problem, with the rows to learn from and the order in which they arrive."""

    problem: Problem
    schedule: Schedule
    samples: Samples
    order: Array


class Iterate(NamedTuple):
    """The solver's own basis after a piece, the rows of that piece, and their codes."""

    basis: Array
    rows: Array
    update: Update


def one_sample(rank: int, samples: Samples, total: float) -> int:
    """Return the batch size of a solver that takes its samples one by one."""
    return 1


class Solver(NamedTuple):
    """An online algorithm.

    ``start(basis, dtype, rng)`` returns a new state that holds a copy of the basis.
    ``update(problem, schedule, state, piece)`` learns from some rows, in order, and changes the
    state in place. If the problem is scale-free, the basis may leave the simplex: its users scale
    it back. ``options`` names the estimator's optional arguments that the solver honours.
    ``batch_size(rank, samples, total)`` is its default for a stream of ``total`` samples.
    A solver with ``forgetting`` learns mostly from the last ``1 / forgetting`` of a long stream.
    """

    label: str
    start: Callable[[Array, Any, np.random.Generator], State]
    update: Callable[[Problem, Schedule, State, Matrix], Update]
    options: frozenset[str] = frozenset()
    batch_size: Callable[[int, Samples, float], int] = one_sample
    forgetting: int = 0

    def __call__(self, stream: Stream, state: State) -> Iterator[Iterate]:
        """Learn from the stream, a piece of whole batches at a time."""
        problem, schedule, samples, order = stream
        rank, features = state["basis"].shape
        rows = min(_PIECE_WORK // (rank * features * (1 + rank // 64)), _PIECE_ROWS)
        step = max(rows // schedule.batch_size, 1) * schedule.batch_size
        for start in range(0, len(order), step):
            chosen = order[start : start + step]
            update = self.update(problem, schedule, state, samples.take(chosen))
            state["seen"] += len(chosen)
            yield Iterate(state["basis"], chosen, update)


def begin(solver: Solver, basis: Array, dtype: Any, rng: np.random.Generator) -> State:
    """Return the state of a solver that has seen nothing."""
    return {**solver.start(basis, dtype, rng), "seen": 0}
