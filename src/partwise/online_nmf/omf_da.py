"""OMF-DA: OMF with a diagonal approximation of the Hessian (Wang, Li and Konig, 2011).

All components move at once, by the gradient divided by the Hessian's diagonal. Guan et al. print
that full step. With correlated codes it overshoots by up to a factor of the rank, and the basis
never settles. Our safeguard halves the step until the surrogate falls enough, and doubles it again
after each success.
"""

from functools import partial

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array, Matrix
from partwise.online_nmf.feasible import project
from partwise.online_nmf.objective import Problem
from partwise.online_nmf.products import multiply
from partwise.online_nmf.samples import as_dense
from partwise.online_nmf.stream import TOLERANCE, Schedule, Solver, State, Update
from partwise.online_nmf.surrogate import MAX_ITER, Memory, absorb, memory_of, start

_SUFFICIENT_DECREASE = 0.01


@kernel
def minimise(
    problem: Problem, gram: Array, linear: Array, basis: Array, is_safeguarded: bool
) -> int:
    """Take scaled, projected gradient steps until the basis settles. Return how many were tried."""
    rank, features = basis.shape
    product, trial_product = np.empty((rank, features)), np.empty((rank, features))
    trial = np.empty((rank, features))
    multiply(gram, basis, product)
    step = 1.0
    for iteration in range(MAX_ITER):
        for j in range(rank):
            row, moved, model, target = basis[j], trial[j], product[j], linear[j]
            rate = step / gram[j, j] if gram[j, j] > 0 else 0.0
            for i in range(features):
                moved[i] = row[i] - rate * (model[i] - target[i])
            project(moved, j, problem.lower, problem.upper)
        multiply(gram, trial, trial_product)
        slope = curvature = change = size = 0.0
        for j in range(rank):
            row, moved, model, target = basis[j], trial[j], product[j], linear[j]
            trial_model = trial_product[j]
            for i in range(features):
                move = moved[i] - row[i]
                slope += move * (model[i] - target[i])
                curvature += move * (trial_model[i] - model[i])
                change += move * move
                size += row[i] * row[i]
        overshoots = slope + curvature / 2 > _SUFFICIENT_DECREASE * slope
        if is_safeguarded and overshoots and step * rank > 1:
            step /= 2  # A step of 1 / rank always passes, but for rounding.
            continue
        for j in range(rank):
            row, moved = basis[j], trial[j]
            for i in range(features):
                row[i] = moved[i]
        product, trial_product = trial_product, product
        if change <= TOLERANCE**2 * size:
            return iteration + 1
        step = min(2 * step, 1.0)
    return MAX_ITER


@kernel
def _learn(
    problem: Problem, samples: Array, batch: int, is_safeguarded: bool, memory: Memory, codes: Array
) -> int:
    basis, gram, linear, _ = memory
    steps = 0
    for first in range(0, len(samples), batch):
        absorb(problem, samples[first : first + batch], memory, codes[first:])
        steps += minimise(problem, gram, linear, basis, is_safeguarded)
    return steps


def update(
    problem: Problem, schedule: Schedule, state: State, piece: Matrix, is_safeguarded: bool = False
) -> Update:
    """Learn from a piece."""
    codes = np.empty((piece.shape[0], len(state["basis"])))
    samples = as_dense(piece)
    steps = _learn(problem, samples, schedule.batch_size, is_safeguarded, memory_of(state), codes)
    return Update(codes, iterations=steps)


OMF_DA = Solver(
    "OMF-DA", start, update, frozenset({"batch_size", "code_l1", "code_l2", "basis_l2", "bounds"})
)
OMF_DA_SAFEGUARDED = OMF_DA._replace(
    label="OMF-DA (safeguarded)", update=partial(update, is_safeguarded=True)
)
