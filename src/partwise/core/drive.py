"""The loop with which an estimator runs a solver.

Every solver takes a problem and a start, and yields iterates. It changes neither argument, and
what it yields may be views that are valid until the next iterate. Whoever drives it stops it.

Two kinds keep their start, and update it in place: an online solver, whose start is all that it
remembers, and a coder. A coder's rows are separate problems of microseconds each, so its compiled
loop stops each row itself, by the rule that the problem states.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from itertools import islice
from typing import Any, TypeVar

from sklearn.exceptions import ConvergenceWarning
from tqdm import tqdm

from partwise.core.checks import check_integer, check_number
from partwise.core.errors import warn
from partwise.core.parallel import serial_blas
from partwise.core.types import Iterate

State = TypeVar("State")


def has_settled(values: list[float], tol: float, every: float) -> bool:
    """Say whether the change per iteration since the last check is within ``tol`` of the value."""
    # An objective that heads for zero never settles relative to itself alone.
    size = max(abs(values[-1]), tol * abs(values[0]))
    return len(values) > 1 and abs(values[-2] - values[-1]) <= every * tol * size


def while_gaining(iterates: Iterator[Iterate], least_gain: float) -> Iterator[Iterate]:
    """Yield iterates up to the first that gains no more than ``least_gain``."""
    previous = math.inf
    for latest in iterates:
        yield latest
        if not previous - latest.objective > least_gain:
            return
        previous = latest.objective


def run_until(
    iterates: Iterator[State],
    measure: Callable[[State], float],
    is_done: Callable[[list[float]], bool] | None,
    max_iter: int,
    verbose: Any,
    name: str = "NMF",
    check_every: int = 1,
) -> tuple[State, int, bool]:
    """Return the last iterate, their number, and whether it stopped as it was meant to."""
    values: list[float] = []
    count = 0
    with serial_blas, tqdm(total=max_iter, desc=name) if verbose else nullcontext() as bar:
        for count, state in enumerate(islice(iterates, max_iter), start=1):
            if bar is not None:
                bar.update()
            if is_done is None or (count - 1) % check_every:
                continue
            values.append(measure(state))
            if bar is not None:
                bar.set_postfix_str(f"{values[-1]:.6g}", refresh=False)
            if is_done(values):
                return state, count, True
    return state, count, is_done is None or count < max_iter


def warn_of_max_iter(name: str, max_iter: int, tol: float) -> None:
    """Say that a fit was stopped before it had converged."""
    message = f"{name} stopped at max_iter={max_iter} before reaching tol={tol:g}."
    warn(f"{message} Raise max_iter or tol.", ConvergenceWarning)


def drive(
    iterates: Iterator[State],
    measure: Callable[[State], float],
    *,
    max_iter: Any,
    tol: Any,
    verbose: Any,
    name: str,
    check_every: int = 1,
) -> tuple[State, int]:
    """Run a paper's solver to ``tol``, or with 0 to ``max_iter``. Return its end and its length."""
    max_iter = check_integer("max_iter", max_iter)
    tol = check_number("tol", tol)
    rule = (lambda values: has_settled(values, tol, check_every)) if tol else None
    last, count, has_converged = run_until(
        iterates, measure, rule, max_iter, verbose, name, check_every
    )
    if not has_converged:
        warn_of_max_iter(name, max_iter, tol)
    return last, count
