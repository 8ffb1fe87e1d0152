"""`NMF` against the fastest libraries: the time to two targets, and where each stops by default."""

import math
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy.sparse.linalg import svds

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
from partwise.studies.speed.nmf_peers import KL, SQUARED, Library, Task, libraries
from partwise.studies.speed.race import MISSING, Row

# Threads of BLAS and OpenMP spin for a while after a call, and would slow the next one.
_REST_SECONDS = 0.15


def tasks(context: Context, cases: list[Row], starts: int) -> Iterator[tuple[Row, Task]]:
    """Yield each loss, rank and start of each case, on the rows and columns that are not empty."""
    for case in cases:
        name, data = case["dataset"], context.datasets[case["dataset"]].matrix
        data = check_matrix(data[data.sum(axis=1) > 0][:, data.sum(axis=0) > 0])
        form = "dense" if isinstance(data, np.ndarray) else "sparse"
        for loss, key, title in ((SQUARED, "squared", "Squared error"), (KL, "kl", "KL")):
            for rank in case.get(key, ()):
                about = {"problem": f"{title}, {form}", "dataset": context.titles[name]}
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


def _run(library: Library, task: Task, iterations: int) -> Calls:
    """Fit once. A library's own history stands for the shorter calls.

    It is held to this call's seconds and objective, so a shorter call pays only its share of the
    library's set-up.
    """
    time.sleep(_REST_SECONDS)
    seconds, factors = library.fit(task, iterations)
    value, history = objective(task, factors), library.history()
    shorter = {
        count: (seconds * spent / history[-1, 0], value + own - history[-1, 1])
        for count, (spent, own) in enumerate(history[:-1], start=1)
    }
    return shorter | {iterations: (seconds, value)}


def _about(library: Library) -> Row:
    return {"solver": library.name, "settings": library.settings, "version": library.version}


def _best_settings(entrants: list[tuple[Library, Ladder]], targets: list[float]) -> list[Library]:
    """Keep each library's fastest setting for each target, or else the one that came nearest."""
    kept = []
    for name in dict.fromkeys(library.name for library, _ in entrants):
        own = [pair for pair in entrants if pair[0].name == name]
        kept += [min(own, key=lambda pair: (pair[1].seconds(t), pair[1].best))[0] for t in targets]
    return list(dict.fromkeys(kept))


def race(context: Context, cases: list[Row], starts: int, max_seconds: Row) -> Result:
    """Race from each start. The first also picks each peer's settings for the others."""
    rows: list[Row] = []
    warm_up()
    with libraries() as everyone:
        for about, task in tasks(context, cases, starts):
            able = [library for library in everyone if library.loss == task.loss]
            if about["repeat"] == 0:
                found = [library for library in able if library.version]
                origin = objective(task, rank_one(task.data, task.loss))
                for library in found:  # Whatever loads on first use does so here.
                    Ladder(partial(_run, library, task)).call(1)
            entrants = [(library, Ladder(partial(_run, library, task))) for library in found]
            ours, *peers = (ladder for _, ladder in entrants)
            targets = run_race(ours, peers, origin, max_seconds[task.loss])
            for name, target in targets.items():
                case = about | {"goal": name}
                rows += [case | _about(who) | ladder.outcome(target) for who, ladder in entrants]
                rows += [
                    case | _about(who) | {"status": MISSING} for who in able if not who.version
                ]
            if about["repeat"] == 0:
                found = _best_settings(entrants, list(targets.values()))
    return {"nmf_races": pd.DataFrame(rows)}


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
