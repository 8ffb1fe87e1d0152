"""The default solver: mini-batch surrogate minimisation that forgets.

It follows OMF, with four changes that make it fast.

- The sums of the surrogate weight recent samples more, since early codes were found in a poor
  basis. The window grows with the stream, so the basis still converges.
- Codes and basis are both found approximately, by the same vectorised kernel, on all threads.
  The codes get more steps where their own error would otherwise limit the fit.
- Without penalties or a box, the simplex only fixes a scale. So the basis is merely kept
  nonnegative, which lets each component change its length and needs no projection.
- A component that no sample uses restarts from the part of a sample that the others miss.
"""

from typing import Any

import numpy as np

from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.types import Array, Matrix
from partwise.kernels.coordinate_descent import descend, prepare
from partwise.kernels.nnls import nnls_rows
from partwise.kernels.products import add_sparse_product
from partwise.online_nmf.objective import Problem
from partwise.online_nmf.omf import sweep
from partwise.online_nmf.samples import Samples, as_dense
from partwise.online_nmf.stream import LEAST_EPOCHS, Schedule, Solver, State, Update

# Steps for each batch. More give a slightly better fit per sample, and no better per second.
_ADMM_STEPS = 10
_CODE_SWEEPS = 3
_BASIS_SWEEPS = 3

# On data with little noise, inexact codes stall the fit at several times its best error. So some
# codes are compared with exact ones, and the steps double if they cost this share more.
_LARGEST_CODE_GAP = 0.01
_MOST_STEPS_FACTOR = 16
_CHECKED_ROWS = 8
_CHECK_EVERY = 4  # updates

# A component is unused below this share of the median component's energy. Most may fade together,
# so one that is faint beside the strongest is also unused below this share of the error.
_UNUSED = 1e-3
_FAINT = 1e-6

# A sample that no component knows lends one of them this share of its length.
_FOOTHOLD = 0.1

_MIN_UPDATES = 20
_STEP_OVERHEAD = 1e7  # what Python adds to an update, in multiply-adds
_EARLY_POWER, _LATE_POWER, _WINDOW = 3, 12, 6

# Threads must fetch the basis from each other's caches, so a block has to be this many times the
# size that core.parallel asks for.
_BLOCK_FACTOR = 32

# Blocks of this many entries stay in the second-level cache between their two or three passes.
_BLOCK_ENTRIES = 2**16


def retained(seen: int, count: int, rank: int, epoch: float) -> float:
    """Return the share of its weight that the past keeps when ``count`` more samples arrive.

    Sample t weighs about t^(power - 1), so that the last ``1 / power`` of the stream counts. The
    power rises once such a window holds several samples per component. It stops growing at about
    an ``epoch``, beyond which it would hold only older codes of the same samples.
    """
    power = min(max(seen / (_WINDOW * rank), _EARLY_POWER), _LATE_POWER)
    past = min(seen, LEAST_EPOCHS * epoch)
    return float((past / (past + count)) ** power)


def _add_product(
    start: int, stop: int, left: Matrix, right: Array, keep: float, out: Array
) -> None:
    """Set some rows of ``out`` to those of ``keep * out + left @ right``."""
    if not isinstance(left, np.ndarray):
        add_sparse_product(start, stop, left.indptr, left.indices, left.data, right, keep, out)
    elif keep == 0:
        np.matmul(left[start:stop], right, out=out[start:stop])
    else:
        out[start:stop] *= keep
        out[start:stop] += left[start:stop] @ right


def _encode(problem: Problem, state: State, batch: Matrix) -> tuple[Array, Array]:
    """Return the approximate codes of a batch, and its products with the components."""
    columns, rank = state["basis"].T, len(state["basis"])
    gram = state["basis_gram"].copy()
    gram.flat[:: rank + 1] += problem.code_l2
    sweeps, admm_steps = state["steps_factor"] * _CODE_SWEEPS, state["steps_factor"] * _ADMM_STEPS
    system = prepare(gram, columns.dtype, np.arange(sweeps * rank) % rank, admm_steps)
    codes, linear = np.zeros((2, batch.shape[0], rank), columns.dtype)

    def solve(start: int, stop: int) -> None:
        _add_product(start, stop, batch, columns, 0.0, linear)
        target = linear[start:stop] - problem.code_l1 if problem.code_l1 else linear[start:stop]
        descend(0, stop - start, system, target, codes[start:stop], False)

    work = rank * (batch.size / len(codes) + rank * (system.admm_steps + sweeps))
    run_blocks(solve, split_evenly(len(codes), work / _BLOCK_FACTOR, per_thread=1))
    state["updates"] += 1
    if state["updates"] % _CHECK_EVERY == 0 and state["steps_factor"] < _MOST_STEPS_FACTOR:
        rows = slice(_CHECKED_ROWS)
        if _are_inexact(batch[rows], codes[rows], gram, linear[rows] - problem.code_l1):
            state["steps_factor"] *= 2
    return codes, linear


def _are_inexact(samples: Matrix, codes: Array, gram: Array, linear: Array) -> bool:
    """Say whether exact codes would lower the cost of the samples markedly."""
    values = samples if isinstance(samples, np.ndarray) else samples.data
    found, least = (
        np.vdot(values, values) + np.vdot(each, each @ gram - 2 * linear)
        for each in (codes, nnls_rows(gram, linear, codes))
    )
    return bool(found - least > _LARGEST_CODE_GAP * least)


