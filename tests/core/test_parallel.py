import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from threadpoolctl import OpenBLASController, threadpool_info

from partwise.core import parallel
from partwise.kernels.products import matmul


@given(st.lists(st.integers(0, 50), min_size=1, max_size=40), st.floats(1, 1e7))
def test_blocks_cover_every_row_once(lengths, work):
    indptr = np.cumsum([0, *lengths])
    for bounds in (
        parallel.split_by_nonzeros(indptr, work),
        parallel.split_evenly(len(lengths), work),
    ):
        blocks = parallel.run_blocks(range, bounds)
        assert [row for block in blocks for row in block] == list(range(len(lengths)))
        assert all(blocks)


@pytest.mark.parametrize("shape", [(900, 60, 70), (70, 60, 900), (1, 1, 1)])
def test_matmul_equals_numpy(shape):
    rng = np.random.default_rng(0)
    left, right = rng.random(shape[:2]), rng.random(shape[1:])
    assert_allclose(matmul(left, right), left @ right)


def test_an_error_in_any_block_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        parallel.run_blocks(lambda start, stop: 1 / (start - 5), range(10))


def test_nested_and_concurrent_calls_finish_and_restore_blas():
    def outer(start, stop):
        return sum(parallel.run_blocks(lambda low, high: high - low, range(9)))

    parallel.run_blocks(outer, [0, 1])
    before = [pool["num_threads"] for pool in threadpool_info()]
    with ThreadPoolExecutor(4) as callers:
        totals = list(callers.map(lambda _: sum(parallel.run_blocks(outer, range(5))), range(8)))
    assert totals == [32] * 8
    assert [pool["num_threads"] for pool in threadpool_info()] == before


def test_one_thread_may_limit_blas_and_another_restore_it():
    def limits():
        return {pool["num_threads"] for pool in parallel._blas().info()}

    with parallel._blas().limit(limits=2), ThreadPoolExecutor(1) as other:
        before = limits()
        other.submit(parallel.serial_blas.__enter__).result()
        with parallel.serial_blas:
            other.submit(parallel.serial_blas.__exit__).result()
            assert limits() == {1}
        assert limits() == before


def test_a_limit_that_belongs_to_a_thread_is_set_and_restored_in_each(monkeypatch):
    own, serial = threading.local(), type(parallel.serial_blas)()
    monkeypatch.setattr(OpenBLASController, "get_num_threads", lambda _: getattr(own, "count", 4))
    monkeypatch.setattr(
        OpenBLASController, "set_num_threads", lambda _, n: setattr(own, "count", n)
    )
    with ThreadPoolExecutor(1) as other:
        with serial:
            other.submit(serial.__enter__).result()
            assert (own.count, other.submit(lambda: own.count).result()) == (1, 1)
        assert (own.count, other.submit(lambda: own.count).result()) == (4, 1)
        other.submit(serial.__exit__).result()
        assert other.submit(lambda: own.count).result() == 4


def test_two_instances_compute_a_cached_property_at_once():
    meeting = threading.Barrier(2, timeout=30)

    class Block:
        @parallel.lock_free_property
        def place(self):
            return meeting.wait()

    blocks = [Block(), Block()]
    with ThreadPoolExecutor(2) as pool:
        places = list(pool.map(lambda block: block.place, blocks))
    assert sorted(places) == [0, 1]
    assert [block.place for block in blocks] == places
