"""The one place where solvers are timed.

A solver yields its iterates. The harness scores them with the clock stopped, through one objective
per problem, and decides when to stop. A solver that raises an error costs only its own result.
"""

import math
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from time import perf_counter
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from partwise.core.parallel import serial_blas

State = TypeVar("State")
Item = TypeVar("Item")

CONVERGED, MAX_ITER, TIMEOUT, FAILED = "converged", "max_iter", "timeout", "failed"

# Solvers with the same iterates differ by rounding, and must reach a target together.
_ROUNDING = 1e-9


class Checkpoint(NamedTuple):
    """A solver's progress at one iterate."""

    iteration: int
    seconds: float
    objective: float


@dataclass
class Run(Generic[State]):
    """How one solver did on one problem."""

    status: str = MAX_ITER
    trace: list[Checkpoint] = field(default_factory=list)
    state: State | None = None  # the last iterate, unless the run failed
    error: str = ""

    @property
    def last(self) -> Checkpoint:
        """Return the final checkpoint, which has no time or objective if the run failed."""
        return Checkpoint(0, math.nan, math.nan) if self.status == FAILED else self.trace[-1]

    def row(self) -> dict[str, Any]:
        """Return the outcome as columns of a table."""
        iterations, seconds, objective = self.last
        outcome = {"status": self.status, "iterations": iterations, "seconds": seconds}
        return {**outcome, "objective": objective, "error": self.error}

    def trace_rows(self, points: int = 40) -> list[dict[str, Any]]:
        """Return at most ``points`` checkpoints as rows, closer together at the start."""
        if len(self.trace) <= points:
            return [checkpoint._asdict() for checkpoint in self.trace]
        kept = np.unique(np.geomspace(1, len(self.trace), points).round().astype(int))
        return [self.trace[index - 1]._asdict() for index in kept]


def in_turn(entrants: Iterable[Item], repeat: int) -> list[Item]:
    """Return the order of one repeat: reversed in every second one, so that drift favours none."""
    return list(entrants)[:: -1 if repeat % 2 else 1]


@dataclass(frozen=True)
class Entrant(Generic[State]):
    """A solver at one problem and initialization. The fields are those of `run_solver`.

    ``max_iter`` and ``score`` take the place of the benchmark's.
    """

    solver: Callable[[], Iterator[State]]
    warm_up: Callable[[], Iterator[State]] | bool = True
    max_iter: int | None = None
    score: Callable[[State], float] | None = None


@dataclass(frozen=True)
class Benchmark(Generic[State]):
    """One objective, its target and the limits. The fields are those of `run_solver`.

    A ``reference`` is the entrant that runs until it has ``converged``, and whose last objective is
    the target of the others. With neither that nor a target, each entrant runs to its own end.
    """

    score: Callable[[State], float]
    max_iter: int
    max_seconds: float = math.inf
    target: float = -math.inf
    reference: str = ""
    converged: Callable[[Sequence[Checkpoint]], bool] | None = None
    start: State | None = None
    spacing: float = 1.0
    least_seconds: float = 0.02  # A shorter run is repeated until the clock has measured this.


def time_to_target(
    entrants: Mapping[str, Entrant[State]], problem: Benchmark[State], repeat: int
) -> dict[str, Run[State]]:
    """Time the entrants back to back, in the order of this repeat, and return their runs in it.

    If the reference is not first, an untimed run of it finds the target.
    """

    def run(name: str, target: float) -> Run[State]:
        entrant = entrants[name]
        is_reference = name == problem.reference
        return run_solver(
            entrant.solver,
            entrant.score or problem.score,
            max_iter=entrant.max_iter or problem.max_iter,
            max_seconds=problem.max_seconds,
            target=-math.inf if is_reference else target,
            converged=problem.converged if is_reference else None,
            start=problem.start,
            spacing=problem.spacing,
            warm_up=entrant.warm_up,
        )

    order = in_turn(entrants, repeat)
    runs: dict[str, Run[State]] = {}
    target = problem.target
    if problem.reference:
        pilot = run(problem.reference, target)
        target = pilot.last.objective + _ROUNDING * abs(pilot.last.objective)
        if order[0] == problem.reference:
            runs[order.pop(0)] = _steadied(pilot, entrants[problem.reference], problem)
    for name in order:
        runs[name] = _steadied(run(name, target), entrants[name], problem)
    return runs


