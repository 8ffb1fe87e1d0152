"""The disk cache of compiled kernels. It builds on classes that Numba does not promise to keep."""

import contextlib
import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.core.sigutils import normalize_signature

from partwise.core.sources import source_digest


@cache
def _cpu_digest() -> str:
    asked = numba.config.CPU_NAME, numba.config.CPU_FEATURES, bool(numba.config.ENABLE_AVX)
    host = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return hashlib.sha256(repr((asked, host, numba.__version__)).encode()).hexdigest()


class SourceKeyedCache(FunctionCache):
    """A cache that expires when the kernel's file or any file that it imports changes.

    Numba's own cache watches the kernel's file alone, and so keeps the old machine code of a
    helper that was edited elsewhere. The files' names hold the source's hash and the CPU's, so that
    no index, however it was left, leads to code that was compiled from or for another.
    """

    def __init__(self, function: Callable[..., Any], on_miss: Callable[[], None]) -> None:
        super().__init__(function)
        self._on_miss = on_miss
        digest = source_digest(Path(inspect.getfile(function)))
        self._name = f"{self._impl.filename_base}-{digest[:12]}"
        name = f"{self._name}-{_cpu_digest()[:8]}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, digest)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load a kernel without Numba's compiler, which takes longer to import than all kernels."""
        found = None
        rtsys.initialize(context)
        try:
            found = self._load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
        # Two processes that save different signatures at once can give them the same file.
        if found is None or found.signature.args != normalize_signature(signature)[0]:
            self._on_miss()
            return None
        return found

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):  # A full disk, or a damaged index that must stay.
            super().save_overload(*arguments)
            for file in Path(self.cache_path).glob(f"{self._impl.filename_base}-*"):
                if not file.name.startswith(self._name):
                    file.unlink()
