"""Run kernels on all cores.

Kernels are serial and release the GIL; one pool of threads runs them on blocks of rows. Unlike
``prange``, this is safe to call from several threads and after a fork whatever threading layer
Numba finds, compiles several times faster, and can be interrupted between blocks. BLAS stays on one
thread meanwhile: two pools that take turns on the same cores slow each other down.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numba
import numpy as np
import scipy.linalg.cython_blas  # noqa: F401  (Numba's BLAS, which must be loaded to be limited)
from threadpoolctl import OpenBLASController, ThreadpoolController

from partwise.core.types import Array

Value = TypeVar("Value")
Bounds = Sequence[int]

# Waking a thread costs tens of microseconds, so a block is worth about this many multiply-adds.
_BLOCK_WORK = 400_000
_BLOCKS_PER_THREAD = 4

_local = threading.local()


def thread_count() -> int:
    """Return the number of threads to use: all cores, unless ``NUMBA_NUM_THREADS`` says fewer."""
    return int(getattr(_local, "limit", numba.config.NUMBA_NUM_THREADS))


@contextmanager
def limit_threads(count: int) -> Iterator[None]:
    """Use at most ``count`` threads for the kernels that the calling thread starts."""
    before = thread_count()
    _local.limit = min(count, before)
    try:
        yield
    finally:
        _local.limit = before


@contextmanager
def _from_any_thread() -> Iterator[None]:
    """Let this thread set the limit. From 3.8, threadpoolctl heeds only the first that did."""
    release = getattr(OpenBLASController, "clear_controlling_thread", lambda force: None)
    release(force=True)
    try:
        yield
    finally:
        release(force=True)


class _SerialBlas:
    """Holds BLAS to one thread for as long as any thread is inside."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limiter: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if self._users == 0:
                with _from_any_thread():
                    self._limiter = _blas().limit(limits=1)
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                with _from_any_thread():
                    self._limiter.restore_original_limits()


serial_blas = _SerialBlas()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS, thread_name_prefix="partwise")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def _block_count(work: float, per_thread: int) -> int:
    threads = thread_count()
    return 1 if threads == 1 else int(np.clip(work // _BLOCK_WORK, 1, threads * per_thread))


def split_evenly(rows: int, work_per_row: float, per_thread: int = _BLOCKS_PER_THREAD) -> Bounds:
    """Split rows of equal cost into blocks. The cost is a rough count of multiply-adds."""
    blocks = max(1, min(rows, _block_count(rows * work_per_row, per_thread)))
    return [rows * block // blocks for block in range(blocks + 1)]


def split_by_nonzeros(
    indptr: Array, work_per_nonzero: float, per_thread: int = _BLOCKS_PER_THREAD
) -> Bounds:
    """Split the rows of a CSR matrix into blocks of equal cost; a row costs one more nonzero."""
    cost = indptr + np.arange(len(indptr))
    blocks = _block_count(float(cost[-1]) * work_per_nonzero, per_thread)
    cuts = np.searchsorted(cost, np.linspace(0, cost[-1], blocks + 1)[1:-1])
    return [0, *sorted(set(cuts.tolist()) - {0, len(indptr) - 1}), len(indptr) - 1]


def run_blocks(function: Callable[..., Value], bounds: Bounds, *arguments: Any) -> list[Value]:
    """Return ``function(start, stop, *arguments)`` for each block, in order, using all threads."""
    pending = deque(enumerate(pairwise(bounds)))
    results: list[Any] = [None] * len(pending)

    def work() -> None:
        try:
            while True:
                try:
                    block, (start, stop) = pending.popleft()
                except IndexError:
                    return
                results[block] = function(start, stop, *arguments)
        finally:
            pending.clear()  # After an error or Ctrl-C, the other threads stop at their next block.

    with serial_blas:
        helpers = [_pool().submit(work) for _ in range(min(thread_count(), len(pending)) - 1)]
        try:
            work()
        finally:
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
    return results


def matmul(left: Array, right: Array, out: Array | None = None) -> Array:
    """Return the dense product ``left @ right``, with its longer side split over the threads."""
    (rows, inner), columns = left.shape, right.shape[1]
    product = np.empty((rows, columns), np.result_type(left, right)) if out is None else out

    def by_rows(start: int, stop: int) -> None:
        np.matmul(left[start:stop], right, out=product[start:stop])

    def by_columns(start: int, stop: int) -> None:
        np.matmul(left, right[:, start:stop], out=product[:, start:stop])

    # BLAS does several multiply-adds in the time that a kernel does one.
    bounds = split_evenly(max(rows, columns), inner * min(rows, columns) / 4, per_thread=1)
    run_blocks(by_rows if rows >= columns else by_columns, bounds)
    return product