def _steadied(run: Run[State], entrant: Entrant[State], problem: Benchmark[State]) -> Run[State]:
    """Give a run that was too short for the clock the mean time of several like it."""
    iterations, seconds, _ = run.last
    if not 0 < seconds < problem.least_seconds:
        return run
    count = math.ceil(problem.least_seconds / seconds)
    with serial_blas:
        began = perf_counter()
        for _ in range(count):
            deque(islice(entrant.solver(), iterations), maxlen=0)
        factor = (perf_counter() - began) / count / seconds
    run.trace = [point._replace(seconds=factor * point.seconds) for point in run.trace]
    return run


def once(function: Callable[[], State]) -> Callable[[], Iterator[State]]:
    """Return a solver whose one iterate is what a function returns."""
    return lambda: iter([function()])


def run_solver(
    solver: Callable[[], Iterator[State]],
    score: Callable[[State], float],
    *,
    max_iter: int,
    max_seconds: float = math.inf,
    target: float = -math.inf,
    converged: Callable[[Sequence[Checkpoint]], bool] | None = None,
    start: State | None = None,
    spacing: float = 1.0,
    warm_up: Callable[[], Iterator[State]] | bool = True,
) -> Run[State]:
    """Time a solver until it reaches ``target``, meets ``converged``, ends, or runs out of budget.

    ``solver()`` returns a new iterator, and its set-up is on the clock. ``start`` is scored as
    iteration 0. With ``spacing`` above 1, the gap between scored iterations grows by that factor.
    The untimed warm-up takes two iterates of ``solver``, or of a cheaper twin given as ``warm_up``.
    """
    run: Run[State] = Run()
    try:
        with serial_blas:
            if warm_up:
                list(islice((solver if warm_up is True else warm_up)(), 2))
            if start is not None:
                run.trace.append(Checkpoint(0, 0.0, score(start)))
            for iteration, seconds, state, ended in _clocked(
                solver, max_iter, max_seconds, spacing
            ):
                run.state = state
                run.trace.append(Checkpoint(iteration, seconds, float(score(state))))
                if not math.isfinite(run.last.objective):
                    raise FloatingPointError(f"the objective is {run.last.objective}")
                if run.last.objective <= target or (converged and converged(run.trace)):
                    run.status = CONVERGED
                    break
                if seconds >= max_seconds and not ended:
                    run.status = TIMEOUT
                    break
            if run.state is None:
                raise ValueError("the solver yielded nothing")
    except Exception as error:
        run.status, run.state, run.error = FAILED, None, _describe(error)
    return run


def _clocked(
    solver: Callable[[], Iterator[State]], max_iter: int, max_seconds: float, spacing: float
) -> Iterator[tuple[int, float, State, bool]]:
    """Yield (iteration, seconds, iterate, is the last) at each checkpoint, off the clock."""
    seconds, due, unscored = 0.0, 1.0, None
    resumed = perf_counter()
    for iteration, state in enumerate(islice(solver(), max_iter), start=1):
        seconds += perf_counter() - resumed
        unscored = (iteration, seconds, state, True)
        if iteration >= due or seconds >= max_seconds:
            due, unscored = iteration * spacing, None
            yield iteration, seconds, state, iteration == max_iter
        resumed = perf_counter()
    if unscored:
        yield unscored


@dataclass
class Call(Generic[State]):
    """How one call to something that yields no iterates, such as an estimator's ``fit``, went."""

    status: str
    seconds: float
    value: State | None = None
    error: str = ""

    def row(self) -> dict[str, Any]:
        """Return the outcome as columns of a table."""
        return {"status": self.status, "seconds": self.seconds, "error": self.error}


def time_call(
    function: Callable[[], State], warm_up: Callable[[], object] | None = None
) -> Call[State]:
    """Time one call, after an untimed ``warm_up``. A ConvergenceWarning becomes ``max_iter``."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConvergenceWarning)
            if warm_up:
                warm_up()
                caught.clear()
            began = perf_counter()
            value = function()
            seconds = perf_counter() - began
    except Exception as error:
        return Call(FAILED, math.nan, error=_describe(error))
    stopped_early = any(issubclass(warning.category, ConvergenceWarning) for warning in caught)
    return Call(MAX_ITER if stopped_early else CONVERGED, seconds, value)


def _describe(error: Exception) -> str:
    traceback.print_exception(error)  # for the job's log
    return f"{type(error).__name__}: {error}".splitlines()[0]
