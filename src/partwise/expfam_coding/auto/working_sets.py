"""Choose which atoms each input works on, and prove that the others belong at zero.

A round takes the gradients of all unfinished inputs from one float32 product. They only nominate
atoms: an atom is ruled out by a bound that allows for the rounding, or by its exact gradient.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.expfam_coding.auto.newton import descend
from partwise.expfam_coding.auto.products import inner_products, padded
from partwise.expfam_coding.families import GAUSSIAN, differentiate
from partwise.expfam_coding.irls_fs import irls_fs
from partwise.expfam_coding.objective import evaluate
from partwise.expfam_coding.problem import (
    CONVERGED,
    FAILED,
    MAX_ITER,
    Block,
    Coding,
    Model,
    Row,
    row_of,
)
from partwise.kernels.vectors import dot

_RUNNING = -1
_MAX_STEPS = 200
_MAX_STEPS_PER_ROUND = 10
_SINGLE_ROUNDING = 2.0**-24

# A working set admits this many atoms, or this share of the nonzeros. Once there are fewer
# violators, it takes a few spare atoms whose gradient is nearly the penalty.
_LEAST_NEWCOMERS = 16
_GROWTH = 0.4
_SPARE = 4
_NEARLY = 0.9

# The Gaussian Hessian is the same for every input, and up to this size it is formed once.
_MAX_SHARED_ATOMS = 2048


class Atoms(NamedTuple):
    """The atoms' lengths, the padded unit atoms, and their inner products if those are shared."""

    norms: Array
    units: Array
    cosines: Array


@kernel
def _store_unit(vector: Array, out: Array) -> float:
    """Store the vector scaled to length 1, unless it is zero, and return its length."""
    length = np.sqrt(dot(vector, vector))
    shrink = 1 / length if length > 0 else 0.0
    for i in range(len(vector)):
        out[i] = vector[i] * shrink
    return length


@kernel
def _choose(code: Array, steepness: Array, alpha: float) -> tuple[Array, bool]:
    """Return the nonzero atoms and the steepest others, and whether that leaves out no violator."""
    support = violators = 0
    high = 0.0
    for j in range(len(code)):
        support += code[j] != 0
        violators += steepness[j] > alpha
        high = max(high, steepness[j])
    room = max(_LEAST_NEWCOMERS, _GROWTH * support)
    is_complete = violators <= room
    low = _NEARLY * alpha if is_complete else alpha
    if is_complete:
        room, high = violators + _SPARE, alpha
    for _ in range(12):
        middle, count = 0.5 * (low + high), 0
        for j in range(len(code)):
            count += steepness[j] > middle
        if count >= room:
            low = middle
        else:
            high = middle
    working, size = np.empty(len(code), np.int64), 0
    for j in range(len(code)):
        working[size] = j
        size += (code[j] != 0) | (steepness[j] > low)
    return working[:size], is_complete


@kernel
def _visit(
    row: Row,
    atoms: Atoms,
    estimates: Array,
    max_steps: int,
    code: Array,
    state: Array,
    value: float,
) -> tuple[float, int, int]:
    """Do one round for one input, and return its objective, its steps and its status."""
    eta, residual, variance = state[0], state[1], state[2]
    before, steepness = residual.copy(), np.empty(len(code))
    length = np.sqrt(dot(residual, residual))
    for j in range(len(code)):
        steepness[j] = abs(estimates[j]) * atoms.norms[j] * length if code[j] == 0 else 0.0
    working, is_complete = _choose(code, steepness, row.alpha)
    value, worst, steps = descend(
        row,
        atoms.norms,
        atoms.cosines,
        working,
        is_complete,
        max_steps,
        code,
        eta,
        residual,
        variance,
        value,
    )
    if not value < np.inf:
        return value, steps, FAILED
    if value <= row.target:
        return value, steps, CONVERGED
    if worst > row.tolerance:
        return value, steps, _RUNNING

    # Since it was estimated, a unit atom's gradient has moved no further than the residual has.
    moved = 0.0
    for i in range(len(residual)):
        moved += (residual[i] - before[i]) ** 2
    doubt = np.sqrt(moved) + (len(residual) + 4) * _SINGLE_ROUNDING * length
    limit, doubtful = row.alpha + row.tolerance, 0
    for j in range(len(code)):
        steepness[j] += doubt * atoms.norms[j]
    for a in range(len(working)):
        steepness[working[a]] = 0.0
    for j in range(len(code)):
        doubtful += steepness[j] > limit
    if steps > 0 and 6 * doubtful > len(code):
        return value, steps, _RUNNING
    for j in range(len(code)):
        if steepness[j] > limit and not abs(dot(row.dictionary[j], residual)) <= limit:
            return value, steps, _RUNNING if steps > 0 else FAILED
    return value, steps, CONVERGED


