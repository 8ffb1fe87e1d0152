"""Two measures of peak memory, both in MiB."""

import resource
import sys
import tracemalloc
from collections.abc import Callable

_MIB = 2**20


def peak_allocated(function: Callable[[], object]) -> float:
    """Return the most that a call held at once in Python, NumPy and Numba allocations.

    Inputs that exist before the call do not count, nor does the scratch space of C libraries.
    Compile first, and time in another call: tracing is slow.
    """
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1] / _MIB
    finally:
        tracemalloc.stop()


def peak_resident() -> float:
    """Return the most that this whole process has held in RAM, interpreter and data included."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / _MIB if sys.platform == "darwin" else peak / 1024
