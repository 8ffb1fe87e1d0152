"""The limits on threads, and what a fork or Ctrl-C meets."""

import os
import subprocess
import sys
import threading

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from partwise.core import parallel

needs_threads = pytest.mark.skipif(parallel.thread_count() < 2, reason="one thread is all there is")


def blas_threads():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]


@needs_threads
def test_threadpool_limits_are_obeyed_for_as_long_as_they_hold():
    with threadpool_limits(1), parallel.serial_blas:
        assert parallel.thread_count() == 1
    with parallel.serial_blas:
        assert parallel.thread_count() > 1


@needs_threads
@pytest.mark.parametrize(
    "limit",
    [
        "import os; os.environ.update(OMP_NUM_THREADS='1', OPENBLAS_NUM_THREADS='2')",
        "import numba; numba.set_num_threads(1)",
        "import joblib; joblib.cpu_count = lambda: 1",  # as under a container's quota
    ],
)
def test_each_limit_that_scikit_learn_or_numba_obeys_is_obeyed(limit):
    code = f"{limit}; from partwise.core.parallel import thread_count; print(thread_count())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "1"


@needs_threads
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_gets_back_the_blas_that_another_thread_held():
    before, inside, leave = blas_threads(), threading.Event(), threading.Event()

    def hold():
        with parallel.serial_blas:
            inside.set()
            leave.wait()

    holder = threading.Thread(target=hold)
    holder.start()
    inside.wait()
    if (child := os.fork()) == 0:
        os._exit(blas_threads() != before)
    leave.set()
    holder.join()
    assert os.waitpid(child, 0)[1] == 0


def test_long_work_is_cut_into_blocks_even_for_one_thread():
    with parallel.limit_threads(1):
        assert len(parallel.split_evenly(1000, 1e3)) == 2
        assert len(parallel.split_evenly(1000, 1e8)) > 100
