"""A randomized SVD (Halko, Martinsson and Tropp 2011) that visits blocks of samples.

It takes scikit-learn's random draws and number of iterations, and so finds the same subspaces. But
it normalises only on the side of the features, so that nothing as long as the samples is gathered.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from sklearn.utils import check_random_state

from partwise.core.types import Array
from partwise.kernels.layout import padded_width
from partwise.kernels.products import gram_of, matmul, product
from partwise.kernels.rows import Rows
from partwise.kernels.scatter import back_product
from partwise.nmf.blocks.base import Blocks

_OVERSAMPLES = 10
_ROUGH_ITERATIONS = 2
_SHIFT = 1e-12


class Svd(NamedTuple):
    """The leading singular triples. The left vectors are the columns of ``X @ projection``."""

    projection: Array
    values: Array
    right: Array


def _power_iteration(rows: Rows, right: Array, with_gram: bool) -> tuple[Array, Array | float]:
    left = product(rows.matrix, right)
    return back_product(rows, left), gram_of(
        left.astype(np.float64, copy=False).T
    ) if with_gram else 0.0


def _cholesky_qr(columns: Array) -> Array:
    """Return nearly orthonormal columns with the same span, by a shifted Cholesky QR."""
    columns = columns.astype(np.float64, copy=False)
    gram = gram_of(columns.T)
    norms = np.sqrt(np.diag(gram)).clip(min=1e-150)
    lower = np.linalg.cholesky(gram / np.outer(norms, norms) + _SHIFT * np.eye(len(gram)))
    return matmul(columns, solve_triangular(lower, np.diag(1 / norms), lower=True).T)


def _eigenpairs(gram: Array, least: float = 0.0) -> tuple[Array, Array]:
    """Return the roots of eigenvalues above a share of the largest, falling, and the vectors."""
    values, vectors = np.linalg.eigh(gram)
    kept = np.flatnonzero(values > least * values.max(initial=0))[::-1]
    return np.sqrt(values[kept]), vectors[:, kept]


def _whitening(gram: Array, dtype: Any) -> Array:
    """Return what makes columns with this Gram matrix orthonormal, less the dependent ones."""
    norms = np.sqrt(np.diag(gram)).clip(min=1e-150)
    values, vectors = _eigenpairs(gram / np.outer(norms, norms), 100 * float(np.finfo(dtype).eps))
    return np.asarray(vectors / values / norms[:, None])


def randomized_svd(samples: Blocks, rank: int, random_state: Any, is_rough: bool = False) -> Svd:
    """Return at most ``rank`` triples: fewer if the data's own rank is lower.

    A rough one takes a fifth of the work.
    """
    shorter, dtype = min(samples.shape), samples.dtype
    is_wide = shorter < samples.shape[1]
    if is_rough:
        shape = shorter, padded_width(rank, np.float32)
        draws = np.random.default_rng(random_state).random(shape, np.float32) - 0.5
    else:
        draws = check_random_state(random_state).normal(size=(shorter, rank + _OVERSAMPLES))
    right = draws.astype(dtype, copy=False)
    if is_wide:
        right = _cholesky_qr(
            samples.total(back_product, samples.take(right, "draws", right.shape[1], False))
        )
    for _ in range(_ROUGH_ITERATIONS if is_rough else 7 if rank < 0.1 * shorter else 4):
        right = _cholesky_qr(
            samples.total(_power_iteration, right.astype(dtype, copy=False), False)[0]
        )
    back, gram = samples.total(_power_iteration, right.astype(dtype, copy=False), True)
    if is_wide:
        mix = _whitening(gram_of(right.T), np.float64)
        values, rotation = _eigenpairs(mix.T @ gram @ mix, float(np.finfo(dtype).eps) ** 1.5)
        vectors = matmul(right, mix @ rotation[:, :rank])
        return Svd(vectors / values[:rank], values[:rank], vectors.T)
    mix, back = _whitening(gram, dtype), back.astype(np.float64, copy=False)
    values, rotation = _eigenpairs(mix.T @ gram_of(back.T) @ mix, float(np.finfo(dtype).eps) ** 1.5)
    mix, values = mix @ rotation[:, :rank], values[:rank]
    return Svd(matmul(right, mix), values, matmul(back, mix / values).T)
