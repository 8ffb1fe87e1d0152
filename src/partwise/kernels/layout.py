"""How solvers store a factor: a row per sample or feature, padded with zeros to whole vectors."""

from typing import Any

import numpy as np
from numpy.lib.array_utils import byte_bounds
from numpy.lib.stride_tricks import as_strided

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.types import Array
from partwise.kernels.simd import VECTOR_BYTES, lanes, load, splat, store, widen

_CACHE_LINE = 64

# Entries stay above this share of a typical one. Smaller ones would decay into denormal numbers,
# which are very slow, and then into zeros, which no multiplicative step can move.
FLOOR = {np.dtype(np.float64): 1e-16, np.dtype(np.float32): 1e-10}


def padded_width(rank: int, dtype: Any) -> int:
    """Return the least multiple of the vector length that holds ``rank`` values."""
    return rank + -rank % (VECTOR_BYTES // np.dtype(dtype).itemsize)


def _aligned(allocate: Any, rows: int, rank: int, dtype: Any) -> Array:
    width, itemsize = padded_width(rank, dtype), np.dtype(dtype).itemsize
    buffer = allocate(rows * width + _CACHE_LINE // itemsize, dtype)
    skip = -buffer.ctypes.data % _CACHE_LINE // itemsize
    return np.asarray(buffer[skip : skip + rows * width].reshape(rows, width))


def padded_zeros(rows: int, rank: int, dtype: Any) -> Array:
    """Return a padded factor of zeros, aligned so that no vector straddles two cache lines."""
    return _aligned(np.zeros, rows, rank, dtype)


def padded_empty(rows: int, rank: int, dtype: Any) -> Array:
    """Return room for a padded factor. Whoever fills it must write the padding too."""
    return _aligned(np.empty, rows, rank, dtype)


def realigned(factor: Array) -> Array:
    """Return a padded factor as it is, or a copy if it came from another process out of line."""
    is_fit = factor.ctypes.data % _CACHE_LINE == 0 and factor.flags.writeable
    return factor if is_fit else padded_copy(factor, factor.dtype)


def padded_copy(factor: Array, dtype: Any) -> Array:
    """Return a padded copy of a factor with one column per component."""
    rows, rank = factor.shape
    copy = padded_zeros(rows, rank, dtype)
    copy[:, :rank] = factor
    return copy


def raise_to_floor(factor: Array) -> Array:
    """Raise a factor's zeros to the floor, in place."""
    return np.maximum(factor, FLOOR[factor.dtype] * (float(factor.mean()) or 1.0), out=factor)


def positive_copy(factor: Array, dtype: Any) -> Array:
    """Return a padded copy of a factor, with its zeros raised to the floor."""
    copy = padded_copy(factor, dtype)
    raise_to_floor(copy[:, : factor.shape[1]])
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
def sum_rows(start: int, stop: int, factor: Array) -> Array:
    """Return the sum of some rows of a padded factor, in float64."""
    sums = np.empty((1, factor.shape[1]))
    for k in range(0, factor.shape[1], lanes(factor)):
        column = widen(splat(factor, 0))
        for i in range(start, stop):
            column += widen(load(factor, i, k))
        store(sums, 0, k, column)
    return sums[0]


def column_sums(factor: Array) -> Array:
    """Return the sum of each column of a padded factor, in float64."""
    bounds = split_evenly(len(factor), factor.shape[1], per_thread=1)
    return np.sum(run_blocks(sum_rows, bounds, factor), axis=0)


@kernel
def _add_squares(factor: Array) -> Array:
    sums = np.zeros(factor.shape[1])
    for i in range(len(factor)):
        for k in range(len(sums)):
            sums[k] += np.float64(factor[i, k]) ** 2
    return sums


def squared_norms(factor: Array) -> Array:
    """Return the squared norm of each column."""
    return _add_squares(padded_view(factor, factor.dtype, trusted=True))[: factor.shape[1]]
