"""The sparse KL kernel beside the arithmetic and the memory speed that this machine can reach.

An iteration is two passes of that kernel, one for each factor. For each nonzero, a pass gathers
one row of the other factor, and uses each of its entries in two multiply-adds.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from partwise.core.checks import check_matrix
from partwise.core.parallel import run_blocks, thread_count
from partwise.kernels.layout import padded_copy
from partwise.kernels.ratios import all_numerators
from partwise.kernels.rows import Rows
from partwise.studies.context import Context
from partwise.studies.harness import time_call

_SIDE = 768
_ITERATIONS = 8
_RANKS = (8, 32)


def _best_rate(work: Callable[[int, int], object], amount: float) -> float:
    """Return the highest rate, in billions a second, with every thread doing ``amount`` of work."""
    everyone = partial(run_blocks, work, range(thread_count() + 1))
    seconds = min(time_call(everyone).seconds for _ in range(4))
    return thread_count() * amount / seconds / 1e9


def _arithmetic_limit(dtype: Any) -> float:
    square = np.ones((_SIDE, _SIDE), dtype)
    return _best_rate(lambda *_: square @ square, 2 * _SIDE**3)


def _reading_limit(size: int, total: int, shared: bool) -> float:
    """Return how fast threads read ``size`` bytes over and over: all of them each, or a part."""
    values = np.ones(size // 8)
    parts = [values] * thread_count() if shared else np.array_split(values, thread_count())
    passes = -(-total // size)

    def read(thread: int, _: int) -> None:
        for _ in range(passes):
            np.dot(parts[thread], parts[thread])

    return _best_rate(read, passes * parts[0].nbytes)


def _iteration_seconds(rows: Rows, rank: int, rng: np.random.Generator) -> float:
    codes, basis = (padded_copy(rng.random((size, rank)), rows.matrix.dtype) for size in rows.shape)

    def both_passes() -> None:
        all_numerators(rows, codes, basis, rank)
        all_numerators(rows.columns, basis, codes, rank)

    both_passes()
    return float(np.median([time_call(both_passes).seconds for _ in range(_ITERATIONS)]))


def roofline(context: Context, datasets: list[str], stream_mib: int) -> pd.DataFrame:
    """Return the kernel's rates and their limits, on each sparse data set in each precision."""
    stream = stream_mib * 2**20
    memory_limit = _reading_limit(stream, stream, shared=False)
    rows = []
    for dtype in (np.dtype(np.float64), np.dtype(np.float32)):
        arithmetic_limit = _arithmetic_limit(dtype)
        for name, rank in product(datasets, _RANKS):
            data = sp.csr_array(check_matrix(context.datasets[name].matrix, dtype=dtype.type))
            seconds = _iteration_seconds(Rows(data), rank, context.rng("speed", "roofline"))
            factors = sum(data.shape) * rank * dtype.itemsize
            # Each pass reads the data and the other factor, and reads and writes its own factor.
            traffic = 2 * (data.data.nbytes + data.indices.nbytes) + 3 * factors
            rows.append(
                {"dataset": context.titles[name], "rank": rank, "dtype": dtype.name}
                | {"ms_per_iteration": 1000 * seconds}
                | {"gflops": 8 * data.nnz * rank / seconds / 1e9, "gflops_limit": arithmetic_limit}
                | {"gather_gbs": 2 * data.nnz * rank * dtype.itemsize / seconds / 1e9}
                | {"gather_gbs_limit": _reading_limit(factors // 2, stream // 2, shared=True)}
                | {"memory_gbs": traffic / seconds / 1e9, "memory_gbs_limit": memory_limit}
            )
    return pd.DataFrame(rows)
