"""The multiplicative pass: the two products in which solvers for KL spend their time.

With F the factor being updated and O the other one, both with a column per component, they are the
model ``Z = F O'`` at the stored entries of X, and the numerators ``(X / Z) O``. Zeros of X enter
the objective only through column sums, so on sparse data both cost O(nnz * rank).
"""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.types import Array
from partwise.kernels.rows import Rows
from partwise.kernels.simd import lanes, load, prefetch, splat, store, total


@kernel
def sparse_products(
    start: int,
    stop: int,
    indptr: Array,
    indices: Array,
    values: Array,
    factor: Array,
    other: Array,
    model: Array,
    numerators: Array,
) -> None:
    """Write Z for the rows to ``model``, and their numerators to the top of ``numerators``.

    Either output may be empty, and is then skipped. Four nonzeros go together: their sums are
    independent, and they share each load and store of the row.
    """
    width, step, zero = factor.shape[1], lanes(factor), splat(factor, 0)
    nothing, end = values.dtype.type(0), len(indices) - 1
    for i in range(start, stop):
        row, last = i - start, indptr[i + 1] - 1
        if len(numerators):
            for k in range(0, width, step):
                store(numerators, row, k, zero)
        for p0 in range(indptr[i], last + 1, 4):
            # A short last group repeats its final nonzero, with no weight.
            p1, p2, p3 = min(p0 + 1, last), min(p0 + 2, last), min(p0 + 3, last)
            j0, j1 = indices[np.uintp(p0)], indices[np.uintp(p1)]
            j2, j3 = indices[np.uintp(p2)], indices[np.uintp(p3)]
            n0, n1 = indices[np.uintp(min(p3 + 1, end))], indices[np.uintp(min(p3 + 2, end))]
            n2, n3 = indices[np.uintp(min(p3 + 3, end))], indices[np.uintp(min(p3 + 4, end))]
            s0 = s1 = s2 = s3 = zero
            for k in range(0, width, step):
                f = load(factor, i, k)
                s0 += f * load(other, j0, k)
                s1 += f * load(other, j1, k)
                s2 += f * load(other, j2, k)
                s3 += f * load(other, j3, k)
                prefetch(other, n0, k)
                prefetch(other, n1, k)
                prefetch(other, n2, k)
                prefetch(other, n3, k)
            z0, z1, z2, z3 = total(s0), total(s1), total(s2), total(s3)
            if len(model):
                model[np.uintp(p0)], model[np.uintp(p1)] = z0, z1
                model[np.uintp(p2)], model[np.uintp(p3)] = z2, z3
            if len(numerators):
                q0 = splat(factor, values[np.uintp(p0)] / z0)
                q1 = splat(factor, (values[np.uintp(p1)] if p1 > p0 else nothing) / z1)
                q2 = splat(factor, (values[np.uintp(p2)] if p2 > p1 else nothing) / z2)
                q3 = splat(factor, (values[np.uintp(p3)] if p3 > p2 else nothing) / z3)
                for k in range(0, width, step):
                    sums = load(numerators, row, k)
                    sums += q0 * load(other, j0, k) + q1 * load(other, j1, k)
                    sums += q2 * load(other, j2, k) + q3 * load(other, j3, k)
                    store(numerators, row, k, sums)


def write_model(
    start: int, stop: int, rows: Rows, factor: Array, other: Array, rank: int, model: Array
) -> None:
    """Write ``factor @ other.T`` for some rows to ``model``, which is laid out as their values."""
    if rows.indices is None:
        out = model.reshape(rows.shape)[start:stop]
        np.matmul(factor[start:stop, :rank], other[:, :rank].T, out=out)
    else:
        matrix = rows.indptr, rows.indices, rows.values
        sparse_products(start, stop, *matrix, factor, other, model, factor[:0])


def write_numerators(
    start: int,
    stop: int,
    rows: Rows,
    factor: Array,
    other: Array,
    rank: int,
    model: Array,
    out: Array,
    *,
    has_model: bool = False,
) -> None:
    """Write ``(X / Z) @ other`` for some rows to ``out``, and Z to ``model`` unless it is empty.

    ``has_model`` says that ``model`` holds Z already, which saves dense data a product.
    """
    if rows.indices is not None:
        matrix = rows.indptr, rows.indices, rows.values
        sparse_products(start, stop, *matrix, factor, other, model, out)
        return
    data = rows.values.reshape(rows.shape)[start:stop]
    ratios = np.empty_like(data)
    z = model.reshape(rows.shape)[start:stop] if len(model) else ratios
    if not has_model:
        np.matmul(factor[start:stop, :rank], other[:, :rank].T, out=z)
    np.divide(data, z, out=ratios)
    np.matmul(ratios, other[:, :rank], out=out[: stop - start, :rank])
