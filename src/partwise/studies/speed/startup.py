"""The time for a new process to import the package and finish a small fit."""

import os
import subprocess
import sys
import tempfile
from functools import partial

import pandas as pd

# The child processes use these, and importing them makes the workflow watch and compile them.
from partwise import (
    KLNMF,
    NMF,
    ExpFamilySparseCoding,
    GraphNMF,
    OnlineNMF,
    SparseNMF,
    SparsePoissonCoder,
)
from partwise.core.errors import UserError
from partwise.studies.context import Context
from partwise.studies.harness import time_call
from partwise.studies.results import Result

PEER = "scikit-learn"  # its NMF
_OPTIONS = {
    PEER: "",
    NMF.__name__: "",
    KLNMF.__name__: "",
    GraphNMF.__name__: "",
    SparseNMF.__name__: "basis_sparsity=0.5",
    OnlineNMF.__name__: "",
    SparsePoissonCoder.__name__: "",
    ExpFamilySparseCoding.__name__: "family='poisson'",
}
_FIT = """
import numpy as np
from {module} import {name}
X = np.random.default_rng(0).poisson(1.0, (100, 50))
{name}(5, random_state=0, {options}).fit_transform(X)
"""


def _python(code: str, environment: dict[str, str]) -> None:
    command = [sys.executable, "-W", "ignore", "-c", code]
    subprocess.run(command, env=os.environ | environment, check=True)


def measure(context: Context, estimators: list[str], repeats: int, cold: bool) -> Result:
    """Time each estimator's fit with a warm kernel cache, and if ``cold`` with an empty one."""
    if unknown := set(estimators) - set(_OPTIONS):
        raise UserError(f"No start-up fit for {sorted(unknown)}. Choose from {list(_OPTIONS)}.")
    rows = []
    for name in estimators:
        with tempfile.TemporaryDirectory() as folder:
            module, model = ("sklearn.decomposition", "NMF") if name == PEER else ("partwise", name)
            code = _FIT.format(module=module, name=model, options=_OPTIONS[name])
            run = partial(_python, code, {"NUMBA_CACHE_DIR": folder} if cold else {})
            first = time_call(run)
            calls = [("cold", first)] * cold + [("warm", time_call(run)) for _ in range(repeats)]
        rows += [{"estimator": name, "cache": cache} | call.row() for cache, call in calls]
    return {"startup": pd.DataFrame(rows)}
