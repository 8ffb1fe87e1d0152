"""The decorators that compile every kernel of the package, with one set of options."""

import contextlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

from partwise.core.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets sums vectorise. The flags that assume no NaN or infinity stay off, because line
# searches compare against infinity.
_FAST_MATH = {"reassoc", "contract", "nsz"}


class _SourceKeyedCache(FunctionCache):
    """A disk cache that expires when the kernel's file or any file that it imports changes.

    Numba's own cache watches the kernel's file alone, and so keeps the old machine code of a
    helper that was edited elsewhere.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        digest = source_digest(Path(inspect.getfile(function)))
        self._cache_file = IndexDataCacheFile(self.cache_path, self._impl.filename_base, digest)


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(
        function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
    )
    # With no writable cache folder, or no source file, the kernel compiles in each process.
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher._cache = _SourceKeyedCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that releases the GIL and whose arithmetic may be reordered."""
    return _compile(function, fastmath=_FAST_MATH)


def inline_kernel(function: Function) -> Function:
    """Compile a small helper that is always inlined, so that its caller's loop can vectorise."""
    return _compile(function, fastmath=_FAST_MATH, forceinline=True)


def exact_kernel(function: Function) -> Function:
    """Compile a function whose arithmetic must happen in the order written."""
    return _compile(function, fastmath=False)
