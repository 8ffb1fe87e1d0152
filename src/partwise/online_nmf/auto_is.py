"""The default solver for the Itakura-Saito loss: ONMF-IS in small batches, with forgetting.

Multiplicative steps suit data whose entries span many orders of magnitude, where one additive step
size cannot. A single step moves little, so the sums forget much faster than for the squared error.
"""

import numpy as np

from partwise.core.types import Matrix
from partwise.online_nmf.codes import encode
from partwise.online_nmf.objective import Problem
from partwise.online_nmf.onmf_is import absorb, memory_of, start
from partwise.online_nmf.samples import Samples, as_dense
from partwise.online_nmf.stream import Schedule, Solver, State, Update

_BATCH_SIZE = 4

# The sums remember about the last 1 / _POWER of the stream, and never much less than a batch.
_POWER = 100
_LEAST_KEPT = 0.1


def update(problem: Problem, schedule: Schedule, state: State, piece: Matrix) -> Update:
    """Learn from a piece."""
    samples, found = as_dense(piece), []
    for first in range(0, len(samples), schedule.batch_size):
        batch, seen = samples[first : first + schedule.batch_size], state["seen"] + first
        codes = encode(problem, batch, state["basis"])
        keep = max(
            (seen / (seen + len(batch))) ** _POWER, _LEAST_KEPT ** (len(batch) / _BATCH_SIZE)
        )
        state["numerator"] *= keep
        state["denominator"] *= keep
        absorb(batch, codes, memory_of(state))
        found.append(codes)
    return Update(np.concatenate(found))


def _batch_size(rank: int, samples: Samples, total: float) -> int:
    return _BATCH_SIZE


AUTO_IS = Solver("auto", start, update, frozenset({"batch_size"}), _batch_size, forgetting=_POWER)
