"""Vector operations for use inside kernels. They beat a call to BLAS on short vectors."""

from partwise.core.jit import inline_kernel
from partwise.core.types import Array


@inline_kernel
def dot(x: Array, y: Array) -> float:
    """Return the inner product, summed in the precision of ``x``."""
    result = x.dtype.type(0)
    for i in range(len(x)):
        result += x[i] * y[i]
    return result


@inline_kernel
def add_scaled(y: Array, scale: float, x: Array) -> None:
    """Add ``scale * x`` to ``y`` in place."""
    factor = y.dtype.type(scale)
    for i in range(len(y)):
        y[i] += factor * x[i]


@inline_kernel
def total(x: Array) -> float:
    """Return the sum, in float64."""
    result = 0.0
    for i in range(len(x)):
        result += x[i]
    return result


@inline_kernel
def assign(target: Array, source: Array) -> None:
    """Copy a vector. A slice assignment would compile far more slowly."""
    for i in range(len(target)):
        target[i] = source[i]