def _update_basis(problem: Problem, state: State, batch: Matrix, codes: Array, keep: float) -> None:
    """Add a batch to the running means of the surrogate, and descend on it."""
    columns, linear, (count, rank) = state["basis"].T, state["linear"], codes.shape
    weighted = codes * ((1 - keep) / count)
    state["gram"] = gram = keep * state["gram"] + codes.T @ weighted
    state["learned"] += count
    by_feature = batch.T if isinstance(batch, np.ndarray) else batch.T.tocsr()
    if not problem.is_scale_free:
        _add_product(0, len(linear), by_feature, weighted, keep, linear)
        basis, target = (np.array(a.T, np.float64, order="C") for a in (columns, linear))
        for _ in range(_BASIS_SWEEPS):
            sweep(problem, gram + problem.basis_l2 * np.eye(rank), target, basis)
        columns[:] = basis.T
        state["basis_gram"] = basis @ basis.T
        return
    system = prepare(gram, columns.dtype, np.arange(_BASIS_SWEEPS * rank) % rank)

    def solve(start: int, stop: int) -> Array:
        _add_product(start, stop, by_feature, weighted, keep, linear)
        descend(start, stop, system, linear, columns, False)
        return columns[start:stop].T @ columns[start:stop]

    work = rank * (batch.size / len(columns) + rank * (_BASIS_SWEEPS + 1))
    bounds = split_evenly(
        len(columns), work / _BLOCK_FACTOR, 1 + columns.size // (2 * _BLOCK_ENTRIES)
    )
    state["basis_gram"] = np.sum(run_blocks(solve, bounds), axis=0, dtype=np.float64)


def _adopt_strangers(state: State, batch: Matrix, codes: Array, linear: Array) -> None:
    """Give a small code to each sample that shares no feature with any component.

    Its best code is zero, and the basis learns nothing from a zero code.
    """
    strangers = np.flatnonzero(~linear.any(axis=1))
    if len(strangers) == 0:
        return
    squares, samples = state["basis_gram"].diagonal(), batch[strangers]
    by_use = np.argsort(state["gram"].diagonal() * squares, kind="stable")
    hosts = by_use[np.arange(len(strangers)) % len(by_use)]
    ratios = (samples * samples).sum(axis=1) / np.where(squares > 0, squares, np.inf)[hosts]
    codes[strangers, hosts] = _FOOTHOLD * np.sqrt(ratios)


def _restart_unused(state: State, batch: Matrix, codes: Array, linear: Array) -> None:
    """Give each unused component what the model misses in one of the worst-fitted samples."""
    basis, gram = state["basis"], state["gram"]
    use = gram.diagonal() * state["basis_gram"].diagonal()
    is_minor, is_faint = use <= _UNUSED * np.sort(use)[len(use) // 2], use <= _FAINT * use.max()
    if not (is_minor | is_faint).any():
        return
    errors = (batch * batch).sum(axis=1) - (codes * linear).sum(axis=1)
    unused = np.flatnonzero(is_minor | (is_faint & (use <= _UNUSED * errors.mean())))
    if len(unused) == 0:
        return
    worst = np.argsort(-errors, kind="stable")[: len(unused)]
    samples = as_dense(batch[worst])
    missed = np.maximum(samples - codes[worst] @ basis, 0) + _UNUSED * samples
    unused = unused[: len(worst)]
    basis[unused] = missed / missed.sum(axis=1, keepdims=True)
    gram[unused] = gram[:, unused] = state["linear"][:, unused] = 0
    products = basis[unused] @ basis.T
    state["basis_gram"][unused], state["basis_gram"][:, unused] = products, products.T


def start(basis: Array, dtype: Any, rng: np.random.Generator) -> State:
    """Return the state before the first sample. The basis is stored feature by feature."""
    rank, features = basis.shape
    return {
        "basis": np.array(basis, dtype, order="F"),
        "basis_gram": basis @ basis.T,
        "gram": np.zeros((rank, rank)),
        "linear": np.zeros((features, rank), dtype),
        "learned": 0,
        "updates": 0,
        "steps_factor": 1,
    }


def update(problem: Problem, schedule: Schedule, state: State, piece: Matrix) -> Update:
    """Learn from a piece."""
    found = []
    for first in range(0, piece.shape[0], schedule.batch_size):
        is_whole = piece.shape[0] <= schedule.batch_size
        batch = piece if is_whole else piece[first : first + schedule.batch_size]
        codes, linear = _encode(problem, state, batch)
        _adopt_strangers(state, batch, codes, linear)
        keep = retained(state["learned"], len(codes), codes.shape[1], schedule.epoch_samples)
        _update_basis(problem, state, batch, codes, keep)
        if not problem.has_box:
            _restart_unused(state, batch, codes, linear)
        found.append(codes)
    return Update(np.concatenate(found))


def _batch_size(rank: int, samples: Samples, total: float) -> int:
    """Return a batch that costs about as much to code as the update of the basis that follows.

    Small data gets smaller batches, so that there are enough updates in all.
    """
    per_update = 5 * samples.shape[1] * rank + _STEP_OVERHEAD / rank
    per_sample = 2 * samples.nonzeros_per_row + (_ADMM_STEPS + _CODE_SWEEPS) * rank
    size = min(per_update / per_sample, max(20 * rank, 256), total / _MIN_UPDATES)
    return int(max(size, rank, 8))


AUTO = Solver(
    "auto",
    start,
    update,
    frozenset({"batch_size", "code_l1", "code_l2", "basis_l2", "bounds"}),
    _batch_size,
    forgetting=_LATE_POWER,
)