@kernel
def _rounds(
    common: Row, data: Array, targets: Array, tolerances: Array, atoms: Atoms, codes: Array
) -> Array:
    """Improve the codes in place, and return each row's steps and status."""
    family, dictionary, offset, alpha = common[:4]
    count, features = data.shape
    states, values = np.empty((count, 3, features)), np.empty(count)
    outcomes, running, size = np.zeros((count, 2), np.int64), np.empty(count, np.int64), 0
    for r in range(count):
        row = Row(family, dictionary, offset, alpha, data[r], targets[r], tolerances[r], 0)
        values[r] = evaluate(row, codes[r], states[r, 0])
        differentiate(family, data[r], states[r, 0], states[r, 1], states[r, 2])
        running[size] = r
        size += not values[r] <= targets[r]
    while size > 0:
        residuals = padded(size, features)
        for a in range(size):
            _store_unit(states[running[a], 1], residuals[a])
        # With a literal False, Numba would compile the product a second time.
        estimates = inner_products(residuals, atoms.units, size < 0)
        visits, size = size, 0
        for a in range(visits):
            r = running[a]
            row = Row(family, dictionary, offset, alpha, data[r], targets[r], tolerances[r], 0)
            allowed = min(_MAX_STEPS_PER_ROUND, common.max_iter - outcomes[r, 0])
            values[r], steps, status = _visit(
                row, atoms, estimates[a], allowed, codes[r], states[r], values[r]
            )
            outcomes[r, 0] += steps
            outcomes[r, 1] = MAX_ITER if status == _RUNNING else status
            running[size] = r
            size += status == _RUNNING and steps > 0
    return outcomes


@kernel
def _unit_atoms(dictionary: Array, is_shared: bool) -> Atoms:
    norms, units = np.empty(len(dictionary)), padded(len(dictionary), dictionary.shape[1])
    for j in range(len(dictionary)):
        norms[j] = _store_unit(dictionary[j], units[j])
    shared = units if is_shared else units[:0]
    return Atoms(norms, units, inner_products(shared, shared, is_shared))


def unit_atoms(model: Model) -> Atoms:
    """Prepare the dictionary for `working_sets`."""
    is_shared = model.family == GAUSSIAN and len(model.dictionary) <= _MAX_SHARED_ATOMS
    return _unit_atoms(model.dictionary, is_shared)


def working_sets(block: Block, codes: Array) -> Iterator[Coding]:
    """Solve a block. Rows too ill-conditioned for a float32 Hessian are finished by IRLS-FS."""
    common = row_of(block, 0)._replace(max_iter=min(block.max_iter, _MAX_STEPS))
    outcomes = _rounds(common, block.data, block.targets, block.tolerances, block.prepared, codes)
    for i in np.flatnonzero(outcomes[:, 1] != CONVERGED).tolist():
        left = block.max_iter - int(outcomes[i, 0])
        steps, status = irls_fs(row_of(block, i)._replace(max_iter=left), codes[i])
        outcomes[i] = outcomes[i, 0] + steps, status
    yield Coding(codes, *outcomes.T)
