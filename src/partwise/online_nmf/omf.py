"""OMF: online matrix factorization (Mairal, Bach, Ponce and Sapiro, 2010).

After each batch, block coordinate descent minimises the surrogate, one component at a time.
"""

import math

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array, Matrix
from partwise.kernels.vectors import add_scaled
from partwise.online_nmf.feasible import project
from partwise.online_nmf.objective import Problem
from partwise.online_nmf.products import multiply
from partwise.online_nmf.samples import as_dense
from partwise.online_nmf.stream import TOLERANCE, Schedule, Solver, State, Update
from partwise.online_nmf.surrogate import MAX_ITER, Memory, absorb, memory_of, start

# This many components get their gradients from one matrix product, and correct them as they move.
_GROUP = 8


@kernel
def sweep(problem: Problem, gram: Array, linear: Array, basis: Array) -> float:
    """Minimise the surrogate over each component in turn. Return the basis's relative change."""
    rank, features = basis.shape
    products, moved = np.empty((_GROUP, features)), np.empty(features)
    change = size = 0.0
    for first in range(0, rank, _GROUP):
        last = min(first + _GROUP, rank)
        multiply(gram[first:last], basis, products[: last - first])
        for j in range(first, last):
            row, target, model = basis[j], linear[j], products[j - first]
            rate = 1 / gram[j, j] if gram[j, j] > 0 else 0.0
            for i in range(features):
                moved[i] = row[i] - rate * (model[i] - target[i])
            project(moved, j, problem.lower, problem.upper)
            for i in range(features):
                move = moved[i] - row[i]
                change += move * move
                size += row[i] * row[i]
            for i in range(features):
                row[i], moved[i] = moved[i], moved[i] - row[i]
            for k in range(j + 1, last):
                add_scaled(products[k - first], gram[k, j], moved)
    return math.sqrt(change / size) if change > 0 else 0.0


@kernel
def _learn(
    problem: Problem, samples: Array, batch: int, tolerance: float, memory: Memory, codes: Array
) -> int:
    basis, gram, linear, _ = memory
    sweeps = 0
    for first in range(0, len(samples), batch):
        absorb(problem, samples[first : first + batch], memory, codes[first:])
        for _iteration in range(MAX_ITER):
            sweeps += 1
            if sweep(problem, gram, linear, basis) <= tolerance:
                break
    return sweeps


def update(
    problem: Problem, schedule: Schedule, state: State, piece: Matrix, tolerance: float = TOLERANCE
) -> Update:
    """Learn from a piece."""
    codes = np.empty((piece.shape[0], len(state["basis"])))
    samples, batch = as_dense(piece), schedule.batch_size
    sweeps = _learn(problem, samples, batch, tolerance, memory_of(state), codes)
    return Update(codes, iterations=sweeps)


OMF = Solver(
    "OMF", start, update, frozenset({"batch_size", "code_l1", "code_l2", "basis_l2", "bounds"})
)
