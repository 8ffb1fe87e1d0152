"""The decorators that compile every kernel of the package, with one set of options."""

import sys
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets sums vectorise. The flags that assume no NaN or infinity stay off, because line
# searches compare against infinity.
_FAST_MATH = {"reassoc", "contract", "nsz"}


@cache
def _warn_of_no_cache() -> None:
    message = f"partwise cannot cache its kernels with Numba {numba.__version__}"
    warnings.warn(f"{message}, so each process compiles them again.", stacklevel=2)


@cache
def _announce() -> None:
    if "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()):
        print("partwise is compiling its kernels, and keeps them for next time.", file=sys.stderr)


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(
        function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
    )
    try:
        from partwise.core.kernel_cache import SourceKeyedCache

        dispatcher._cache = SourceKeyedCache(function, on_miss=_announce)
    except (RuntimeError, OSError):
        pass  # With no writable cache folder, or no source file, it compiles in each process.
    except (ImportError, AttributeError, TypeError):
        _warn_of_no_cache()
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
