"""What the command does with each block of a matrix that stays on disk."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp

from partwise.core.types import Array, Matrix
from partwise.data.dataset import Dataset

# The rank is chosen on at most this many rows, and on fewer if they would be too many entries.
_SAMPLE_ROWS, _SAMPLE_ENTRIES = 5000, 200_000_000


def by_block(data: Dataset, function: Callable[..., Any], split: Array, *shared: Any) -> list[Any]:
    """Return ``function(block, its rows of split, *shared)`` for each block of the matrix."""
    if not data.is_in_blocks:
        return [function(data.matrix, split, *shared)]
    from partwise.nmf.blocks.on_dask import Runner, literal, task

    matrix: Any = data.matrix
    spans, constants = pairwise(accumulate(matrix.chunks[0], initial=0)), [*map(literal, shared)]
    pairs = zip(matrix.to_delayed().ravel(), spans, strict=True)
    return Runner().compute(
        [task(function, block, literal(split[a:b]), *constants) for block, (a, b) in pairs]
    )


def _chosen(block: Matrix, is_chosen: Array) -> Matrix:
    return block[np.flatnonzero(is_chosen)]


def sample_of(data: Dataset) -> Matrix:
    """Return rows from all over a matrix in blocks, or all of one in memory."""
    if not data.is_in_blocks:
        return data.matrix
    samples, features = data.matrix.shape
    size = min(samples, _SAMPLE_ROWS, max(_SAMPLE_ENTRIES // features, 2))
    parts = by_block(data, _chosen, np.random.default_rng(0).permutation(samples) < size)
    return np.vstack(parts) if isinstance(parts[0], np.ndarray) else sp.vstack(parts, "csr")
