"""Time solvers from a zero start to one objective: the optimum times ``1 + accuracy``."""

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
from partwise.studies.harness import CONVERGED, FAILED, MAX_ITER, TIMEOUT, time_call

# The paper's names. Any other solver keeps the name that it has in the library.
NAMES = {
    "irls-fs": "IRLS-FS",
    "irls-lars": "IRLS-LARS",
    "interior-point": "l1-logreg",
    "owl-qn": "OWL-QN",
    "sublbfgs": "SubLBFGS",
}

# Codes the given number of inputs, from the first on.
Entrant = Callable[[int], Coding]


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
    """Return every solver of the library that handles the Bernoulli family."""

    def code(solver: str, rows: int) -> Coding:
        task = course.model, course.data[:rows], course.alpha, solver
        return solve(*task, targets=course.targets[:rows], tol=0, max_seconds=max_seconds)

    names = [name for name, solver in SOLVERS.items() if "bernoulli" in solver.families]
    return {NAMES.get(name, name): partial(code, name) for name in names}


def race(
    course: Course, entrants: Mapping[str, Entrant], repeats: int, max_seconds: float
) -> Iterator[dict[str, Any]]:
    """Yield a row for each run, on one thread. Solvers take turns while another run fits in."""
    spent, inputs = dict.fromkeys(entrants, 0.0), len(course.data)
    for repeat in range(repeats):
        for name, entrant in entrants.items():
            if spent[name] * (repeat + 1) <= max_seconds * max(repeat, 1):
                with limit_threads(1), serial_blas:
                    warm_up = partial(entrant, 1) if repeat == 0 else None
                    call = time_call(partial(entrant, inputs), warm_up)
                spent[name] += call.seconds  # NaN after a failure, which ends the solver's turns.
                row = {"solver": name, "repeat": repeat, **call.row()}
                yield row | (_score(course, call.value, call.seconds) if call.value else _NOTHING)


_NOTHING = {"solved": 0, "iterations": np.nan, "gap": np.nan}


def _score(course: Course, coding: Coding, seconds: float) -> dict[str, Any]:
    """Judge the codes by their objective. Inputs that there was no time for count at the mean."""
    begun = coding.status != problem.TIMEOUT
    if not begun.any():
        return _NOTHING | {"status": TIMEOUT, "seconds": np.nan}
    values = objectives(course.model, course.data, coding.codes, course.alpha)[begun]
    # The solver and this check add the same terms in different orders.
    reached = values <= course.targets[begun] * (1 + 1e-12)
    status = CONVERGED if begun.all() else TIMEOUT
    if not reached.all():
        status = MAX_ITER if (coding.status[begun][~reached] == problem.MAX_ITER).all() else FAILED
    return {
        "status": status,
        "seconds": seconds / begun.mean(),
        "solved": int(reached.sum()),
        "iterations": coding.iterations[begun].mean(),
        "gap": (values / course.optima[begun] - 1).max(),
    }
