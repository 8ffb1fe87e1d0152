"""The starts that scikit-learn offers, drawn as it draws them, and starts around known parts."""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.utils import check_random_state

from partwise.core.scaling import row_norms
from partwise.core.starts import nndsvd
from partwise.core.types import Array, Factors, Matrix
from partwise.kernels.rows import Rows
from partwise.nmf.observed import row_means

INITS = ("random", "nndsvd", "nndsvda", "nndsvdar", "custom")

_ZERO = 1e-6


def mean_model(rows: Rows) -> Factors:
    """Return the model of rank 1 that has the means of the observed rows and columns."""
    down, across = row_means(rows), row_means(rows.transposed())
    return Factors(down[:, None] / (down.mean() or 1.0), across[None])


def filled(rows: Rows) -> Matrix:
    """Return data to start from: dense entries of little weight give way to the mean model."""
    data = rows.plain.matrix
    if rows.weights is None or not isinstance(data, np.ndarray):
        return data
    weights, guess = rows.weights.dense(0, len(data)), np.matmul(*mean_model(rows))
    trust = np.minimum(weights / (weights.mean() or 1.0), 1)
    return np.asarray(guess + trust * (data - guess), data.dtype).clip(min=0)


def draw_start(data: Matrix, rank: int, init: str, random_state: Any) -> Factors:
    """Return the start that ``init`` names."""
    mean = float(data.mean(dtype=np.float64))
    if init == "random":
        rng, size = check_random_state(random_state), (mean / rank) ** 0.5
        basis = abs(size * rng.standard_normal((rank, data.shape[1])).astype(data.dtype))
        codes = abs(size * rng.standard_normal((data.shape[0], rank)).astype(data.dtype))
        return Factors(codes, basis)
    start, rng = nndsvd(data, rank, random_state), check_random_state(random_state)
    for factor in start:
        zeros = factor < _ZERO
        if init == "nndsvdar":
            factor[zeros] = abs(mean * rng.standard_normal(np.count_nonzero(zeros)) / 100)
        else:
            factor[zeros] = mean if init == "nndsvda" else 0
    return start


def match(basis: Array, other: Array) -> tuple[Array, Array]:
    """Give each row of a basis its own row of another. Return those, and the pairs' cosines."""
    left, right = (rows / row_norms(rows).clip(min=1e-300) for rows in (basis, other))
    cosines = left @ right.T
    rows, partners = linear_sum_assignment(cosines, maximize=True)
    return partners, cosines[rows, partners].clip(0, 1)


def make_room(start: Factors, known: Array) -> Factors:
    """Return the start with those components first that are most like the known ones."""
    partners, _ = match(known, start.basis)
    order = np.concatenate([partners, np.setdiff1d(np.arange(len(start.basis)), partners)])
    return Factors(np.ascontiguousarray(start.codes[:, order]), start.basis[order])
