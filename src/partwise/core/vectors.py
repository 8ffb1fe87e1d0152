"""Vector operations for use inside kernels. They beat a call to BLAS on short vectors."""

from partwise.core.jit import inline_kernel
from partwise.core.types import Array


@inline_kernel
def dot(x: Array, y: Array) -> float:
    """Return the inner product, summed in the precision of ``x``."""
    total = x.dtype.type(0)
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@inline_kernel
def add_scaled(y: Array, scale: float, x: Array) -> None:
    """Add ``scale * x`` to ``y`` in place."""
    factor = y.dtype.type(scale)
    for i in range(len(y)):
        y[i] += factor * x[i]
