"""Run kernels on all cores.

Kernels are serial and release the GIL; one pool of threads runs them on blocks of rows. Unlike
``prange``, this is safe to call from several threads and after a fork whatever threading layer
Numba finds, compiles several times faster, and can be interrupted between blocks. BLAS stays on one
thread meanwhile: two pools that take turns on the same cores slow each other down.
"""

import os
import threading
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, TypeVar

import joblib
import numba
import scipy.linalg.cython_blas  # noqa: F401  (Numba's BLAS, which must be loaded to be limited)
from threadpoolctl import OpenBLASController, ThreadpoolController

from partwise.core.types import Array

Value = TypeVar("Value")
Bounds = Sequence[int]

# Waking a thread costs tens of microseconds, so a block is worth about this many multiply-adds.
_BLOCK_WORK = 400_000
# Further blocks even out the load, but each one costs a wait for the GIL.
_BLOCKS_PER_THREAD, _FURTHER_BLOCK_WORK = 4, 8_000_000
# Ctrl-C is noticed only between blocks, so none is much larger than this.
_MOST_BLOCK_WORK = 500_000_000

_local = threading.local()


@cache
def _usable_cores() -> int:
    """Return the cores that affinity, a container's quota and the environment allow."""
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    cores = int(asked) if asked.isdigit() and int(asked) else joblib.cpu_count()
    return int(min(cores, numba.config.NUMBA_NUM_THREADS))


def _numba_limit() -> int:
    try:
        numba.threading_layer()
    except ValueError:  # No limit can have been set, and asking would start Numba's own threads.
        return _usable_cores()
    return int(numba.get_num_threads())


def thread_count() -> int:
    """Return the number of threads to use: the least that any limit allows, BLAS's included."""
    own = getattr(_local, "limit", _usable_cores())
    return int(min(own, _numba_limit(), serial_blas.users_limit()))


@contextmanager
def limit_threads(count: int) -> Iterator[None]:
    """Use at most ``count`` threads for the kernels that the calling thread starts."""
    before = getattr(_local, "limit", _usable_cores())
    _local.limit = min(count, before)
    try:
        yield
    finally:
        _local.limit = before


def _set_limits(limits: dict[Any, int]) -> None:
    # From 3.8, threadpoolctl heeds only the first thread that set a limit, unless it is released.
    release = getattr(OpenBLASController, "clear_controlling_thread", lambda force: None)
    for library, count in limits.items():
        release(force=True)
        library.set_num_threads(count)
        release(force=True)


class lock_free_property(cached_property[Value]):
    """A ``cached_property`` without the lock that Python 3.11 shares among all instances."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        return vars(instance).setdefault(self.attrname, self.func(instance))


class _SerialBlas:
    """Holds BLAS to one thread for whichever threads are inside.

    Most libraries have one limit for the process, which the last thread to leave restores. MKL and
    OpenMP builds have one for each thread. That shows when a second thread finds itself unlimited.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._allowed = 0
        self._first_found: dict[Any, int] = {}
        self._per_thread: set[Any] = set()

    def users_limit(self) -> int:
        """Return the threads that BLAS has when it is not held."""
        with self._lock:
            return self._allowed if self._users else _blas_threads()

    def __enter__(self) -> None:
        depth = getattr(_local, "depth", 0)
        if depth == 0:
            with self._lock:
                counts = {lib: lib.num_threads or 1 for lib in _blas().lib_controllers}
                _local.found = {lib: count for lib, count in counts.items() if count > 1}
                if self._users == 0:
                    self._allowed = min(counts.values(), default=_usable_cores())
                    self._first_found = _local.found
                else:
                    self._per_thread.update(_local.found)
                _set_limits(dict.fromkeys(_local.found, 1))
                self._users += 1
        _local.depth = depth + 1

    def __exit__(self, *error: object) -> None:
        _local.depth -= 1
        if _local.depth == 0:
            self._leave(1, _local.found)

    def _leave(self, users: int, found: dict[Any, int]) -> None:
        with self._lock:
            self._users -= users
            limits = {lib: found[lib] for lib in found.keys() & self._per_thread}
            if users and self._users == 0:
                shared = self._first_found.keys() - self._per_thread
                limits |= {lib: self._first_found[lib] for lib in shared}
            _set_limits(limits)

    def limit_own_thread(self) -> None:
        """Limit a thread of the pool for good. Its caller is inside, so a shared limit is 1 too."""
        with self._lock:
            _set_limits(dict.fromkeys(_blas().lib_controllers, 1))

    def after_fork(self) -> None:
        """Forget the other threads, which a child does not have."""
        self._lock = threading.Lock()
        self._leave(self._users - bool(getattr(_local, "depth", 0)), {})


serial_blas = _SerialBlas()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _blas_threads() -> int:
    return min((lib.num_threads or 1 for lib in _blas().lib_controllers), default=_usable_cores())


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS, thread_name_prefix="partwise")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
    os.register_at_fork(after_in_child=serial_blas.after_fork)


def _block_count(work: float, per_thread: int) -> int:
    if work < 2 * _BLOCK_WORK:
        return 1
    threads = thread_count()
    each = min(max(work // (threads * _FURTHER_BLOCK_WORK), 1), per_thread)
    shared = 1 if threads == 1 else min(work // _BLOCK_WORK, threads * each)
    return int(max(shared, work // (threads * _MOST_BLOCK_WORK) * threads, 1))


def split_evenly(rows: int, work_per_row: float, per_thread: int = _BLOCKS_PER_THREAD) -> Bounds:
    """Split rows of equal cost into blocks. The cost is a rough count of multiply-adds."""
    blocks = max(1, min(rows, _block_count(rows * work_per_row, per_thread)))
    return [rows * block // blocks for block in range(blocks + 1)]


def split_by_nonzeros(
    indptr: Array, work_per_nonzero: float, per_thread: int = _BLOCKS_PER_THREAD, row_cost: int = 1
) -> Bounds:
    """Split the rows of a CSR matrix into blocks of equal cost, where a row costs some nonzeros."""
    rows = len(indptr) - 1

    def cost(row: int) -> int:
        return int(indptr[row]) + row_cost * row

    blocks = _block_count(cost(rows) * work_per_nonzero, per_thread)
    cuts = {bisect_left(range(rows), cost(rows) * b / blocks, key=cost) for b in range(1, blocks)}
    return [0, *sorted(cuts - {0, rows}), rows]


def run_blocks(function: Callable[..., Value], bounds: Bounds, *arguments: Any) -> list[Value]:
    """Return ``function(start, stop, *arguments)`` for each block, in order, using all threads."""
    if len(bounds) == 2:
        with serial_blas:
            return [function(*bounds, *arguments)]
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

    def assist() -> None:
        if not hasattr(_local, "is_limited"):
            serial_blas.limit_own_thread()
            _local.is_limited = True
        work()

    with serial_blas:
        helpers = [_pool().submit(assist) for _ in range(min(thread_count(), len(pending)) - 1)]
        try:
            work()
        finally:
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
    return results
