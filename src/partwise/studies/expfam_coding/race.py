"""Time solvers from a zero start to one objective: the optimum times ``1 + accuracy``."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from partwise.core.parallel import limit_threads
from partwise.core.types import Array
from partwise.expfam_coding import problem
from partwise.expfam_coding.encode import Coding, solve
from partwise.expfam_coding.objective import objectives
from partwise.expfam_coding.solvers import SOLVERS
from partwise.studies.harness import (
    CONVERGED,
    FAILED,
    MAX_ITER,
    TIMEOUT,
    Benchmark,
    Entrant,
    once,
    time_to_target,
)

# The paper's names. Any other solver keeps the name that it has in the library.
NAMES = {
    "irls-fs": "IRLS-FS",
    "irls-lars": "IRLS-LARS",
    "interior-point": "l1-logreg",
    "owl-qn": "OWL-QN",
    "sublbfgs": "SubLBFGS",
}

# Codes all the inputs.
Coder = Callable[[], Coding]


class Course(NamedTuple):
    """Bernoulli inputs, with their optimal codes and the objectives that count as optimal."""

    model: problem.Model
    data: Array
    alpha: float
    codes: Array
    optima: Array
    targets: Array


def set_course(model: problem.Model, data: Array, alpha: float, accuracy: float) -> Course:
    """Solve the inputs as far as rounding allows."""
    codes = solve(model, data, alpha, "irls-fs", tol=0).codes
    optima = objectives(model, data, codes, alpha)
    return Course(model, data, alpha, codes, optima, (1 + accuracy) * optima)


def library_entrants(course: Course, max_seconds: float) -> dict[str, Coder]:
    """Return every solver of the library that handles the Bernoulli family, warmed up."""
    entrants: dict[str, Coder] = {}
    for name, solver in SOLVERS.items():
        if "bernoulli" in solver.families:
            solve(problem.Model(course.model.family, np.eye(2), np.zeros(2)), np.eye(2), 0.1, name)
            task = course.model, course.data, course.alpha, name
            entrants[NAMES.get(name, name)] = partial(
                solve, *task, targets=course.targets, tol=0, max_seconds=max_seconds
            )
    return entrants


def race(course: Course, coders: Mapping[str, Coder], repeat: int) -> Iterator[dict[str, Any]]:
    """Yield a row for each solver. Each stops itself at the targets, and runs on one thread."""
    entrants = {name: Entrant(once(coder), warm_up=False) for name, coder in coders.items()}
    with limit_threads(1):
        runs = time_to_target(entrants, Benchmark(lambda _: 0.0, max_iter=1), repeat)
    for name, run in runs.items():
        row = {"solver": name, "repeat": repeat, "status": run.status}
        row |= {"seconds": run.last.seconds, "error": run.error}
        yield row | (_score(course, run.state) if run.state else _NOTHING)


_NOTHING = {"solved": 0, "iterations": np.nan, "gap": np.nan}


def _score(course: Course, coding: Coding) -> dict[str, Any]:
    """Judge the codes by their objective."""
    begun = coding.status != problem.TIMEOUT
    if not begun.any():
        return _NOTHING | {"status": TIMEOUT}
    values = objectives(course.model, course.data, coding.codes, course.alpha)[begun]
    # The solver and this check add the same terms in different orders.
    reached = values <= course.targets[begun] * (1 + 1e-12)
    status = CONVERGED if begun.all() else TIMEOUT
    if not reached.all():
        status = MAX_ITER if (coding.status[begun][~reached] == problem.MAX_ITER).all() else FAILED
    return {
        "status": status,
        "solved": int(reached.sum()),
        "iterations": coding.iterations[begun].mean(),
        "gap": (values / course.optima[begun] - 1).max(),
    }
