"""ONMF-IS: online NMF with the Itakura-Saito divergence (Lefevre, Bach and Fevotte, 2011).

With z = c B, each sample adds ``c' (x / z^2) * B^2`` to one sum and ``c' (1 / z)`` to another. The
square root of their ratio minimises a bound on the cost of all samples so far.
"""

import math
from typing import Any

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array, Matrix
from partwise.online_nmf.codes import itakura_saito_codes
from partwise.online_nmf.objective import MODEL_FLOOR, Problem
from partwise.online_nmf.products import combine
from partwise.online_nmf.samples import as_dense
from partwise.online_nmf.stream import Schedule, Solver, State, Update

# A zero could never grow again, so a start is raised to this share of its mean.
_START_FLOOR = 1e-6

Memory = tuple[Array, Array, Array]


@kernel
def absorb(samples: Array, codes: Array, memory: Memory) -> None:
    """Add a batch to the two sums, and set the basis from them."""
    basis, numerator, denominator = memory
    rank, features = basis.shape
    inverse, weighted = np.empty(features), np.empty(features)
    for t in range(len(samples)):
        sample = samples[t]
        combine(codes[t], basis, inverse)
        for i in range(features):
            inverse[i] = 1 / max(inverse[i], MODEL_FLOOR * sample[i])
            weighted[i] = sample[i] * inverse[i] * inverse[i]
        for j in range(rank):
            row, top, bottom, weight = basis[j], numerator[j], denominator[j], codes[t, j]
            for i in range(features):
                top[i] += weight * weighted[i] * row[i] * row[i]
                bottom[i] += weight * inverse[i]
    for j in range(rank):
        row, top, bottom = basis[j], numerator[j], denominator[j]
        for i in range(features):
            row[i] = math.sqrt(top[i] / bottom[i])


@kernel
def _learn(problem: Problem, samples: Array, batch: int, memory: Memory, codes: Array) -> None:
    for first in range(0, len(samples), batch):
        last = min(first + batch, len(samples))
        itakura_saito_codes(first, last, problem, memory[0], samples, codes)
        absorb(samples[first:last], codes[first:last], memory)


def start(basis: Array, dtype: Any, rng: np.random.Generator) -> State:
    """Return the state before the first sample: random sums whose ratio gives the start."""
    basis = np.maximum(basis, _START_FLOOR * basis.mean())
    denominator = 1 - rng.random(basis.shape)
    return {"basis": basis, "numerator": basis**2 * denominator, "denominator": denominator}


def memory_of(state: State) -> Memory:
    """Return the arrays of a state in the order in which kernels take them."""
    return state["basis"], state["numerator"], state["denominator"]


def update(problem: Problem, schedule: Schedule, state: State, piece: Matrix) -> Update:
    """Learn from a piece."""
    codes = np.empty((piece.shape[0], len(state["basis"])))
    _learn(problem, as_dense(piece), schedule.batch_size, memory_of(state), codes)
    return Update(codes, iterations=math.ceil(len(codes) / schedule.batch_size))


ONMF_IS = Solver("ONMF-IS", start, update, frozenset({"batch_size"}))
