"""What the command does with each block of a matrix that stays on disk."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any

from partwise.core.types import Array
from partwise.data.dataset import Dataset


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
