"""The samples and codes that OR-NMF keeps, and the order in which it draws them.

Samples are stored as CSR rows, so that sparse data stays sparse. Rows are appended until the
arrays are full; the rows still in the buffer then move to the front of arrays twice their size.
So a sample costs constant time on average, and a finite buffer takes constant memory.
"""

import numpy as np
import scipy.sparse as sp

from partwise.core.jit import inline_kernel
from partwise.core.types import Array, Matrix
from partwise.online_nmf.stream import State


def empty_buffer(rank: int, rng: np.random.Generator) -> State:
    """Return the part of a state that holds the buffer."""
    return {
        "stored": 0,
        "indptr": np.zeros(1, np.int64),
        "indices": np.zeros(0, np.int32),
        "values": np.zeros(0),
        "codes": np.zeros((0, rank)),
        "order": np.zeros(0, np.int64),
        "random": rng.integers(2**64, size=1, dtype=np.uint64),
    }


def _moved(kept: Array, capacity: int) -> Array:
    array = np.zeros((capacity, *kept.shape[1:]), kept.dtype)
    array[: len(kept)] = kept
    return array


def _make_room(state: State, rows: int, entries: int, length: int) -> None:
    stop = state["stored"]
    start = max(stop - length, 0)
    first, last = state["indptr"][[start, stop]]
    rows, entries = 2 * (stop - start + rows), 2 * (last - first + entries)
    order = state["order"]
    state.update(
        stored=stop - start,
        indptr=_moved(state["indptr"][start : stop + 1] - first, rows + 1),
        indices=_moved(state["indices"][first:last], entries),
        values=_moved(state["values"][first:last], entries),
        codes=_moved(state["codes"][start:stop], rows),
        order=np.concatenate([order, np.arange(len(order), min(rows, length))]),
    )


def append(state: State, piece: Matrix, length: int) -> int:
    """Store rows after the last ``length`` or more old ones, and return their place."""
    new = sp.csr_array(piece)
    rows = new.shape[0]
    free = len(state["values"]) - state["indptr"][state["stored"]]
    if state["stored"] + rows > len(state["codes"]) or new.nnz > free:
        _make_room(state, rows, new.nnz, length)
    place = int(state["stored"])
    first = state["indptr"][place]
    state["indptr"][place : place + rows + 1] = first + new.indptr
    state["indices"][first : first + new.nnz] = new.indices
    state["values"][first : first + new.nnz] = new.data
    state["stored"] = place + rows
    return place


@inline_kernel
def draw(order: Array, size: int, count: int, random: Array) -> int:
    """Return draw number ``count`` of a cycle through a random permutation of ``range(size)``.

    The permutation is shuffled as it is read, so a draw costs the same in a buffer of any size.
    The generator is SplitMix64, whose whole state is one integer.
    """
    if count < size:
        random[0] += np.uint64(0x9E3779B97F4A7C15)
        bits = (random[0] ^ (random[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        other = count + np.int64((bits ^ (bits >> np.uint64(31))) % np.uint64(size - count))
        order[count], order[other] = order[other], order[count]
    return order[count % size]
