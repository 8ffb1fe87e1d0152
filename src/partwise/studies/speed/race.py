"""Time public ``fit`` calls to a common objective.

Each entrant has a budget, such as ``max_iter``. A `Ladder` finds the least that reaches the target,
and only fresh calls at that budget count as its time.
"""

import cProfile
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from partwise.core.parallel import limit_threads
from partwise.studies.harness import CONVERGED, FAILED, MAX_ITER, TIMEOUT, Call, time_call
from partwise.studies.results import Result
from partwise.studies.speed.ladder import PATIENCE, Calls, Ladder

Row = dict[str, Any]
MISSING = "missing"

# No rival is given up sooner than this, so that noise cannot be the reason.
_LEAST_SECONDS = 0.2


@dataclass
class Entrant:
    """One library at one setting. Give ``budget`` if it is known, and any call already made."""

    name: str
    settings: str
    fit: Callable[[int], Any]
    unit: str = "iterations"
    module: str = "partwise"  # without which the entrant is missing
    budget: int = 0
    is_warm: bool = False
    calls: list[Call[float]] = field(default_factory=list)  # whose values are objectives

    @property
    def seconds(self) -> float:
        """The time to the target, or infinity if it was not reached."""
        reached = self.calls and self.calls[0].status == CONVERGED
        return self.calls[0].seconds if reached else math.inf


@dataclass
class Race:
    """One problem with its target. A call longer than ``repeat_below`` seconds is not repeated."""

    about: Row
    score: Callable[[Any], float]
    target: float
    repeats: int
    max_seconds: float
    repeat_below: float

    def attempt(self, entrant: Entrant, budget: int) -> Call[float]:
        """Time one call, then score it. It has converged if it reached the target."""
        call = time_call(partial(entrant.fit, budget))
        if call.status == FAILED:
            return call
        value = float(self.score(call.value))
        if not math.isfinite(value):
            return Call(FAILED, math.nan, error=f"the objective is {value}")
        return Call(CONVERGED if value <= self.target else MAX_ITER, call.seconds, value)

    def qualify(self, entrant: Entrant, limit: float) -> None:
        """Find an entrant's budget and a first call, unless a call needs over ``limit`` seconds."""
        if find_spec(entrant.module) is None:
            entrant.calls = [Call(MISSING, math.nan)]
        if entrant.calls:
            return
        if not entrant.is_warm:
            time_call(partial(entrant.fit, 1))  # Whatever compiles does so here.
        if entrant.budget:
            entrant.calls = [self.attempt(entrant, entrant.budget)]
            return
        made: dict[int, Call[float]] = {}

        def run(budget: int) -> Calls:
            call = made[budget] = self.attempt(entrant, budget)
            return {budget: (call.seconds, math.nan if call.value is None else call.value)}

        ladder = Ladder(run)
        ladder.climb(1.25 * limit, self.target)
        ladder.narrow(self.target)
        entrant.budget = ladder.bracket(self.target)[1] or max(made)
        entrant.calls = [call := made[entrant.budget]]
        if call.status == MAX_ITER and ladder.ending == TIMEOUT:
            call.status = TIMEOUT

    def fastest(self, rivals: list[Entrant]) -> Entrant:
        """Qualify the rivals in turn, and return the first of the fastest."""
        best = math.inf
        for rival in rivals:
            self.qualify(rival, min(self.max_seconds, max(PATIENCE * best, _LEAST_SECONDS)))
            best = min(best, rival.seconds)
        return min(rivals, key=lambda rival: rival.seconds)

    def run(self, ours: Entrant, rivals: list[Entrant]) -> Result:
        """Return each call that counts, with repeats for us and the best rival, and our profile."""
        best = self.fastest(rivals)
        # Up to the best rival's time, reaching the target would still be a win.
        self.qualify(ours, min(max(self.max_seconds, best.seconds), 4 * self.max_seconds))
        for entrant in (ours, best):
            while len(entrant.calls) < self.repeats and entrant.seconds < self.repeat_below:
                entrant.calls.append(self.attempt(entrant, entrant.budget))
        profile = _profile(partial(ours.fit, ours.budget)) if ours.seconds < math.inf else []
        return {
            "races": self.table([ours, *rivals]),
            "profiles": pd.DataFrame([self.about | row for row in profile]),
        }

    def table(self, entrants: list[Entrant]) -> pd.DataFrame:
        """Return a row for each call that counts."""
        return pd.DataFrame(
            self.about
            | {"solver": entrant.name, "settings": entrant.settings, "repeat": repeat}
            | {"effort": entrant.budget, "unit": entrant.unit}
            | {"target": self.target, "objective": call.value, **call.row()}
            for entrant in entrants
            for repeat, call in enumerate(entrant.calls)
        )


def _profile(function: Callable[[], object], count: int = 4) -> list[Row]:
    """Return the functions that take the most time themselves, with all work on one thread."""
    with limit_threads(1), cProfile.Profile() as profiler:
        function()
    entries = sorted(profiler.getstats(), key=lambda entry: -entry.inlinetime)
    total = sum(entry.inlinetime for entry in entries)

    def name(code: Any) -> str:
        return code if isinstance(code, str) else f"{Path(code.co_filename).stem}.{code.co_name}"

    return [{"function": name(e.code), "share": e.inlinetime / total} for e in entries[:count]]


def join(results: list[Result]) -> Result:
    """Join the tables of one name."""
    names = dict.fromkeys(name for result in results for name in result)
    return {name: pd.concat([r[name] for r in results if name in r]) for name in names}
