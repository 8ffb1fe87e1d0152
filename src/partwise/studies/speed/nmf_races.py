"""`NMF` against the fastest libraries: the time to two targets, and where each stops by default."""

import math
import time
from collections.abc import Iterator
from functools import partial
from statistics import median

import numpy as np
import pandas as pd
from scipy.sparse.linalg import svds

from partwise import NMF
from partwise.core.checks import check_matrix
from partwise.core.starts import random_start
from partwise.core.types import Factors, Matrix
from partwise.kernels.rows import Rows
from partwise.nmf.arguments import check_loss
from partwise.nmf.evaluation import row_losses
from partwise.nmf.warm_up import warm_up
from partwise.studies.context import Context
from partwise.studies.harness import CONVERGED, FAILED
from partwise.studies.results import Result
from partwise.studies.speed.ladder import Calls, Ladder, run_race
from partwise.studies.speed.nmf_peers import KL, SQUARED, Library, Task, libraries, own
from partwise.studies.speed.race import MISSING, Row

# Threads of BLAS and OpenMP spin for a while after a call, and would slow another library's.
_REST_SECONDS = 0.1
# A quicker call is made again, up to so many times, and its median time counts.
_LEAST_SECONDS, _MOST_CALLS = 0.01, 5


def _without_empty(data: Matrix) -> Matrix:
    return check_matrix(data[data.sum(axis=1) > 0][:, data.sum(axis=0) > 0], dtype=np.float64)


def tasks(context: Context, cases: list[Row], starts: int) -> Iterator[tuple[Row, Task]]:
    """Yield each loss, rank and start of each case, on the rows and columns that are not empty.

    A case with a ``shape`` takes at most so many of each, at random.
    """
    for case in cases:
        name = case["dataset"]
        data = _without_empty(context.datasets[name].matrix)
        if "shape" in case:
            rng, sides = (
                context.rng("speed", "cut", name),
                zip(data.shape, case["shape"], strict=True),
            )
            rows, columns = (np.sort(rng.permutation(size)[:most]) for size, most in sides)
            data = _without_empty(data[rows][:, columns])
        form = "dense" if isinstance(data, np.ndarray) else "sparse"
        for loss, key, title in ((SQUARED, "squared", "Squared error"), (KL, "kl", "KL")):
            for rank in case.get(key, ()):
                about = {"problem": f"{title}, {form}", "dataset": context.titles[name]}
                about |= {"samples": data.shape[0], "features": data.shape[1]}
                about |= {"held_out": case["held_out"], "rank": rank}
                for repeat in range(starts):
                    purpose = "speed", "nmf", name, rank, repeat
                    start = random_start(data, rank, context.rng(*purpose))
                    task = Task(data, loss, start, context.random_state(*purpose))
                    yield about | {"repeat": repeat}, task


def objective(task: Task, factors: Factors) -> float:
    """Return the loss in float64, whoever found the factors."""
    codes, basis = (np.asarray(factor, np.float64) for factor in factors)
    return float(row_losses(check_loss(task.loss), Rows(task.data), codes, basis.T).sum())


def rank_one(data: Matrix, loss: str) -> Factors:
    """Return the best fit of rank one."""
    if loss == KL:
        return Factors(data.sum(axis=1)[:, None] / data.sum(), data.sum(axis=0)[None])
    left, values, right = svds(data, 1, v0=np.ones(min(data.shape)))
    return Factors(abs(left) * values, abs(right))


class Timer:
    """Makes the calls of one job."""

    def __init__(self) -> None:
        self._last = ""

    def run(self, library: Library, task: Task, iterations: int) -> Calls:
        """Fit. A library's own history gives a low estimate of each shorter call."""
        if library.name != self._last:
            time.sleep(_REST_SECONDS)
        self._last = library.name
        seconds, factors = library.fit(task, iterations)
        value, history = objective(task, factors), library.history()
        if seconds < _LEAST_SECONDS:
            count = min(math.ceil(2 * _LEAST_SECONDS / seconds), _MOST_CALLS)
            seconds = median(library.fit(task, iterations)[0] for _ in range(count))
        shorter = {
            count: (seconds * spent / history[-1, 0], value + noted - history[-1, 1])
            for count, (spent, noted) in enumerate(history[:-1], start=1)
        }
        return shorter | {iterations: (seconds, value)}


