"""The loop with which an estimator runs a solver.

Every solver takes a problem and a start, and yields iterates. It changes neither argument, and
what it yields may be views that are valid until the next iterate. Whoever drives it stops it.

Two kinds keep their start, and update it in place: an online solver, whose start is all that it
remembers, and a coder. A coder's rows are separate problems of microseconds each, so its compiled
loop stops each row itself, by the rule that the problem states.
"""

import warnings
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, TypeVar

from sklearn.exceptions import ConvergenceWarning
from tqdm import tqdm

from partwise.core.checks import check_integer, check_number
from partwise.core.parallel import serial_blas

State = TypeVar("State")


def has_settled(values: list[float], tol: float, every: float) -> bool:
    """Say whether the change per iteration since the last check is within ``tol`` of the value."""
    # An objective that heads for zero never settles relative to itself alone.
    size = max(abs(values[-1]), tol * abs(values[0]))
    return len(values) > 1 and abs(values[-2] - values[-1]) <= every * tol * size


def drive(
    iterates: Iterator[State],
    measure: Callable[[State], float],
    *,
    max_iter: Any,
    tol: Any,
    verbose: Any,
    name: str,
    check_every: int = 1,
    is_done: Callable[[list[float], float, int], bool] = has_settled,
    warn: bool = True,
) -> tuple[State, int]:
    """Take iterates until their measures are done, and return the last one and their number.

    With ``tol=0`` nothing is measured.
    """
    max_iter, tol = check_integer("max_iter", max_iter), check_number("tol", tol)
    values: list[float] = []
    count = 0
    with serial_blas, tqdm(total=max_iter, desc=name, disable=not verbose) as bar:
        for count, state in enumerate(islice(iterates, max_iter), start=1):
            bar.update()
            if tol == 0 or (count - 1) % check_every:
                continue
            values.append(measure(state))
            bar.set_postfix_str(f"{values[-1]:.6g}", refresh=False)
            if is_done(values, tol, check_every):
                return state, count
    if warn and tol > 0 and count == max_iter:
        warnings.warn(
            f"{name} stopped at max_iter={max_iter} before reaching tol={tol:g}. "
            "Raise max_iter or tol.",
            ConvergenceWarning,
            stacklevel=3,
        )
    return state, count
