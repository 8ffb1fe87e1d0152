"""OR-NMF: online NMF by robust stochastic approximation (Guan, Tao, Luo and Yuan, 2012).

Each batch is coded and joins the buffer. The basis then takes projected gradient steps on samples
drawn from the buffer, and becomes the average of those iterates, weighted by their step sizes.
A finite buffer gives MOR-NMF, batches give WOR-NMF, and the Itakura-Saito loss gives OR-NMF-IS.

Steps are divided by M, the largest norm of a gradient so far. The paper never initialises M, so it
may restart with each update or be carried along the stream.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from partwise.core.jit import inline_kernel, kernel
from partwise.core.types import Array, Matrix
from partwise.kernels.vectors import dot
from partwise.online_nmf.buffer import append, draw, empty_buffer
from partwise.online_nmf.codes import itakura_saito_codes_from, least_squares_codes
from partwise.online_nmf.feasible import diameter, project
from partwise.online_nmf.objective import MODEL_FLOOR, Problem
from partwise.online_nmf.products import combine
from partwise.online_nmf.samples import as_dense
from partwise.online_nmf.stream import TOLERANCE, Schedule, Solver, State, Update

_THETA = 0.1
_MAX_STEPS = 5000
_KEEP_ALL = 2**62

# The Itakura-Saito gradient is unbounded where the model nears zero. One such gradient makes M huge
# and ends the update where it began. Under our safeguard, an update that takes an entry of a model
# below this share of its first value starts again, with steps half as long.
_LEAST_SHARE = 0.1
_MAX_HALVINGS = 50

Rows = tuple[Array, Array, Array, Array]


@inline_kernel
def _model_gradient(problem: Problem, model: Array, indices: Array, values: Array) -> None:
    """Replace the model z of a stored sample by the gradient of the loss in z."""
    if problem.itakura_saito:  # The sample has no zeros, so it is stored in full.
        for i in range(len(model)):
            z = max(model[i], MODEL_FLOOR * values[i])
            model[i] = (z - values[i]) / (z * z)
    elif len(values) == len(model):
        for i in range(len(model)):
            model[i] -= values[i]
    else:
        for i in range(len(values)):
            model[indices[i]] -= values[i]


@inline_kernel
def _has_collapsed(model: Array, code: Array, origin: Array, scratch: Array) -> bool:
    """Return whether an entry of a model is far below what the basis ``origin`` gave it."""
    combine(code, origin, scratch)
    fallen = 0
    for i in range(len(model)):
        fallen += model[i] < _LEAST_SHARE * scratch[i]
    return fallen > 0


@kernel
def update_basis(
    problem: Problem,
    basis: Array,
    origin: Array,
    scale: float,
    largest: float,
    rows: Rows,
    order: Array,
    random: Array,
    max_steps: int,
    tolerance: float,
) -> tuple[int, float, bool]:
    """Run Algorithm 2 on the buffer ``rows``, with steps of ``scale / (M sqrt(k))``.

    M starts at ``largest``. Return the number of steps, the last M, and whether the update was
    completed. Under the safeguard it may not be: ``origin`` is then a copy of the basis to go back
    to, and is otherwise empty.

    The average is kept as ``basis - lag / weight``. Neither the iterate nor its lag changes where
    a code is zero, so a step costs nothing for the components that its sample does not use.
    """
    indptr, indices, values, codes = rows
    rank, features = basis.shape
    lag = np.zeros((rank, features))
    slope, moved = np.empty(features), np.empty(features)
    sums = np.zeros((3, rank))  # Per component: basis . basis, basis . lag and lag . lag.
    for j in range(rank):
        sums[0, j] = dot(basis[j], basis[j])
    squares, cross, lags = sums[0].sum(), 0.0, 0.0
    ridge, unit, weight, k = problem.basis_l2, 0.0, 0.0, 0
    for count in range(max_steps):
        t = draw(order, len(codes), count, random)
        code, first, last = codes[t], indptr[t], indptr[t + 1]
        combine(code, basis, slope)
        if len(origin) and k > 0 and _has_collapsed(slope, code, origin, moved):
            return k, largest, False
        for i in range(features if ridge > 0 else 0):
            moved[i] = slope[i]
        _model_gradient(problem, slope, indices[first:last], values[first:last])
        norm = math.sqrt(dot(slope, slope)) * math.sqrt(dot(code, code))
        if ridge > 0:
            norm = math.hypot(norm, ridge * math.sqrt(squares))
            norm *= math.sqrt(max(1 + 2 * (ridge / norm) * (dot(slope, moved) / norm), 0.0))
        largest = max(largest, norm)
        if largest == 0:  # There is no step size until some sample has a gradient.
            if count >= len(codes):
                break
            continue
        k += 1
        step = scale / (largest * math.sqrt(k))
        unit = max(unit, step)  # Weights are relative to the first step, whatever the data's scale.
        before, weight = weight, weight + step / unit
        if k > 1:
            size = squares - (2 * cross - lags / before) / before
            if lags * (1 / before - 1 / weight) ** 2 <= tolerance**2 * size:
                break
        for j in range(rank):
            if code[j] == 0 and ridge == 0:
                continue
            row, behind = basis[j], lag[j]
            keep, push = 1 - step * ridge, step * code[j]
            for i in range(features):
                moved[i] = keep * row[i] - push * slope[i]
            project(moved, j, problem.lower, problem.upper)
            squares = cross = lags = 0.0
            for i in range(features):
                row[i], behind[i] = moved[i], behind[i] + weight * (moved[i] - row[i])
            for i in range(features):
                new, late = row[i], behind[i]
                squares += new * new
                cross += new * late
                lags += late * late
            sums[0, j], sums[1, j], sums[2, j] = squares, cross, lags
        squares, cross, lags = sums[0].sum(), sums[1].sum(), sums[2].sum()
    for j in range(rank if k > 0 else 0):
        row, behind = basis[j], lag[j]
        for i in range(features):
            row[i] -= behind[i] / weight
        project(row, j, problem.lower, problem.upper)  # Rounding must not build up over a stream.
    return k, largest, True


@inline_kernel
def _copy(source: Array, target: Array) -> None:
    for j in range(len(source)):
        for i in range(source.shape[1]):
            target[j, i] = source[j, i]


@kernel
def _learn(
    problem: Problem,
    samples: Array,
    scales: Array,
    batch: int,
    length: int,
    place: int,
    rows: Rows,
    memory: tuple[Array, Array, Array, Array, Array],
    is_safeguarded: bool,
) -> int:
    """Run Algorithm 1 or 3 on samples that are stored from row ``place``. Return the steps.

    ``carried`` holds M, or is empty if M restarts. Itakura-Saito codes start at their stored rows.
    """
    indptr, indices, values, codes = rows
    basis, guess, order, random, carried = memory
    origin = np.empty((len(basis) if is_safeguarded else 0, basis.shape[1]))
    total = 0
    for start in range(0, len(samples), batch):
        stop = min(start + batch, len(samples))
        if problem.itakura_saito:
            itakura_saito_codes_from(start, stop, problem, basis, samples, codes[place:])
        else:
            least_squares_codes(problem, basis, samples[start:stop], guess, codes[place + start :])
        if is_safeguarded:
            _copy(basis, origin)
        first, last = max(place + stop - length, 0), place + stop
        window = (indptr[first : last + 1], indices, values, codes[first:last])
        scale, known = scales[start], carried[0] if len(carried) else 0.0
        for _ in range(_MAX_HALVINGS):
            steps, largest, is_complete = update_basis(
                problem, basis, origin, scale, known, window, order, random, _MAX_STEPS, TOLERANCE
            )
            total += steps
            if is_complete:
                break
            _copy(origin, basis)
            scale /= 2
        if len(carried):
            carried[0] = largest
    return total


def start(basis: Array, dtype: Any, rng: np.random.Generator) -> State:
    """Return the state before the first sample."""
    rank = len(basis)
    return {"basis": np.array(basis), "guess": np.zeros(rank), **empty_buffer(rank, rng)}


def start_carried(basis: Array, dtype: Any, rng: np.random.Generator) -> State:
    """Return the state before the first sample, with a place for M."""
    return {**start(basis, dtype, rng), "largest_gradient": np.zeros(1)}


def start_seeded(basis: Array, dtype: Any, rng: np.random.Generator) -> State:
    """Return the state before the first sample, with the seed of random initial codes."""
    return {**start(basis, dtype, rng), "seed": int(rng.integers(2**63))}


def step_scales(problem: Problem, rank: int, progress: Array) -> Array:
    """Return the paper's theta times the diameter, at some shares of the stream's length."""
    return np.asarray(_THETA * np.cos(progress * np.pi / 2) * diameter(problem, rank))


def update(
    problem: Problem, schedule: Schedule, state: State, piece: Matrix, is_safeguarded: bool = False
) -> Update:
    """Learn from a piece. The steps shrink to zero over the stream, if its length is known."""
    count = piece.shape[0]
    rank = len(state["basis"])
    length = schedule.buffer_size or _KEEP_ALL
    scales = step_scales(problem, rank, (state["seen"] + np.arange(count)) / schedule.total_samples)
    place = append(state, piece, length)
    codes = state["codes"][place : place + count]
    codes[:] = 1
    for row in range(count if "seed" in state else 0):
        codes[row] -= np.random.default_rng([state["seed"], state["seen"] + row]).random(rank)
    rows = (state["indptr"], state["indices"], state["values"], state["codes"])
    carried = state.get("largest_gradient", np.zeros(0))
    memory = (state["basis"], state["guess"], state["order"], state["random"], carried)
    samples = as_dense(piece)
    batch = schedule.batch_size
    steps = _learn(problem, samples, scales, batch, length, place, rows, memory, is_safeguarded)
    return Update(codes.copy(), iterations=steps)


_OPTIONS = frozenset({"batch_size", "buffer_size", "code_l1", "code_l2", "basis_l2", "bounds"})
RSA = Solver("OR-NMF", start, update, _OPTIONS)
RSA_CARRIED = Solver("OR-NMF (M carried)", start_carried, update, _OPTIONS)
RSA_IS = Solver("OR-NMF-IS", start_seeded, update, _OPTIONS)
RSA_IS_SAFEGUARDED = Solver(
    "OR-NMF-IS (safeguarded)", start, partial(update, is_safeguarded=True), _OPTIONS
)
