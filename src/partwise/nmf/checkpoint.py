"""The saved state of a long fit: H and the loss curve of each run.

The codes follow from H, so the file is small, and fits any blocks and any workers.
"""

import hashlib
import math
import time
from collections.abc import Callable
from dataclasses import astuple
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple, cast

import joblib
import numpy as np

from partwise.core.files import load_archive, save_archive
from partwise.core.types import Array, Factors, Matrix
from partwise.kernels.rows import Rows
from partwise.nmf.blocks.observed import Observed
from partwise.nmf.model import Model, beta_of
from partwise.penalties import ElasticNet

FORMAT = "partwise-checkpoint"
FORMAT_VERSION = 2

SECONDS_BETWEEN = 10.0


class CheckpointError(ValueError):
    """The file is damaged, or is that of another fit."""


class Saved(NamedTuple):
    """How far one run has come, in the user's units, and the solver and tol that it met."""

    H: Array
    curve: Array
    stopped_by: list[Any] | None = None


def _sketch(matrix: Matrix, probes: Array) -> Array:
    """Return a random bilinear form of a block, and the scale of its rounding error."""
    right = np.random.default_rng(1).random(matrix.shape[1])
    sums = np.einsum("ij,j->i", matrix, right) if isinstance(matrix, np.ndarray) else matrix @ right
    return np.array([probes[:, 0] @ sums, sums @ sums])


def _sketches(rows: Rows, probes: Array, W: Array | None) -> Array:
    right = np.random.default_rng(2).random((rows.shape[1], 1))
    weights = np.zeros_like(probes) if rows.weights is None else rows.weights.times(right)
    matrices = rows.matrix, weights, np.zeros_like(probes) if W is None else W
    return np.array([_sketch(matrix, probes) for matrix in matrices])


def _fingerprints(data: Observed, custom: Factors | None) -> dict[str, tuple[float, float]]:
    """Return numbers that depend on every value but not on the blocks, each with its scale."""
    samples = data.samples
    probes = np.random.default_rng(0).standard_normal((samples.shape[0], 1), np.float32)
    held = samples.take(probes, "probes", 1, nonnegative=False)
    sketches = samples.total(_sketches, held, custom and custom.codes)
    units = data.unit**2, data.weight_unit**2, 1.0
    return {
        name: (float(value * unit), math.sqrt(squares) * unit)
        for name, (value, squares), unit in zip(("X", "weights", "W"), sketches, units, strict=True)
    }


def _describe(model: Model, rank: int, init: Any, seed: Any, H: Array | None) -> dict[str, Any]:
    """Return plain values that tell one fit from another."""
    penalties = list(model.penalties)
    alphas = ElasticNet()
    if (
        penalties
        and type(penalties[0]) is ElasticNet
        and not any(map(np.ndim, astuple(penalties[0])))
    ):
        alphas = cast(ElasticNet, penalties.pop(0))
    objects = [model.loss] * (beta_of(model.loss) is None) + penalties
    states = [(type(one).__qualname__, vars(one)) for one in objects]
    if seed is not None:
        seed = int(seed) if isinstance(seed, Integral) else joblib.hash(seed.get_state())
    return {
        "n_components": rank,
        "beta_loss": beta_of(model.loss),
        "penalty": [float(weight) for weight in astuple(alphas)],
        "loss or penalty": joblib.hash(states) if states else None,
        "fixed_components": hashlib.sha256(model.fixed_components.tobytes()).hexdigest(),
        "init": init,
        "random_state": seed,
        "H": None if H is None else hashlib.sha256(H.tobytes()).hexdigest(),
    }


class Checkpoint:
    """The file of one fit. That of any other fit is refused, and left as it is.

    ``objective_at`` gives the least objective that an H has on the data. It tells whether a file of
    format 1, which has no fingerprints, belongs to it.
    """

    def __init__(
        self,
        path: Any,
        data: Observed,
        model: Model,
        rank: int,
        settings: Any,
        custom: Factors | None,
        objective_at: Callable[[Array], float],
    ) -> None:
        self._path = Path(path)
        self._fingerprints = _fingerprints(data, custom)
        about = _describe(
            model, rank, settings.init, settings.random_state, custom and custom.basis
        )
        self._about = {"shape of X": list(data.samples.shape), **about}
        self.runs: list[Saved] = []
        self.ridge = 0.0
        if self._path.exists():
            self._read(data, objective_at)
        else:
            self._write()  # A path that cannot be written is found before the fit.
        self._written = -math.inf

    def _read(self, data: Observed, objective_at: Callable[[Array], float]) -> None:
        try:
            meta, arrays = load_archive(self._path, FORMAT, FORMAT_VERSION)
            is_first_format = meta["format_version"] == 1
            rules = [None] * len(meta["settled"]) if is_first_format else meta["stopped_by"]
            for count, rule in enumerate(rules):
                H = arrays[f"basis.{count}"].astype(data.samples.dtype)
                self.runs.append(Saved(H, arrays[f"curve.{count}"], rule))
        except KeyError as error:
            raise CheckpointError(f"{self._path} is damaged: it lacks {error}.") from error
        except ValueError as error:
            raise CheckpointError(str(error)) from error
        stored = meta["about"]
        if is_first_format:  # It knew neither H nor a seed that is no plain integer.
            stored |= {
                name: self._about[name]
                for name in ("H", "random_state")
                if stored.get(name) is None
            }
        changed = [name for name, value in self._about.items() if stored.get(name) != value]
        for name, (value, scale) in meta.get("fingerprints", {}).items():
            if not abs(value - self._fingerprints[name][0]) <= 1e-10 * scale:
                changed.append(name)
        if is_first_format and not changed:
            is_same = math.isclose(meta["sum"], data.samples.mass * data.unit**2, rel_tol=1e-9)
            for H, curve, _ in self.runs[:1]:
                is_same = is_same and objective_at(H) <= 1.01 * curve[-1] + 1e-3 * curve[0]
            changed = [] if is_same else ["X"]
        if changed:
            raise CheckpointError(
                f"{self._path} is the checkpoint of a fit with another {changed[0]}. "
                "Delete it, or name another file."
            )
        self.ridge = meta.get("ridge", 0.0)

    def _write(self) -> None:
        arrays = {f"basis.{count}": run.H for count, run in enumerate(self.runs)}
        arrays |= {f"curve.{count}": run.curve for count, run in enumerate(self.runs)}
        meta = {"about": self._about, "fingerprints": self._fingerprints, "ridge": self.ridge}
        meta["stopped_by"] = [run.stopped_by for run in self.runs]
        save_archive(self._path, FORMAT, FORMAT_VERSION, meta, arrays)
        self._written = time.monotonic()

    def keep(self, count: int, saved: Saved) -> None:
        """Write the file anew, with this as the state of one run."""
        self.runs[count : count + 1] = [saved]
        self._write()

    def keep_if_due(self, count: int, H: Callable[[], Array], curve: Array) -> None:
        """Keep an unfinished run, unless the file was written a moment ago."""
        if time.monotonic() - self._written >= SECONDS_BETWEEN:
            self.keep(count, Saved(H(), curve))

    def begin_again(self, ridge: float) -> None:
        """Forget the runs, for a fit with this ridge."""
        self.runs = []
        self.ridge = ridge
        self._write()
