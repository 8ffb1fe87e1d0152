"""``exp`` and ``log`` as plain arithmetic, so that a loop which calls them can vectorise.

Without Intel's SVML, Numba calls the C library once per element. These are accurate to a few
units in the last place: of float64, or for `single_log` of float32.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from partwise.core.jit import inline_kernel

_LN2 = math.log(2)
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_SINGLE_SQRT_HALF_BITS = 0x3F3504F3
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_ATANH_SERIES = tuple(2 / n for n in range(21, 0, -2))


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def _to_bits(typing_context: Any, value: Any) -> Any:
    return types.Integer.from_bitwidth(value.bitwidth)(value), _reinterpret


@intrinsic
def _from_bits(typing_context: Any, value: Any) -> Any:
    return types.float64(types.int64), _reinterpret


@intrinsic
def _single_from_bits(typing_context: Any, value: Any) -> Any:
    return types.float32(types.int32), _reinterpret


@inline_kernel
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for i in range(len(coefficients)):
        total = total * x + coefficients[i]
    return total


@inline_kernel
def exp(x: float) -> float:
    """Return e^x, with x clipped to [-708, 709] so that the result is a finite, normal number."""
    clipped = min(max(np.float64(x), -708.0), 709.0)
    power = np.floor(clipped * (1 / _LN2) + 0.5)
    scale = _from_bits((np.int64(np.int32(power)) + 1023) << 52)
    return _polynomial(_EXP_SERIES, clipped - power * _LN2) * scale


@inline_kernel
def log(x: float) -> float:
    """Return the logarithm of a positive, normal x. Zero gives about -709, not minus infinity."""
    bits = _to_bits(np.float64(x))
    power = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = _from_bits(bits - (power << 52))
    s = (mantissa - 1) / (mantissa + 1)
    return np.int32(power) * _LN2 + s * _polynomial(_ATANH_SERIES, s * s)


@inline_kernel
def single_log(x: Any) -> Any:
    """Return `log` in float32, of which a vector holds twice as many."""
    real, bits = np.float32, _to_bits(np.float32(x))
    power = np.int32(np.int32(bits - _SINGLE_SQRT_HALF_BITS) >> 23)
    mantissa = _single_from_bits(np.int32(bits - (power << 23)))
    s = (mantissa - real(1)) / (mantissa + real(1))
    t = s * s
    series = real(2) + t * (real(2 / 3) + t * (real(2 / 5) + t * (real(2 / 7) + t * real(2 / 9))))
    return real(power) * real(_LN2) + s * series
