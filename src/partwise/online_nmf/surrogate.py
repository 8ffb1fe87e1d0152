"""The quadratic that sums the cost of past samples with their codes held fixed.

With the sums ``A = C' C`` and ``L = C' X`` it is ``tr(B' A B) / 2 - tr(B' L)``, so it takes
constant memory. OMF, OMF-DA and INMF differ in how they minimise it.
"""

from typing import Any

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.online_nmf.codes import least_squares_codes
from partwise.online_nmf.objective import Problem
from partwise.online_nmf.products import add_outer
from partwise.online_nmf.stream import State

Memory = tuple[Array, Array, Array, Array]

# The most iterations that one update of the basis may take.
MAX_ITER = 200


def start(basis: Array, dtype: Any, rng: np.random.Generator) -> State:
    """Return the state before the first sample."""
    rank = len(basis)
    return {
        "basis": np.array(basis),
        "gram": np.zeros((rank, rank)),
        "linear": np.zeros(basis.shape),
        "guess": np.zeros(rank),
    }


def memory_of(state: State) -> Memory:
    """Return the arrays of a state in the order in which kernels take them."""
    return state["basis"], state["gram"], state["linear"], state["guess"]


@kernel
def absorb(problem: Problem, samples: Array, memory: Memory, codes: Array) -> None:
    """Write the exact codes of a batch, and add the batch to the sums."""
    basis, gram, linear, guess = memory
    least_squares_codes(problem, basis, samples, guess, codes)
    for t in range(len(samples)):
        add_outer(gram, codes[t], codes[t])
        add_outer(linear, codes[t], samples[t])
        for j in range(len(gram)):
            gram[j, j] += problem.basis_l2
