"""INMF: incremental NMF (Bucak and Gunsel, 2009), with equal weights on old and new samples.

The code of the new sample and the basis take multiplicative steps in turn, until both settle. The
earlier samples enter through the sums of the surrogate. In equation 40 of Guan et al. that is all,
and the code starts at random. Our warm start first settles the code alone.
"""

from typing import Any

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array, Matrix
from partwise.kernels.vectors import dot
from partwise.online_nmf.multiplicative import rescale
from partwise.online_nmf.objective import Problem
from partwise.online_nmf.products import add_outer, combine, multiply, multiply_rows
from partwise.online_nmf.samples import as_dense
from partwise.online_nmf.stream import Schedule, Solver, State, Update
from partwise.online_nmf.surrogate import MAX_ITER, Memory, memory_of, start

_CODE_MAX_ITER = 1000


@kernel
def _first_code(basis: Array, sample: Array, code: Array) -> None:
    """Settle the code, one row, in the old basis. There a step costs only O(rank^2)."""
    rank = len(basis)
    gram, top, bottom = np.empty((rank, rank)), np.empty((1, rank)), np.empty((1, rank))
    multiply_rows(basis, basis, gram)
    total = sample.sum()
    for j in range(rank):
        code[0, j], top[0, j] = total / (rank * basis[j].sum()), dot(basis[j], sample)
    for _ in range(_CODE_MAX_ITER):
        combine(code[0], gram, bottom[0])
        if rescale(code, top, bottom):
            return


@kernel
def _learn(samples: Array, memory: Memory, codes: Array, is_warm: bool) -> int:
    """Return the number of steps. Without a warm start, ``codes`` holds the starts."""
    basis, gram, linear, _ = memory
    rank, features = basis.shape
    top, bottom = np.empty((rank, features)), np.empty((rank, features))
    code_top, code_bottom = np.empty((1, rank)), np.empty((1, rank))
    model, steps = np.empty(features), 0
    for t in range(len(samples)):
        sample, code = samples[t], codes[t]
        if is_warm:
            _first_code(basis, sample, codes[t : t + 1])
        combine(code, basis, model)
        for _iteration in range(MAX_ITER):
            steps += 1
            for j in range(rank):
                code_top[0, j], code_bottom[0, j] = dot(basis[j], sample), dot(basis[j], model)
            code_settled = rescale(codes[t : t + 1], code_top, code_bottom)
            combine(code, basis, model)
            multiply(gram, basis, bottom)
            for j in range(rank):
                above, below, past, weight = top[j], bottom[j], linear[j], code[j]
                for i in range(features):
                    above[i] = past[i] + weight * sample[i]
                    below[i] += weight * model[i]
            if rescale(basis, top, bottom) and code_settled:
                break
            combine(code, basis, model)
        add_outer(gram, code, code)
        add_outer(linear, code, sample)
    return steps


def start_seeded(basis: Array, dtype: Any, rng: np.random.Generator) -> State:
    """Return the state before the first sample, with the seed of the codes' starts."""
    return {**start(basis, dtype, rng), "seed": int(rng.integers(2**63))}


def update_cold(problem: Problem, schedule: Schedule, state: State, piece: Matrix) -> Update:
    """Learn from a piece. A code's random start depends only on its place in the stream."""
    rank, bits = len(state["basis"]), np.random.PCG64(state["seed"])
    bits.advance(state["seen"] * rank)
    samples = as_dense(piece)
    codes = 1 - np.random.Generator(bits).random((len(samples), rank))
    codes *= samples.sum(axis=1, keepdims=True) / rank
    return Update(codes, iterations=_learn(samples, memory_of(state), codes, False))


def update_warm(problem: Problem, schedule: Schedule, state: State, piece: Matrix) -> Update:
    """Learn from a piece, settling each code before the basis moves."""
    codes = np.empty((piece.shape[0], len(state["basis"])))
    return Update(codes, iterations=_learn(as_dense(piece), memory_of(state), codes, True))


INMF = Solver("INMF", start_seeded, update_cold)
INMF_WARM = Solver("INMF (warm)", start, update_warm)
