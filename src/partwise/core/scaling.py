"""Changes of scale that leave a factorization as it is."""

import math

import numpy as np

from partwise.core.types import Array, Matrix

# Sums of squares of such values fit single precision with room to spare.
_SAFE_LOW, _SAFE_HIGH = 2.0**-12, 2.0**16


def safe_unit(largest: float) -> float:
    """Return a power of two whose square brings data into range, or 1 if it is of ordinary size."""
    if largest == 0 or _SAFE_LOW <= largest <= _SAFE_HIGH:
        return 1.0
    return float(2.0 ** int(math.log2(largest) / 2))


def in_unit(data: Matrix, unit: float) -> Matrix:
    """Return ``data / unit**2``, of which nothing is rounded."""
    inverse = data.dtype.type(1 / unit)
    return data if unit == 1 else data * inverse * inverse


def in_safe_range(data: Matrix) -> tuple[Matrix, float]:
    """Return the data in its `safe_unit`, and the unit: each factor's share of the change."""
    unit = safe_unit(float((data if isinstance(data, np.ndarray) else data.data).max(initial=0)))
    return in_unit(data, unit), unit


def divided(data: Matrix, divisor: float) -> Matrix:
    """Return a copy with each entry divided. SciPy's reciprocal could overflow."""
    copy = data.copy()
    values = copy if isinstance(copy, np.ndarray) else copy.data
    np.divide(values, np.float64(divisor), out=values, casting="same_kind")
    return copy


def row_norms(rows: Array) -> Array:
    """Return the 2-norm of each row, as a column of float64."""
    return np.asarray(np.sqrt(np.einsum("kj,kj->k", rows, rows, dtype=np.float64))[:, None])


def move_scale(source: Array, target: Array, sizes: Array | None = None) -> Array:
    """Divide the rows of ``source`` by their norms or by a column of ``sizes``, in place.

    The rows of ``target`` are multiplied by the same, which keeps the product. Return the divisors.
    """
    sizes = row_norms(source) if sizes is None else sizes
    sizes = np.where(sizes > 0, sizes, 1).astype(source.dtype)
    source /= sizes
    target *= sizes
    return sizes


def arranged(W: Array, scales: Array, order: Array) -> Array:
    """Return codes for components that were divided by ``scales``, and then put in an order."""
    return np.ascontiguousarray((W * scales.astype(W.dtype))[:, order])
