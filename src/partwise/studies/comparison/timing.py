"""Time an estimator's call, which may be too short for the clock or too long to wait for."""

import math
import signal
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from partwise.studies.harness import TIMEOUT, Call, time_call

Value = TypeVar("Value")

_SHORTEST = 0.02  # seconds; a shorter call is timed in a loop


class _OutOfTime(BaseException):
    """Not an Exception, so that nothing on the way up takes it for a solver's failure."""


def _interrupt(*_: object) -> None:
    raise _OutOfTime


def _call_within(function: Callable[[], Value], max_seconds: float | None) -> Call[Value]:
    """Time one call, and end it as Ctrl-C would if it lasts longer than ``max_seconds``."""
    if max_seconds is None:
        return time_call(function)
    before = signal.signal(signal.SIGALRM, _interrupt)
    try:
        try:
            signal.setitimer(signal.ITIMER_REAL, max_seconds)
            return time_call(function)
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    except _OutOfTime:
        return Call(TIMEOUT, math.nan)
    finally:
        signal.signal(signal.SIGALRM, before)


def time_steadily(function: Callable[[], Value], max_seconds: float | None) -> Call[Value]:
    """Return the first call's outcome, with the mean time of several calls if it was short."""
    first = _call_within(function, max_seconds)
    if first.value is None or first.seconds >= _SHORTEST:
        return first
    count = math.ceil(_SHORTEST / first.seconds)

    def loop() -> None:
        for _ in range(count):
            function()

    return replace(first, seconds=time_call(loop).seconds / count)
