"""Run an R package in a process of its own, which times each fit without loading or copying."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from partwise.core.parallel import thread_count
from partwise.core.types import Array, Factors, Matrix
from partwise.studies.modules import find_r_package

_SCRIPT = Path(__file__).with_name("peers.R")


class RPackage:
    """A running R with one package loaded. Arrays pass through the files of a folder."""

    def __init__(self, process: subprocess.Popen[str], folder: Path) -> None:
        self._process, self._folder = process, folder
        self._data: Matrix | None = None
        self.version = self._ask("version()")

    def _ask(self, request: str) -> str:
        print(request, file=self._process.stdin, flush=True)
        for line in self._process.stdout or ():
            if line.startswith("answer error"):
                raise RuntimeError(line.removeprefix("answer error").strip())
            if line.startswith("answer"):
                return line.removeprefix("answer").strip()
        raise BrokenPipeError("R has ended")

    def fit(self, call: str, data: Matrix, start: Factors) -> tuple[float, Factors]:
        """Return the seconds and the factors of one of the calls in ``peers.R``."""
        (samples, features), folder = data.shape, self._folder
        if data is not self._data:
            is_sparse = not isinstance(data, np.ndarray)
            for name in ("data", "indices", "indptr") if is_sparse else ("data",):
                (getattr(data, name) if is_sparse else data).tofile(folder / name)
            self._ask(f"load_data({samples}, {features}, {int(is_sparse)})")
            self._data = data
        start.codes.tofile(folder / "start_codes")
        start.basis.tofile(folder / "start_basis")
        seconds = float(self._ask(call))
        codes, basis = (np.fromfile(folder / name) for name in ("codes", "basis"))
        return seconds, Factors(codes.reshape(samples, -1), basis.reshape(-1, features))

    def history(self) -> Array:
        """Return what the package recorded of its last fit: see `Library`."""
        path = self._folder / "history"
        return (np.fromfile(path) if path.exists() else np.empty(0)).reshape(2, -1).T


@contextmanager
def r_package(name: str) -> Iterator[RPackage | None]:
    """Yield the first R that has the package, or None."""
    found = find_r_package(name)
    if found is None:
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        command = [found[0], str(_SCRIPT), name, folder, str(thread_count())]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as process:
            yield RPackage(process, Path(folder))
