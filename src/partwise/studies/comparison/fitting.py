"""Fit one transformer: in this process, or in one of its own, which can be stopped."""

import inspect
import io
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import redirect_stderr, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
import psutil
from scipy.sparse import issparse
from sklearn.utils.extmath import row_norms

from partwise.core.types import Array, Matrix
from partwise.studies.comparison.inputs import VOCABULARY, commonest_columns
from partwise.studies.harness import FAILED, TIMEOUT, time_call

Params = Mapping[str, Any]

_WARM_UP_ROWS = 60
_CHUNK_VALUES = 2**22


@dataclass
class Fit:
    """What came of one fit. It has codes unless it failed or ran out of time."""

    status: str
    seconds: float = np.nan
    error: str = ""
    note: str = ""
    has_rank: bool = True  # whether the transformer takes ``n_components``
    factors: dict[str, Array] = field(default_factory=dict)  # codes; components and offset if any
    squared_errors: Array | None = None  # of each sample's reconstruction


def _dense(matrix: Any) -> Array:
    return np.asarray(matrix.toarray() if issparse(matrix) else matrix, dtype=np.float64)


def _squared_errors(model: Any, data: Matrix, codes: Array) -> Array:
    """Return each row's squared error. An affine model needs no dense copy of sparse data."""
    rank = codes.shape[1]
    corners = _dense(model.inverse_transform(np.eye(rank + 1, rank)))
    basis = np.vstack([corners[:-1] - corners[-1], corners[-1]])
    padded = np.column_stack([codes, np.ones(len(codes))])
    if np.allclose(padded[:5] @ basis, _dense(model.inverse_transform(codes[:5]))):
        overlap = np.vecdot(padded, padded @ (basis @ basis.T) - 2 * (data @ basis.T))
        return np.maximum(row_norms(data, squared=True) + overlap, 0)
    step = max(_CHUNK_VALUES // data.shape[1], 1)
    chunks = (slice(first, first + step) for first in range(0, len(codes), step))
    residuals = (
        _dense(data[rows]) - _dense(model.inverse_transform(codes[rows])) for rows in chunks
    )
    return np.concatenate([row_norms(residual, squared=True) for residual in residuals])


def _describe(model: Any, data: Matrix, output: Any) -> tuple[dict[str, Array], Array | None]:
    """Check what a fit returned. Return its factors, and its errors if it can reconstruct."""
    codes = _dense(output)
    if codes.ndim != 2 or len(codes) != data.shape[0] or not codes.shape[1]:
        raise ValueError(f"it returned shape {codes.shape} for {data.shape[0]} samples")
    if not np.isfinite(codes).all():
        raise ValueError("it returned NaN or infinity")
    factors = {"codes": codes}
    if np.shape(getattr(model, "components_", ())) == (codes.shape[1], data.shape[1]):
        factors["components"] = _dense(model.components_)
        if np.any(getattr(model, "offset_", 0)):
            factors["offset"] = model.offset_
    errors = None
    if hasattr(model, "inverse_transform") and codes.shape[1] < data.shape[1]:
        errors = _squared_errors(model, data, codes)
    if not all(np.isfinite(v).all() for v in [*factors.values(), 0 if errors is None else errors]):
        raise ValueError("its components or its reconstruction hold NaN or infinity")
    return factors, errors


def fit_here(estimator: str, params: Params, shared: Params, data: Matrix) -> Fit:
    """Time ``fit_transform``. The transformer gets ``params``, and of ``shared`` what it takes."""
    found = time_call(partial(resolve_name, estimator))
    if found.value is None:
        return Fit(FAILED, error=found.error)
    takes = inspect.signature(found.value).parameters
    arguments = {name: value for name, value in shared.items() if name in takes} | dict(params)
    make = partial(found.value, **arguments)

    def run() -> tuple[Any, Any]:
        model = make()
        return model, model.fit_transform(own_copy)

    own_copy = data.copy()
    call = time_call(run)
    if call.value is None:
        return Fit(FAILED, error=call.error)
    model, output = call.value
    described = time_call(partial(_describe, model, data, output))
    if described.value is None:
        return Fit(FAILED, error=described.error)
    factors, errors = described.value
    has_rank = "n_components" in takes and "n_components" not in params
    return Fit(call.status, call.seconds, "", "", has_rank, factors, errors)


def _fit_dense_if_needed(estimator: str, params: Params, shared: Params, data: Matrix) -> Fit:
    """Fit, and give a transformer that fails on sparse data its commonest columns, densely."""
    # Whatever compiles or loads does so here, off the clock. A few rows may well be too few.
    with redirect_stderr(io.StringIO()):
        fit_here(estimator, params, {**shared, "n_components": 2}, data[:_WARM_UP_ROWS])
    first = fit_here(estimator, params, shared, data)
    if first.factors or not issparse(data):
        return first
    columns = commonest_columns(data, VOCABULARY)
    kept = _dense(data[:, columns])
    fit = fit_here(estimator, params, shared, kept)
    if not fit.factors:
        return fit
    fit.note = f"It failed on sparse data, and got the {len(columns):,} commonest features, dense."
    if "components" in fit.factors:
        components = np.zeros((fit.factors["codes"].shape[1], data.shape[1]))
        components[:, columns] = fit.factors["components"]
        fit.factors = {"codes": fit.factors["codes"], "components": components}
    if fit.squared_errors is not None:
        fit.squared_errors += row_norms(data, squared=True) - row_norms(kept, squared=True)
    return fit


def fit_apart(
    estimator: str, params: Params, shared: Params, data: Matrix, max_seconds: float
) -> Fit:
    """Fit in a new process, which imports from the working folder too, and stop it if it hangs."""
    with tempfile.TemporaryDirectory() as folder:
        request, answer = Path(folder, "request"), Path(folder, "answer")
        request.write_bytes(pickle.dumps((estimator, params, shared, data)))
        # The working folder comes last, so that no file in it takes the place of a library.
        command = [sys.executable, "-P", "-c", f"import {__name__} as m; m.serve()", folder]
        process = psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=2)
        try:
            status = process.wait(max_seconds)
        except psutil.TimeoutExpired:
            return Fit(TIMEOUT, error=f"it was stopped after {max_seconds:.0f} seconds")
        finally:
            with suppress(psutil.NoSuchProcess):
                for member in [*process.children(recursive=True), process]:
                    member.kill()
            process.wait()
        if not answer.exists():
            return Fit(FAILED, error=f"its process ended with status {int(status)}")
        return Fit(**pickle.loads(answer.read_bytes()))


def serve() -> None:
    """Answer the request of `fit_apart`."""
    folder = Path(sys.argv[1])
    sys.path.append(str(Path.cwd()))
    fit = _fit_dense_if_needed(*pickle.loads((folder / "request").read_bytes()))
    (folder / "answer").write_bytes(pickle.dumps(vars(fit)))
