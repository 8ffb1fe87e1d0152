"""The paper's methods and its treatment of the data, which all the experiments share."""

import math
from typing import Any

import numpy as np
import scipy.linalg
from sklearn.preprocessing import normalize

from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.online_nmf.estimator import OnlineNMF
from partwise.online_nmf.feasible import random_basis
from partwise.online_nmf.objective import FROBENIUS, ITAKURA_SAITO, Problem
from partwise.online_nmf.samples import as_dense
from partwise.online_nmf.solvers import SOLVERS_BY_LOSS
from partwise.studies.context import Context
from partwise.studies.harness import Call, time_call

# What we add to the methods that the paper ran.
IMPROVED = ("INMF (warm)", "ONMF (warm)", "OMF-DA (safeguarded)", "OR-NMF-IS (safeguarded)")
OURS = ("auto", *IMPROVED)


def buffer_length(samples: int) -> int:
    """Return the paper's buffer length for a data set."""
    return min(math.ceil(samples / 10), 20)


def methods(samples: int, rank: int, loss: str = FROBENIUS) -> dict[str, dict[str, Any]]:
    """Return the estimator's arguments for every solver, and the paper's variants, by label."""
    found: dict[str, dict[str, Any]] = {}
    for name, solver in SOLVERS_BY_LOSS[loss].items():
        found[solver.label] = {"solver": name, "loss": loss}
        if "buffer_size" in solver.options and loss == FROBENIUS:
            found[f"M{solver.label}"] = {"solver": name, "buffer_size": buffer_length(samples)}
            found[f"W{solver.label}"] = {"solver": name, "batch_size": rank}
    return found


def unit_rows(dataset: Dataset) -> Array:
    """Return all samples, scaled to unit length."""
    return np.asarray(normalize(as_dense(dataset.matrix)))


def training_set(
    context: Context, name: str, samples: int, repeat: int, loss: str = FROBENIUS
) -> Array:
    """Return a repeat's random nonzero samples, the same in every job, at unit length.

    For the Itakura-Saito loss, zeros first become the smallest positive value of the data.
    """
    matrix = as_dense(context.datasets[name].matrix)
    rows = context.rng("subset", name, repeat).permutation(np.flatnonzero(matrix.any(axis=1)))[
        :samples
    ]
    floor = matrix[matrix > 0].min() if loss == ITAKURA_SAITO else 0
    return np.asarray(normalize(np.maximum(matrix[rows], floor)))


def shared_start(context: Context, rank: int, features: int, *purpose: str | int) -> Array:
    """Return the random basis from which all methods start in one trial."""
    return random_basis(Problem(), rank, features, context.rng("start", rank, *purpose))


def fit(data: Array, start: Array, epochs: int, seed: int, **options: Any) -> Call[OnlineNMF]:
    """Fit a model from a start. A failure costs only this result."""
    model = OnlineNMF(len(start), n_epochs=epochs, init="custom", random_state=seed, **options)
    return time_call(lambda: model.fit(data, H=start))


def orthonormal_coordinates(data: Array, model: OnlineNMF) -> Array:
    """Return coordinates that depend on the span of the components, and not on their angles."""
    return np.asarray(data @ scipy.linalg.orth(model.components_.T))


def project(data: Array, model: OnlineNMF) -> Array:
    """Return the paper's coordinates of samples: least squares, with no limit on the sign."""
    return np.asarray(data @ np.linalg.pinv(model.components_))
