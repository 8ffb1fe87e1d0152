"""Sums for each column of sparse data, from its rows.

They serve a block that is read from disk for one pass, where a transpose would cost more than the
pass. All rows write to one array, so they run on one thread.
"""

from typing import cast

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.layout import padded_view, padded_zeros
from partwise.kernels.products import product
from partwise.kernels.ratios import all_numerators, write_model
from partwise.kernels.rows import Rows
from partwise.kernels.simd import lanes, load, splat, store


@kernel
def _scatter(
    start: int, stop: int, indptr: Array, indices: Array, weights: Array, factor: Array, out: Array
) -> None:
    for i in range(start, stop):
        own, scales = indices[indptr[i] : indptr[i + 1]], weights[indptr[i] : indptr[i + 1]]
        for p in range(len(own)):
            j, scale = own[p], splat(factor, scales[p])
            for k in range(0, factor.shape[1], lanes(factor)):
                store(out, j, k, load(out, j, k) + scale * load(factor, i, k))


def scattered_product(rows: Rows, factor: Array, values: Array | None = None) -> Array:
    """Return ``X' F`` for a padded factor, with other values in X's places if they are given."""
    out = padded_zeros(rows.shape[1], factor.shape[1], factor.dtype)
    weights = rows.values if values is None else values
    _scatter(0, len(factor), rows.indptr, cast(Array, rows.indices), weights, factor, out)
    return out


def back_product(rows: Rows, factor: Array) -> Array:
    """Return ``X' F``."""
    if not rows.scatters:
        return product(rows.columns.matrix, factor)
    return scattered_product(rows, padded_view(factor, factor.dtype))[:, : factor.shape[1]]


def back_numerators(rows: Rows, factor: Array, other: Array, rank: int) -> Array:
    """Return ``(X / Z)' F`` for the model ``Z = F O'`` of two padded factors."""
    if not rows.scatters:
        return all_numerators(rows.columns, other, factor, rank)
    model = np.empty_like(rows.values)
    write_model(0, len(factor), rows, factor, other, rank, model)
    return scattered_product(rows, factor, np.divide(rows.values, model, out=model))
