"""Starting points for nonnegative factorization."""

from typing import Any

import numpy as np
from sklearn.utils.extmath import randomized_svd

from partwise.core.checks import check_choice, check_dense
from partwise.core.scaling import row_norms
from partwise.core.types import Array, Factors, Matrix

INITS = ("random", "nndsvd", "custom")

# Multiplicative updates cannot move a zero, so NNDSVD's zeros become this share of the mean entry.
FILL = 0.01


def random_start(data: Matrix, rank: int, rng: np.random.Generator) -> Factors:
    """Return uniform random factors, scaled so that their product has the mean of the data."""
    codes = 1 - rng.random((data.shape[0], rank))
    basis = 1 - rng.random((rank, data.shape[1]))
    scale = np.sqrt(data.sum(dtype=np.float64) / (codes.sum(axis=0) @ basis.sum(axis=1)))
    codes *= scale
    basis *= scale
    return Factors(codes.astype(data.dtype, copy=False), basis.astype(data.dtype, copy=False))


def squared_parts(vectors: Array) -> Array:
    """Return the squared norms of each row's positive part, and those of its negative part."""
    return np.array([row_norms(np.maximum(sign * vectors, 0))[:, 0] ** 2 for sign in (1, -1)])


def nndsvd_scales(left_parts: Array, values: Array, right: Array) -> tuple[Array, Array]:
    """Return signed scales for singular vectors, whose positive parts are then the NNDSVD.

    That is the start of Boutsidis and Gallopoulos (2008). Each pair gives one component: its
    positive or its negative parts, whichever are larger. See `squared_parts` for the left ones.
    """
    u, v = np.sqrt(left_parts), np.sqrt(squared_parts(right))
    side, pairs = (u * v).argmax(axis=0), np.arange(len(values))
    u, v = u[side, pairs], v[side, pairs]
    scales = (1 - 2 * side) * np.sqrt(values * u * v)
    return scales / np.where(u > 0, u, 1), scales / np.where(v > 0, v, 1)


def nndsvd(data: Matrix, rank: int, random_state: Any) -> Factors:
    """Return the NNDSVD. Components beyond the smaller side of the data are zero."""
    pairs = min(rank, *data.shape)
    codes, basis = (np.zeros(s, data.dtype) for s in [(data.shape[0], rank), (rank, data.shape[1])])
    left, values, right = randomized_svd(data, pairs, random_state=random_state)
    down, across = nndsvd_scales(squared_parts(left.T), values, right)
    codes[:, :pairs], basis[:pairs] = (left * down).clip(0), (right * across[:, None]).clip(0)
    return Factors(codes, basis)


def nndsvd_start(data: Matrix, rank: int, rng: np.random.Generator) -> Factors:
    """Return the NNDSVD, with its zeros filled by small random values."""
    fill, parts = random_start(data, rank, rng), nndsvd(data, rank, int(rng.integers(2**31)))
    return Factors(*(np.maximum(FILL * low, part) for low, part in zip(fill, parts, strict=True)))


def draw_empty_components(data: Matrix, start: Factors, rng: np.random.Generator) -> Factors:
    """Give small random values to components that are zero, in place: alike, they stay alike."""
    no_codes, no_basis = ~start.codes.any(axis=0), ~start.basis.any(axis=1)
    if no_codes.any() or no_basis.any():
        drawn = random_start(data, len(start.basis), rng)
        start.codes[:, no_codes] = FILL * drawn.codes[:, no_codes]
        start.basis[no_basis] = FILL * drawn.basis[no_basis]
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
