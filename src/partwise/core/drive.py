"""The loop with which an estimator runs a solver."""

import warnings
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, TypeVar

from sklearn.exceptions import ConvergenceWarning
from tqdm import tqdm

from partwise.core.checks import check_integer, check_number
from partwise.core.parallel import serial_blas

State = TypeVar("State")


def drive(
    iterates: Iterator[State],
    objective: Callable[[State], float],
    *,
    max_iter: Any,
    tol: Any,
    verbose: Any,
    name: str,
    check_every: int = 1,
) -> tuple[State, int]:
    """Take iterates until the objective settles, and return the last one and their number.

    The objective has settled when its change per iteration, averaged since the last check, is at
    most ``tol`` times its value. With ``tol=0`` it is never evaluated.
    """
    max_iter, tol = check_integer("max_iter", max_iter), check_number("tol", tol)
    first = previous = None
    count = 0
    with serial_blas, tqdm(total=max_iter, desc=name, disable=not verbose) as bar:
        for count, state in enumerate(islice(iterates, max_iter), start=1):
            bar.update()
            if tol == 0 or (count - 1) % check_every:
                continue
            value = objective(state)
            bar.set_postfix(objective=value, refresh=False)
            if first is None or previous is None:
                first = value
            # An objective that heads for zero never settles relative to itself alone.
            elif abs(previous - value) <= check_every * tol * max(abs(value), tol * abs(first)):
                return state, count
            previous = value
    if tol > 0 and count == max_iter:
        warnings.warn(
            f"{name} stopped at max_iter={max_iter} before reaching tol={tol:g}. "
            "Raise max_iter or tol.",
            ConvergenceWarning,
            stacklevel=3,
        )
    return state, count
