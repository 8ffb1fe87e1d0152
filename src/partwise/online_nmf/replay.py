"""Keep a solver that forgets from losing the early sources of a sorted stream.

Such a solver learns from a window of recent samples. A reservoir holds a uniform
sample of the whole stream, and some of it is mixed into each batch. Window and reservoir both
estimate the stream's mean, and are weighted inversely to their squared errors. So replay fades on
a shuffled stream, which would otherwise overfit the reservoir.

The first source takes all the components, and replay lets it keep more than it needs. That is a
local minimum, so on a stream that drifts, a new fit to the reservoir may replace the model.
"""

from functools import partial

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment

from partwise.core.types import Array, Matrix
from partwise.online_nmf.codes import solved_cost
from partwise.online_nmf.feasible import feasible_basis, random_basis
from partwise.online_nmf.objective import Problem
from partwise.online_nmf.samples import Samples
from partwise.online_nmf.stream import Schedule, Solver, State, Update, begin

# Tuned on ORL and Reuters, sorted by class.
_RESERVOIR_ROWS = 1000
_MOST_REPLAYED = 2  # for each new sample

_RESERVOIR_ENTRIES = 2**22
_LEAST_ROWS = 64  # between two updates of the reservoir, unless the piece is shorter

# The new fit. Tuned on synthetic streams of two and three sources.
_CLEAR_DRIFT = 10  # times that of a shuffled stream
_GROWTH = 1.2  # of the stream, from one new fit to the next
_REFIT_ROWS, _REFIT_EPOCHS, _REFIT_BATCH = 256, 10, 64
_CLEARLY_LOWER = 0.8


def reservoir_size(rank: int, samples: Samples) -> int:
    """Return the default number of rows to keep, which is lower for very wide data."""
    affordable = _RESERVOIR_ENTRIES // max(samples.entries_per_row, 1)
    return int(max(min(_RESERVOIR_ROWS, affordable), 2 * rank))


def with_replay(solver: Solver, size: int) -> Solver:
    """Return the solver with a reservoir of ``size`` rows, unless its state already has one."""
    return solver._replace(update=partial(_update, solver, size))


def fill_reservoir(state: State, rows: Matrix, size: int, count: int) -> None:
    """Start a reservoir with ``rows``, which are a uniform sample of the ``count`` seen so far."""
    mean, square = _moments(rows)
    state.update(reservoir=rows, reservoir_size=size, offered=count, refitted_at=count)
    state.update(mean=mean, recent_mean=mean, mean_square=square)


def _moments(rows: Matrix) -> tuple[Array, float]:
    """Return the mean row and the mean squared norm."""
    count, values = rows.shape[0], rows if isinstance(rows, np.ndarray) else rows.data
    return np.ones(count, rows.dtype) @ rows / np.float64(count), np.vdot(values, values) / count


def _stack(upper: Matrix, lower: Matrix) -> Matrix:
    if isinstance(upper, np.ndarray) and isinstance(lower, np.ndarray):
        return np.concatenate([upper, lower])
    return sp.vstack([sp.csr_array(upper), sp.csr_array(lower)], format="csr")


def _offer(state: State, rows: Matrix, forgetting: int, rng: np.random.Generator) -> None:
    """Add rows to the means, and give each its chance of a place in the reservoir."""
    before, count, size = state["offered"], rows.shape[0], state["reservoir_size"]
    mean, square = _moments(rows)
    past = before / (before + count)
    state["offered"] += count
    state["mean"] = mean + past * (state["mean"] - mean)
    state["mean_square"] = square + past * (state["mean_square"] - square)
    state["recent_mean"] = mean + past**forgetting * (state["recent_mean"] - mean)

    numbers = before + np.arange(count)
    places = np.where(numbers < size, numbers, rng.integers(numbers + 1))
    if (is_taken := places < size).any():
        held = state["reservoir"].shape[0]
        sources = np.arange(min(before + count, size))
        sources[places[is_taken]] = held + np.arange(is_taken.sum())
        state["reservoir"] = _stack(state["reservoir"], rows[is_taken])[sources]


def _drift(state: State) -> float:
    """Return the squared error of the window's mean, over the variance of a sample."""
    mean = state["mean"]
    variance = state["mean_square"] - mean @ mean
    return float(np.sum((state["recent_mean"] - mean) ** 2) / variance) if variance > 0 else 0.0


def _try_refit(
    solver: Solver, problem: Problem, schedule: Schedule, state: State, rng: np.random.Generator
) -> None:
    """Fit some rows of the reservoir afresh, and adopt that if it is clearly better on others."""
    reservoir, current = state["reservoir"], state["basis"]
    (rank, features), held = current.shape, reservoir.shape[0]
    count = min(max(_REFIT_ROWS, 5 * rank), held // 2)
    if count == 0:
        return
    order = rng.permutation(held)
    training, held_out = reservoir[order[:count]], reservoir[order[-count:]]
    schedule = Schedule(min(schedule.batch_size, _REFIT_BATCH))

    def fit_from(basis: Array, epochs: int) -> State:
        fresh = begin(solver, basis, reservoir.dtype, rng)
        for _ in range(epochs):
            solver.update(problem, schedule, fresh, training)
            fresh["seen"] += count
        return fresh

    refit = fit_from(random_basis(problem, rank, features, rng), _REFIT_EPOCHS)
    basis = feasible_basis(problem, refit["basis"])
    new, old = (solved_cost(problem, held_out, each) for each in (basis, current))
    if new < _CLEARLY_LOWER * old:
        if not problem.has_box:  # Each component keeps its place as far as it can.
            overlaps = np.sqrt(feasible_basis(problem, current)) @ np.sqrt(basis).T
            basis = basis[linear_sum_assignment(overlaps, maximize=True)[1]]
        state.update(fit_from(basis, 1), seen=state["seen"])


def _update(
    solver: Solver, size: int, problem: Problem, schedule: Schedule, state: State, piece: Matrix
) -> Update:
    found = []
    step = max(_LEAST_ROWS // schedule.batch_size, 1) * schedule.batch_size
    for first in range(0, piece.shape[0], step):
        rows = piece[first : first + step]
        count = rows.shape[0]
        rng = np.random.default_rng(state["seen"] + first)
        if "reservoir" not in state:
            fill_reservoir(state, rows[:1], size, 0)
        _offer(state, rows, solver.forgetting, rng)
        drift, offered, held = _drift(state), state["offered"], state["reservoir"].shape[0]
        is_drifting = drift > _CLEAR_DRIFT * solver.forgetting / (2 * offered)
        if is_drifting and offered >= _GROWTH * state["refitted_at"]:
            state["refitted_at"] = offered
            _try_refit(solver, problem, schedule, state, rng)
        extra = int(count * min(drift * held, _MOST_REPLAYED) + rng.random())
        if extra == 0:
            found.append(solver.update(problem, schedule, state, rows).codes)
            continue
        replayed = np.resize(rng.permutation(held), extra)
        order = rng.permutation(count + extra)
        mixed = _stack(rows, state["reservoir"][replayed])[order]
        batches = -(-len(order) // schedule.batch_size)
        even = schedule._replace(batch_size=-(-len(order) // batches))
        found.append(solver.update(problem, even, state, mixed).codes[np.argsort(order)[:count]])
    return Update(np.concatenate(found))
