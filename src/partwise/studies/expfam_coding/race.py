"""Time solvers from a zero start to one objective: the optimum times ``1 + accuracy``."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from partwise.core.parallel import limit_threads, serial_blas
from partwise.core.types import Array
from partwise.expfam_coding import problem
from partwise.expfam_coding.encode import Coding, solve
from partwise.expfam_coding.objective import objectives
from partwise.expfam_coding.solvers import SOLVERS
from partwise.studies.harness import CONVERGED, FAILED, MAX_ITER, TIMEOUT, Call, in_turn, time_call

# The paper's names. Any other solver keeps the name that it has in the library.
NAMES = {
    "irls-fs": "IRLS-FS",
    "irls-lars": "IRLS-LARS",
    "interior-point": "l1-logreg",
    "owl-qn": "OWL-QN",
    "sublbfgs": "SubLBFGS",
}

# A quicker call is made several times over, so that the clock measures at least this long.
_LEAST_SECONDS = 0.03

# Codes all the inputs.
Entrant = Callable[[], Coding]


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


def library_entrants(course: Course, max_seconds: float) -> dict[str, Entrant]:
    """Return every solver of the library that handles the Bernoulli family, warmed up."""
    entrants: dict[str, Entrant] = {}
    for name, solver in SOLVERS.items():
        if "bernoulli" in solver.families:
            solve(problem.Model(course.model.family, np.eye(2), np.zeros(2)), np.eye(2), 0.1, name)
            task = course.model, course.data, course.alpha, name
            entrants[NAMES.get(name, name)] = partial(
                solve, *task, targets=course.targets, tol=0, max_seconds=max_seconds
            )
    return entrants


def race(course: Course, entrants: Mapping[str, Entrant], repeat: int) -> Iterator[dict[str, Any]]:
    """Yield a row for each solver. They run back to back on one thread."""
    for name in in_turn(list(entrants), repeat):
        with limit_threads(1), serial_blas:
            call, calls = _time(entrants[name])
        row = {"solver": name, "repeat": repeat, **call.row(), "calls": calls}
        yield row | (_score(course, call.value) if call.value else _NOTHING)


def _time(entrant: Entrant) -> tuple[Call[Coding], int]:
    """Return a call with its mean time, and the number of calls that were timed."""
    call = time_call(entrant)
    if not call.seconds < _LEAST_SECONDS:  # The time of a failure is NaN.
        return call, 1
    calls = math.ceil(_LEAST_SECONDS / call.seconds)
    call = time_call(lambda: [entrant() for _ in range(calls)][-1])
    call.seconds /= calls
    return call, calls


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
