"""Half floats in CPU kernels, by integer arithmetic, since Numba has no such type there."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bouncelight.devices.language import inline

Halves: TypeAlias = NDArray[np.uint16]
"""Their bits."""

MIN_HALF, MAX_HALF = 2.0**-14, 65504.0
_DROPPED_BITS = 13
_BIAS_DIFFERENCE = (127 - 15) << 23
_SIGN, _INFINITE, _NOT_A_NUMBER = 0x8000, 0x7C00, 0x7E00
# Adding a half leaves a number below MIN_HALF with just the bits that a half float keeps.
_BITS_OF_A_HALF = int(np.float32(0.5).view(np.int32))
_INFINITY = math.inf


@inline
def half_bits(value: float) -> int:
    """The nearest, with ties to even. A finite value stays finite."""
    sign, size = np.float32(value).view(np.int32) >> 16 & _SIGN, min(abs(value), MAX_HALF)
    bits = np.float32(size).view(np.int32)
    nudge = (1 << _DROPPED_BITS - 1) - 1 + (bits >> _DROPPED_BITS & 1)
    normal = np.int32(bits - _BIAS_DIFFERENCE + nudge) >> _DROPPED_BITS
    subnormal = np.float32(size + 0.5).view(np.int32) - _BITS_OF_A_HALF
    finite = subnormal if size < MIN_HALF else normal
    special = _INFINITE if abs(value) == _INFINITY else _NOT_A_NUMBER
    return int(sign | (finite if abs(value) < _INFINITY else special))


@inline
def shortened(value: float, bits: int | np.int32) -> float:
    """A finite value, rounded to so many bits of mantissa."""
    unit = 1 << 23 - int(bits)
    return float(np.int32(np.float32(value).view(np.int32) + (unit >> 1) & -unit).view(np.float32))


@inline
def as_half(value: float) -> float:
    """A finite value, as it reads back."""
    bits = half_bits(value) & _SIGN - 1
    normal = float(np.int32((bits << _DROPPED_BITS) + _BIAS_DIFFERENCE).view(np.float32))
    subnormal = float(np.int32(bits)) * (MIN_HALF / 1024.0)
    size = subnormal if bits < 1024 else normal
    return -size if value < 0.0 else size
