"""Exact nonnegative least squares on the Gram matrix, by Lawson and Hanson's active-set method.

The problem is ``min x' G x / 2 - b' x`` over ``x >= 0``. To code a sample ``v`` in a basis ``B``,
take ``G = B B'`` and ``b = B v``. Subtracting a constant from ``b`` adds an l1 penalty, and adding
one to the diagonal of ``G`` adds an l2 penalty. ``G`` may be singular.

The Cholesky factor of ``G`` on the support is updated as variables enter and leave, so each change
costs O(rank^2). Everything is in float64, because forming ``G`` squares the condition number.
"""

import math
from typing import Any

import numpy as np

from partwise.core.jit import inline_kernel, kernel
from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.types import Array
from partwise.kernels.cholesky import append_row, remove_row, solve_transposed
from partwise.kernels.pivoting import pivot_rows
from partwise.kernels.vectors import add_scaled, dot

# Each is relative to the scale of the variables involved.
_GRADIENT_NOISE = 1e-14
_PIVOT_FLOOR = 1e-14
_START_PIVOT = 1e-10

_ENTRIES_PER_VARIABLE = 10
_MOST_TO_PIVOT = 24  # variables


@kernel
def _append(gram: Array, linear: Array, factor: Array, support: Array, size: int) -> float:
    """Extend the factor L by ``support[size]``, and return its pivot relative to its diagonal.

    The last row of ``factor`` holds ``L^-1 b``. A dependent variable gets a tiny pivot, and so a
    long step along the null space, which ends where another variable reaches zero.
    """
    j = support[size]
    row, solved = factor[size], factor[-1]
    for i in range(size + 1):
        row[i] = gram[j, support[i]]
    pivot = append_row(factor, size, _PIVOT_FLOOR)
    solved[size] = (linear[j] - dot(row[:size], solved)) / row[size]
    return pivot


@inline_kernel
def _settle(x: Array, factor: Array, support: Array, size: int, target: Array) -> int:
    """Move x to the minimum on its support, dropping what reaches zero. Return the new size."""
    while True:
        for i in range(size):
            target[i] = factor[-1, i]
        solve_transposed(factor, size, target)
        step = 1.0
        blocking: Any = np.int64(-1)
        for i in range(size):
            if target[i] <= 0:
                value = x[support[i]]
                reach = value / (value - target[i]) if value > 0 else 0.0
                if reach <= step:
                    step, blocking = reach, i
        if blocking < 0:
            for i in range(size):
                x[support[i]] = target[i]
            return size
        for i in range(size):
            x[support[i]] = max(x[support[i]] + step * (target[i] - x[support[i]]), 0.0)
        x[support[blocking]] = 0.0
        remove_row(factor, size, blocking, factor[-1])
        size -= 1
        for i in range(blocking, size):
            support[i] = support[i + 1]


@kernel
def nnls(gram: Array, linear: Array, x: Array) -> None:
    """Overwrite the start ``x`` with the minimiser. A start near it saves most of the work."""
    rank = len(x)
    factor, support = np.empty((rank + 1, rank)), np.empty(rank, np.int64)
    work, inverse_norm = np.empty(rank), np.empty(rank)
    size: Any = np.int64(0)  # A literal 0 would compile the helpers twice.
    for j in range(rank):
        inverse_norm[j] = 1 / math.sqrt(gram[j, j]) if gram[j, j] > 0 else 0.0
        support[size] = j
        is_used = x[j] > 0 and gram[j, j] > 0
        if is_used and _append(gram, linear, factor, support, size) > _START_PIVOT:
            size += 1
        else:
            x[j] = 0.0
    entering = -1
    for _ in range(_ENTRIES_PER_VARIABLE * rank):
        size = _settle(x, factor, support, size, work)
        if entering >= 0 and x[entering] == 0:
            inverse_norm[entering] = 0.0  # Its gradient was rounding error, so it would cycle.
        for j in range(rank):
            work[j] = linear[j]
        steepest = 0.0
        for i in range(size):
            j = support[i]
            add_scaled(work, -x[j], gram[j])
            steepest += _GRADIENT_NOISE * x[j] * math.sqrt(gram[j, j])
        for i in range(size):
            work[support[i]] = 0.0
        entering = -1
        for j in range(rank):
            if work[j] * inverse_norm[j] > steepest:
                steepest, entering = work[j] * inverse_norm[j], j
        if entering < 0:
            return
        support[size] = entering
        _append(gram, linear, factor, support, size)
        size += 1


@kernel
def _solve_marked(
    start: int, stop: int, gram: Array, linear: Array, x: Array, marks: Array
) -> None:
    for i in range(start, stop):
        if marks[i]:
            nnls(gram, linear[i], x[i])


def _solve_block(start: int, stop: int, gram: Array, linear: Array, x: Array, left: Array) -> None:
    if len(gram) <= _MOST_TO_PIVOT:
        pivot_rows(start, stop, gram, linear, x, left)
    if np.count_nonzero(left[start:stop]):
        _solve_marked(start, stop, gram, linear, x, left)


def nnls_rows(gram: Array, linear: Array, start: Array | None = None) -> Array:
    """Return the float64 minimiser for each row of ``linear``, using all threads.

    The codes of the rows of ``X`` are ``nnls_rows(B @ B.T, X @ B.T)``. Form both products in
    float64. ``start`` is an optional guess, and is not changed.
    """
    gram, linear = (np.array(a, np.float64, order="C") for a in (gram, linear))
    rows, rank = linear.shape
    codes = np.zeros((rows, rank)) if start is None else np.array(start, np.float64, order="C")
    if gram.shape != (rank, rank) or codes.shape != linear.shape:
        raise ValueError(
            f"The shapes disagree: gram {gram.shape}, linear {linear.shape}, start {codes.shape}."
        )
    bounds = split_evenly(rows, 200 + rank**3 / 4)
    run_blocks(_solve_block, bounds, gram, linear, codes, np.ones(rows, bool))
    return codes


def warm_up_nnls() -> None:
    """Compile both methods. A small fit seldom needs the second."""
    nnls_rows(np.ones((2, 2)), np.ones((1, 2)), np.ones((1, 2)))
