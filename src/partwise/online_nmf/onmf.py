"""ONMF: online NMF by factorizing the old basis beside new samples (Cao and others, 2007).

Each old component, weighted by the norm of its codes, stands in for the past. These rows and the
new batch are factorized together by multiplicative steps. The old components' new codes say how to
carry earlier codes over, so only the Gram matrix of those is kept, and memory stays constant.

As Guan et al. describe it, each batch gets an ordinary NMF, which starts at random. Our warm start
begins at the old components and the exact codes in them.
"""

from typing import Any

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array, Matrix
from partwise.online_nmf.codes import encode
from partwise.online_nmf.feasible import random_basis
from partwise.online_nmf.multiplicative import rescale
from partwise.online_nmf.objective import Problem
from partwise.online_nmf.products import multiply, multiply_rows
from partwise.online_nmf.samples import Samples, as_dense
from partwise.online_nmf.stream import Schedule, Solver, State, Update
from partwise.online_nmf.surrogate import MAX_ITER

# Each row starts from its exact code, plus this share spread evenly so that no entry is zero.
# More than a trace would distort the old components a little further at every step.
_OLD_SPREAD, _NEW_SPREAD = 1e-3, 0.1


@kernel
def _factorize(rows: Array, basis: Array, codes: Array) -> int:
    """Improve ``rows ~ codes.T @ basis`` in place until both factors settle. Return the steps."""
    rank = len(basis)
    gram = np.empty((rank, rank))
    top, bottom = np.empty(basis.shape), np.empty(basis.shape)
    code_top, code_bottom = np.empty(codes.shape), np.empty(codes.shape)
    for iteration in range(MAX_ITER):
        multiply_rows(basis, rows, code_top)
        multiply_rows(basis, basis, gram)
        multiply(gram, codes, code_bottom)
        codes_settled = rescale(codes, code_top, code_bottom)
        multiply(codes, rows, top)
        multiply_rows(codes, codes, gram)
        multiply(gram, basis, bottom)
        if rescale(basis, top, bottom) and codes_settled:
            return iteration + 1
    return MAX_ITER


def _step(problem: Problem, batch: Array, state: State, seen: int) -> tuple[Array, Array, int]:
    """Learn from one batch. Return its codes, what carries earlier codes over, and the steps."""
    basis, gram = state["basis"], state["gram"]
    rank = len(basis)
    weights = np.sqrt(np.diag(gram))
    rows = np.vstack([weights[:, None] * basis, batch])
    if "seed" in state:
        rng = np.random.default_rng([state["seed"], seen])
        codes = 1 - rng.random((rank, len(rows)))
        if seen:  # The first batch begins at the start that the solver was given.
            basis[:] = random_basis(problem, rank, basis.shape[1], rng)
    else:
        codes = np.outer(1 / (rank * basis.sum(axis=1)), rows.sum(axis=1))
        codes *= np.repeat([_OLD_SPREAD, _NEW_SPREAD], [rank, len(batch)])
        codes += np.hstack([np.diag(weights), encode(problem, batch, basis).T])
    steps = _factorize(rows, basis, codes)
    sums = basis.sum(axis=1, keepdims=True)
    basis /= sums
    codes *= sums
    carry = (codes[:, :rank] / np.where(weights > 0, weights, np.inf)).T
    new = codes[:, rank:].T
    state["gram"] = carry.T @ gram @ carry + new.T @ new
    return new, carry, steps


def start(basis: Array, dtype: Any, rng: np.random.Generator) -> State:
    """Return the state before the first sample."""
    return {"basis": np.array(basis), "gram": np.zeros((len(basis), len(basis)))}


def start_seeded(basis: Array, dtype: Any, rng: np.random.Generator) -> State:
    """Return the state before the first sample, with the seed of the random starts."""
    return {**start(basis, dtype, rng), "seed": int(rng.integers(2**63))}


def update(problem: Problem, schedule: Schedule, state: State, piece: Matrix) -> Update:
    """Learn from a piece."""
    samples, batch = as_dense(piece), schedule.batch_size
    steps = [
        _step(problem, samples[i : i + batch], state, state["seen"] + i)
        for i in range(0, len(samples), batch)
    ]
    onward, codes = np.eye(len(state["basis"])), []
    for new, carry, _ in reversed(steps):
        codes.append(new @ onward)
        onward = carry @ onward
    return Update(np.vstack(codes[::-1]), onward, sum(count for *_, count in steps))


def _batch_size(rank: int, samples: Samples, total: float) -> int:
    return rank


ONMF = Solver("ONMF", start_seeded, update, frozenset({"batch_size"}), _batch_size)
ONMF_WARM = ONMF._replace(label="ONMF (warm)", start=start)
