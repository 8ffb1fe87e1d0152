"""Hoyer's measure of sparsity, and the projection onto it."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.lib.array_utils import normalize_axis_index

from partwise.core.checks import check_matrix, check_number, refuse_masked
from partwise.core.types import Array
from partwise.kernels.projection import COLD, project_into


def _real_array(x: Any) -> Array:
    if sp.issparse(x):
        raise TypeError("x must be a dense array; convert it with x.toarray().")
    refuse_masked(x, "x")
    array = np.asarray(x)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"x must hold real numbers; got dtype {array.dtype}.")
    if array.ndim == 0:
        raise ValueError("x must be a vector or an array of vectors; got a single number.")
    return array


def _check_length(length: int) -> None:
    if length < 2:
        raise ValueError(f"Sparsity needs vectors of at least 2 entries; got length {length}.")


def _check_finite(largest: Any) -> None:
    if not np.isfinite(largest).all():
        raise ValueError("x contains NaN or infinity.")


def _dense_ratios(array: Array, axis: int) -> Array:
    sizes = np.abs(array, dtype=np.float64)
    largest = sizes.max(axis=axis, keepdims=True)
    _check_finite(largest)
    sizes /= largest
    return np.asarray(sizes.sum(axis=axis) / np.linalg.norm(sizes, axis=axis))


def _sparse_ratios(matrix: Any, axis: int) -> Array:
    checked = check_matrix(matrix, "x", nonnegative=False, dtype=np.float64)
    sizes = abs(sp.csr_array(checked if axis == 1 else checked.T))
    sizes.data /= np.repeat(sizes.max(axis=1).toarray().ravel(), np.diff(sizes.indptr))
    return np.asarray(sizes.sum(axis=1) / np.sqrt(sizes.power(2).sum(axis=1)))


def hoyer_sparsity(x: Any, axis: int = -1) -> Any:
    """Return the sparsity of Hoyer (2004): ``(sqrt(n) - |x|_1 / |x|_2) / (sqrt(n) - 1)``.

    It is 0 when all ``n`` entries have the same size, and 1 when only one is not zero.

    Parameters
    ----------
    x : array-like or sparse matrix
        Finite vectors, each of at least 2 entries.
    axis : int, default=-1
        The axis along which the vectors lie.

    Returns
    -------
    float or ndarray
        One value in [0, 1] for each vector. A zero vector has no sparsity, and gives NaN.

    Examples
    --------
    >>> hoyer_sparsity([[1, 1, 1, 1], [0, 0, 5, 0]])
    array([0., 1.])
    """
    is_sparse = sp.issparse(x) and x.ndim == 2
    vectors = x if is_sparse else _real_array(x.toarray() if sp.issparse(x) else x)
    axis = normalize_axis_index(axis, vectors.ndim)
    _check_length(vectors.shape[axis])
    with np.errstate(invalid="ignore"):
        ratios = (_sparse_ratios if is_sparse else _dense_ratios)(vectors, axis)
    root = np.sqrt(vectors.shape[axis])
    return np.clip((root - ratios) / (root - 1), 0, 1)


def _project_vector(vector: Array, sparsity: float, out: Array) -> None:
    with np.errstate(all="ignore"):
        norm = float(np.sqrt(np.einsum("i,i", vector, vector)))
    if 1e-140 < norm < 1e140:
        project_into(vector, sparsity, norm, COLD, out)
        return
    # The squares overflowed or vanished.
    largest = np.abs(vector).max()
    _check_finite(largest)
    if largest == 0:
        out[:] = 0
    else:
        _project_vector(vector / largest, sparsity, out)
        out *= largest


def project_sparsity(x: Any, sparsity: float) -> Array:
    """Return the closest nonnegative vector with a given Hoyer sparsity and the 2-norm of ``x``.

    The result is exact, and is found by a few linear passes, without sorting.

    Parameters
    ----------
    x : array-like
        A finite vector of at least 2 entries, of any sign. An array with more axes is taken as
        vectors along its last axis, and each is projected.
    sparsity : float
        The sparsity to reach, in [0, 1]. See :func:`hoyer_sparsity`.

    Returns
    -------
    ndarray
        A new array of the shape of ``x``: float32 if ``x`` is, and float64 otherwise.

    Notes
    -----
    A zero vector stays zero, since no other vector has its norm. If the largest entries tie and the
    sparsity forces them apart, many vectors are equally close: this returns the one in which the
    first of those entries is large and the others are equal.

    Examples
    --------
    >>> project_sparsity([3.0, 0.0, -4.0], 1.0)
    array([5., 0., 0.])
    """
    sparsity = check_number("sparsity", sparsity, 0, 1)
    array = _real_array(x)
    _check_length(array.shape[-1])
    vectors = np.require(array, np.float64, ["C", "A", "W"]).reshape(-1, array.shape[-1])
    projected = np.empty_like(vectors)
    for vector, out in zip(vectors, projected, strict=True):
        _project_vector(vector, sparsity, out)
    dtype = np.float32 if array.dtype == np.float32 else np.float64
    return projected.reshape(array.shape).astype(dtype, copy=False)
