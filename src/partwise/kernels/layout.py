"""How solvers store a factor: a row per sample or feature, padded with zeros to whole vectors."""

from typing import Any

import numpy as np
from numpy.lib.array_utils import byte_bounds
from numpy.lib.stride_tricks import as_strided

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.types import Array
from partwise.kernels.simd import VECTOR_BYTES


def padded_width(rank: int, dtype: Any) -> int:
    """Return the least multiple of the vector length that holds ``rank`` values."""
    return rank + -rank % (VECTOR_BYTES // np.dtype(dtype).itemsize)


def padded_zeros(rows: int, rank: int, dtype: Any) -> Array:
    """Return a padded factor of zeros, aligned so that no vector straddles two cache lines."""
    width, itemsize = padded_width(rank, dtype), np.dtype(dtype).itemsize
    buffer = np.zeros(rows * width + VECTOR_BYTES // itemsize, dtype)
    skip = -buffer.ctypes.data % VECTOR_BYTES // itemsize
    return buffer[skip : skip + rows * width].reshape(rows, width)


def padded_copy(factor: Array, dtype: Any) -> Array:
    """Return a padded copy of a factor with one column per component."""
    rows, rank = factor.shape
    copy = padded_zeros(rows, rank, dtype)
    copy[:, :rank] = factor
    return copy


def padded_view(factor: Array, dtype: Any, *, trusted: bool = False) -> Array:
    """Return a padded factor for reading, without a copy if ``factor`` is a view of one.

    The padding is checked for zeros, unless it is ``trusted`` to do no harm.
    """
    (rows, rank), owner = factor.shape, factor.base
    width = padded_width(rank, dtype)
    fits = factor.dtype == dtype and factor.strides == (width * factor.itemsize, factor.itemsize)
    if fits and factor.flags.writeable and isinstance(owner, np.ndarray):
        whole = as_strided(factor, (rows, width))
        is_inside = byte_bounds(whole)[1] <= byte_bounds(owner)[1]
        if is_inside and (trusted or not whole[:, rank:].any()):
            return whole
    return padded_copy(factor, dtype)


@kernel
def _add_rows(start: int, stop: int, factor: Array) -> Array:
    sums = np.zeros(factor.shape[1])
    for i in range(start, stop):
        for k in range(len(sums)):
            sums[k] += factor[i, k]
    return sums


def column_sums(factor: Array) -> Array:
    """Return the sum of each column, in float64."""
    bounds = split_evenly(len(factor), factor.shape[1], per_thread=1)
    return np.sum(run_blocks(_add_rows, bounds, factor), axis=0)
