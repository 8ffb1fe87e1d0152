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


def nndsvd(data: Matrix, rank: int, random_state: Any) -> Factors:
    """Return the NNDSVD of Boutsidis and Gallopoulos (2008).

    Each singular pair gives one component: its positive or its negative parts, whichever are
    larger. Components beyond the smaller side of the data are zero.
    """
    pairs = min(rank, *data.shape)
    codes, basis = (np.zeros(s, data.dtype) for s in [(data.shape[0], rank), (rank, data.shape[1])])
    left, values, right = randomized_svd(data, pairs, random_state=random_state)
    for k in range(pairs):
        parts = [(np.maximum(s * left[:, k], 0), np.maximum(s * right[k], 0)) for s in (1, -1)]
        u, v = max(parts, key=lambda part: np.linalg.norm(part[0]) * np.linalg.norm(part[1]))
        u_norm, v_norm = np.linalg.norm(u), np.linalg.norm(v)
        if u_norm * v_norm > 0:
            scale = np.sqrt(values[k] * u_norm * v_norm)
            codes[:, k], basis[k] = scale / u_norm * u, scale / v_norm * v
    return Factors(codes, basis)


def nndsvd_start(data: Matrix, rank: int, rng: np.random.Generator) -> Factors:
    """Return the NNDSVD, with its zeros filled by small random values."""
    fill, parts = random_start(data, rank, rng), nndsvd(data, rank, int(rng.integers(2**31)))
    return Factors(*(np.maximum(_FILL * low, part) for low, part in zip(fill, parts, strict=True)))


def draw_empty_components(data: Matrix, start: Factors, rng: np.random.Generator) -> Factors:
    """Give small random values to components that are zero, in place: alike, they stay alike."""
    no_codes, no_basis = ~start.codes.any(axis=0), ~start.basis.any(axis=1)
    if no_codes.any() or no_basis.any():
        drawn = random_start(data, len(start.basis), rng)
        start.codes[:, no_codes] = _FILL * drawn.codes[:, no_codes]
        start.basis[no_basis] = _FILL * drawn.basis[no_basis]
    return start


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
    return draw_empty_components(data, Factors(codes, basis), rng)
