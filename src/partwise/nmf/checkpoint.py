"""The saved state of a long fit: each start's basis and loss curve.

The codes follow from the basis, so the file is small, and fits any blocks and any workers.
"""

import hashlib
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from partwise.core.files import load_archive, save_archive
from partwise.core.types import Array
from partwise.nmf.observed import Observed
from partwise.nmf.solvers import Options

FORMAT, FORMAT_VERSION = "partwise-checkpoint", 1

SECONDS_BETWEEN = 10.0


class Saved(NamedTuple):
    """How far one start has come, in the user's units."""

    basis: Array
    curve: Array
    has_settled: bool


class Checkpoint:
    """The file of one fit. That of any other fit is refused, and left as it is."""

    def __init__(
        self, path: Any, observed: Observed, rank: int, known: Array, options: Options
    ) -> None:
        self._path, self._written = Path(path), -math.inf
        samples, seed = observed.samples, options.random_state
        self._sum = samples.mass * observed.unit**2
        self._about = {
            "shape of X": list(samples.shape),
            "n_components": rank,
            "beta_loss": options.loss.degree,
            "penalty": [*options.on_codes, *options.on_basis],
            "fixed_components": hashlib.sha256(known.tobytes()).hexdigest(),
            "init": options.init,
            "random_state": seed if isinstance(seed, int) else None,
        }
        self.starts: list[Saved] = []
        if not self._path.exists():
            self._write()  # A path that cannot be written is found before the fit.
            self._written = -math.inf
            return
        meta, arrays = load_archive(self._path, FORMAT, FORMAT_VERSION)
        changed = [name for name, value in self._about.items() if meta["about"].get(name) != value]
        if not math.isclose(meta["sum"], self._sum, rel_tol=1e-9):
            changed.insert(0, "sum of X")
        if changed:
            raise ValueError(
                f"{self._path} is the checkpoint of a fit with another {changed[0]}. "
                "Delete it, or name another file."
            )
        for count, settled in enumerate(meta["settled"]):
            basis = arrays[f"basis.{count}"].astype(samples.dtype)
            self.starts.append(Saved(basis, arrays[f"curve.{count}"], settled))

    def _write(self) -> None:
        settled = [start.has_settled for start in self.starts]
        arrays = {f"basis.{count}": start.basis for count, start in enumerate(self.starts)}
        arrays |= {f"curve.{count}": start.curve for count, start in enumerate(self.starts)}
        meta = {"about": self._about, "sum": self._sum, "settled": settled}
        save_archive(self._path, FORMAT, FORMAT_VERSION, meta, arrays)
        self._written = time.monotonic()

    def keep(self, count: int, saved: Saved) -> None:
        """Write the file anew, with this as the state of one start."""
        self.starts[count : count + 1] = [saved]
        self._write()

    def keep_if_due(self, count: int, basis: Callable[[], Array], curve: Array) -> None:
        """Keep an unfinished start, unless the file was written a moment ago."""
        if time.monotonic() - self._written >= SECONDS_BETWEEN:
            self.keep(count, Saved(basis(), curve, False))
