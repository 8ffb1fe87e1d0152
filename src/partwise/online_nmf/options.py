"""Turn the estimator's arguments into a solver, a problem and a schedule, or say what is wrong."""

from typing import Any

import numpy as np

from partwise.core.checks import check_choice, check_integer, check_number
from partwise.core.types import Array
from partwise.online_nmf.objective import ITAKURA_SAITO, Problem
from partwise.online_nmf.replay import reservoir_size
from partwise.online_nmf.samples import Samples
from partwise.online_nmf.solvers import SOLVERS_BY_LOSS
from partwise.online_nmf.stream import Schedule, Solver

_PENALTIES = ("code_l1", "code_l2", "basis_l2")


def _penalties(model: Any) -> dict[str, float]:
    return {name: check_number(name, getattr(model, name)) for name in _PENALTIES}


def _takes(solver: Solver, option: str) -> bool:
    return option in solver.options or (option == "buffer_size" and solver.forgetting > 0)


def check_solver(model: Any) -> Solver:
    """Return the solver, provided that it honours every option that is set."""
    loss = check_choice("loss", model.loss, SOLVERS_BY_LOSS)
    solvers = SOLVERS_BY_LOSS[loss]
    solver = solvers[check_choice(f"With loss={loss!r}, solver", model.solver, solvers)]
    is_set = {
        "batch_size": model.batch_size is not None and model.batch_size != 1,
        "buffer_size": model.buffer_size is not None,
        "bounds": model.bounds is not None,
        **{name: weight > 0 for name, weight in _penalties(model).items()},
    }
    for option in is_set:
        if is_set[option] and not _takes(solver, option):
            able = ", ".join(repr(name) for name, s in solvers.items() if _takes(s, option))
            raise ValueError(
                f"solver={model.solver!r} does not support {option} with loss={loss!r}. "
                f"These solvers do: {able}."
            )
    return solver


def _check_bounds(bounds: Any, shape: tuple[int, ...]) -> dict[str, Array]:
    try:
        lower, upper = (np.array(np.broadcast_to(b, shape), np.float64, order="C") for b in bounds)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"bounds must be a pair (lower, upper) of numbers, or of arrays that broadcast to "
            f"{shape}."
        ) from error
    if not np.all((lower >= 0) & (lower <= upper) & np.isfinite(upper)):
        raise ValueError("bounds must be finite, with 0 <= lower <= upper in every entry.")
    return {"lower": lower, "upper": upper}


def check_problem(model: Any, shape: tuple[int, ...]) -> Problem:
    """Return the problem for a basis of the given shape."""
    box = {} if model.bounds is None else _check_bounds(model.bounds, shape)
    fields: dict[str, Any] = {**_penalties(model), **box}
    return Problem(check_choice("loss", model.loss, SOLVERS_BY_LOSS) == ITAKURA_SAITO, **fields)


def check_reservoir(model: Any, solver: Solver, samples: Samples) -> int:
    """Return the number of past samples that are kept for a solver that forgets."""
    if not solver.forgetting:
        return 0
    if model.buffer_size is None:
        return reservoir_size(int(model.n_components), samples)
    return check_integer("buffer_size", model.buffer_size, 0)


def check_schedule(model: Any, solver: Solver, samples: Samples, total: float) -> Schedule:
    """Return the schedule for a stream that ends after ``total`` samples."""
    if model.batch_size is None:
        batch = solver.batch_size(int(model.n_components), samples, total)
    else:
        batch = check_integer("batch_size", model.batch_size)
    if model.buffer_size is None or solver.forgetting:
        return Schedule(batch, None, total)
    buffer = check_integer("buffer_size", model.buffer_size)
    if buffer < batch:
        raise ValueError(
            f"buffer_size counts samples, and must hold a whole batch of {batch}; got {buffer}."
        )
    return Schedule(batch, buffer, total)
