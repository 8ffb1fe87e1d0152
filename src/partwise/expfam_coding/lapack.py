"""Symmetric BLAS and LAPACK routines from SciPy, which Numba does not offer to kernels.

They are linked by name, since a kernel that holds an address cannot be cached. Arrays are
C-ordered, so a lower triangle here is Fortran's upper one.
"""

import numpy as np
from llvmlite.binding import add_symbol
from numba import types
from numba.extending import get_cython_function_address

from partwise.core.jit import kernel
from partwise.core.types import Array

_UPPER, _TRANSPOSE, _PLAIN = b"UTN"


def _link(module: str, name: str, arguments: int) -> types.ExternalFunction:
    symbol = f"partwise_{name}"
    add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{module}", name))
    return types.ExternalFunction(symbol, types.void(*[types.voidptr] * arguments))


_dsyrk = _link("blas", "dsyrk", 10)
_dposv = _link("lapack", "dposv", 8)


@kernel
def add_gram(matrix: Array, of_rows: bool, out: Array) -> None:
    """Add the inner products of the matrix's rows, or of its columns, to a lower triangle."""
    rows, columns = matrix.shape
    letters, sizes, one = np.empty(2, np.uint8), np.empty(3, np.int32), np.empty(1)
    letters[0], letters[1], one[0] = _UPPER, _TRANSPOSE if of_rows else _PLAIN, 1.0
    sizes[0], sizes[1], sizes[2] = len(out), columns if of_rows else rows, columns
    triangle, layout = letters.ctypes, letters[1:].ctypes
    order, inner, stride = sizes.ctypes, sizes[1:].ctypes, sizes[2:].ctypes
    unit = one.ctypes
    _dsyrk(triangle, layout, order, inner, unit, matrix.ctypes, stride, unit, out.ctypes, order)


@kernel
def solve_positive(system: Array, vector: Array) -> bool:
    """Overwrite a lower triangle with its factor and a vector with the solution; report success."""
    letters, sizes = np.empty(1, np.uint8), np.empty(3, np.int32)
    letters[0], sizes[0], sizes[1] = _UPPER, len(vector), 1
    order, one, status = sizes.ctypes, sizes[1:].ctypes, sizes[2:].ctypes
    _dposv(letters.ctypes, order, one, system.ctypes, order, vector.ctypes, order, status)
    return sizes[2] == 0
