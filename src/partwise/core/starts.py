"""Starting points for nonnegative factorization."""

from typing import Any

import numpy as np
from sklearn.utils.extmath import randomized_svd

from partwise.core.checks import check_choice, check_dense
from partwise.core.types import Factors, Matrix

INITS = ("random", "nndsvd", "custom")

# Multiplicative updates cannot move a zero, so NNDSVD's zeros become this share of the mean entry.
_FILL = 0.01


def random_start(data: Matrix, rank: int, rng: np.random.Generator) -> Factors:
    """Return uniform random factors, scaled so that their product has the mean of the data."""
    codes = 1 - rng.random((data.shape[0], rank))
    basis = 1 - rng.random((rank, data.shape[1]))
    scale = np.sqrt(data.sum(dtype=np.float64) / (codes.sum(axis=0) @ basis.sum(axis=1)))
    codes *= scale
    basis *= scale
    return Factors(codes.astype(data.dtype, copy=False), basis.astype(data.dtype, copy=False))


def nndsvd_start(data: Matrix, rank: int, rng: np.random.Generator) -> Factors:
    """Return the NNDSVD of Boutsidis and Gallopoulos (2008), with its zeros filled at random.

    Each singular pair gives one component: its positive or its negative parts, whichever are
    larger. Components beyond the smaller side of the data are small and random.
    """
    codes, basis = random_start(data, rank, rng)
    codes *= _FILL
    basis *= _FILL
    pairs = min(rank, *data.shape)
    left, values, right = randomized_svd(data, pairs, random_state=int(rng.integers(2**31)))
    for k in range(pairs):
        parts = [(np.maximum(s * left[:, k], 0), np.maximum(s * right[k], 0)) for s in (1, -1)]
        u, v = max(parts, key=lambda part: np.linalg.norm(part[0]) * np.linalg.norm(part[1]))
        u_norm, v_norm = np.linalg.norm(u), np.linalg.norm(v)
        if u_norm * v_norm > 0:
            scale = np.sqrt(values[k] * u_norm * v_norm)
            codes[:, k] = np.maximum(codes[:, k], scale / u_norm * u)
            basis[k] = np.maximum(basis[k], scale / v_norm * v)
    return Factors(codes, basis)


def make_start(
    data: Matrix, rank: int, init: Any, rng: np.random.Generator, W: Any = None, H: Any = None
) -> Factors:
    """Return new arrays with the start that an estimator's ``init``, ``W`` and ``H`` ask for."""
    if check_choice("init", init, INITS) != "custom":
        if W is not None or H is not None:
            raise ValueError(f"W and H are a start for init='custom', but init is {init!r}.")
        return (random_start if init == "random" else nndsvd_start)(data, rank, rng)
    if W is None or H is None:
        raise ValueError("init='custom' needs a start: fit_transform(X, W=codes, H=components).")
    codes = check_dense(W, "W", (data.shape[0], rank), data.dtype)
    basis = check_dense(H, "H", (rank, data.shape[1]), data.dtype)
    # Components that start alike stay alike, so those left at zero get small random values.
    no_codes, no_basis = ~codes.any(axis=0), ~basis.any(axis=1)
    if no_codes.any() or no_basis.any():
        drawn = random_start(data, rank, rng)
        codes[:, no_codes] = _FILL * drawn.codes[:, no_codes]
        basis[no_basis] = _FILL * drawn.basis[no_basis]
    return Factors(codes, basis)