def _about(library: Library) -> Row:
    names = {"solver": library.name, "settings": library.settings, "init": library.init}
    return names | {"version": library.version}


def _best_settings(entrants: list[tuple[Library, Ladder]], targets: list[float]) -> list[Library]:
    """Keep for each library, initialization and target the fastest setting, or the nearest."""
    kept = []
    for key in dict.fromkeys((library.name, library.init) for library, _ in entrants):
        pairs = [pair for pair in entrants if (pair[0].name, pair[0].init) == key]
        kept += [
            min(pairs, key=lambda pair: (pair[1].seconds(t), pair[1].best))[0] for t in targets
        ]
    return list(dict.fromkeys(kept))


def race(context: Context, cases: list[Row], starts: int, max_seconds: Row) -> Result:
    """Race from each start. The first also picks each peer's settings for the others."""
    rows: list[Row] = []
    timer = Timer()
    warm_up()
    with libraries() as everyone:
        for about, task in tasks(context, cases, starts):
            able = [library for library in everyone if library.loss == task.loss]
            if about["repeat"] == 0:
                found = [library for library in able if library.version]
                origin = objective(task, rank_one(task.data, task.loss))
                for library in {library.name: library for library in found}.values():
                    Ladder(partial(timer.run, library, task)).call(1)  # Whatever loads does so.
            entrants = [(library, Ladder(partial(timer.run, library, task))) for library in found]
            ours, *peers = (ladder for _, ladder in entrants)
            Ladder(ours.run).call(NMF().max_iter)  # Whatever compiles does so here.
            targets = run_race(ours, peers, origin, max_seconds[task.loss], NMF().max_iter)
            for name, target in targets.items():
                case = about | {"goal": name}
                rows += [case | _about(who) | ladder.outcome(target) for who, ladder in entrants]
                rows += [
                    case | _about(who) | {"status": MISSING} for who in able if not who.version
                ]
            if about["repeat"] == 0:
                found = _best_settings(entrants, list(targets.values()))
    return {"nmf_races": pd.DataFrame(rows)}


def against_itself(context: Context, cases: list[Row], starts: int, max_seconds: Row) -> Result:
    """Race `NMF` with itself as the only peer. Any lead is the error of the method."""
    rows: list[Row] = []
    timer = Timer()
    for about, task in tasks(context, cases, starts):
        ours, twin, spare = (Ladder(partial(timer.run, own(task.loss), task)) for _ in range(3))
        spare.call(NMF().max_iter)
        origin = objective(task, rank_one(task.data, task.loss))
        targets = run_race(ours, [twin], origin, max_seconds[task.loss], NMF().max_iter)
        rows += [
            about | {"goal": name, "lead": twin.seconds(target) / ours.seconds(target)}
            for name, target in targets.items()
        ]
    return {"nmf_ties": pd.DataFrame(rows)}


def defaults(context: Context, cases: list[Row], starts: int) -> Result:
    """Run each library with its own start and stopping rule. Only the objective counts."""
    rows = []
    with libraries() as everyone:
        for about, task in tasks(context, cases, starts):
            able = [
                library for library in everyone if library.loss == task.loss and library.version
            ]
            for library in {library.name: library for library in reversed(able)}.values():
                try:
                    value = objective(task, library.fit(task, None)[1])
                    status, error = CONVERGED, ""
                except (RuntimeError, OSError) as failure:
                    value, status, error = math.nan, FAILED, str(failure)
                row = {"solver": library.name, "version": library.version, "objective": value}
                rows.append(about | row | {"status": status, "error": error})
    return {"nmf_defaults": pd.DataFrame(rows)}
