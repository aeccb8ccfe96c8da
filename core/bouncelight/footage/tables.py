"""Curves applied by lookup."""

import numpy as np
from numpy.typing import DTypeLike

from bouncelight.arrays import Floats
from bouncelight.devices.cpu import launch
from bouncelight.devices.language import kernel, simd
from bouncelight.footage.frame import Pixels

# Light is indexed by its sign and the leading bits of its size: 1024 steps in each of 32 octaves.
# Adding the toe makes the steps even near black. The top, 4096, is above every camera log curve's.
_TOE, _DROPPED_BITS, _SIZES = 2.0**-20, 13, 2**15
_TOE_BITS = int(np.float32(_TOE).view(np.int32))
_LARGEST = 4094.0


def indexed_light() -> Floats:
    """The light that each entry of a table for `from_linear` stands for."""
    bits = _TOE_BITS + (np.arange(_SIZES, dtype=np.int32) << _DROPPED_BITS)
    sizes = bits.view(np.float32) - np.float32(_TOE)
    return np.concatenate([sizes, -sizes])


def to_linear(codes: Pixels, table: Floats) -> Floats:
    """The table has an entry for every code."""
    light = np.empty(codes.shape, np.float32)
    launch(_by_code, range(codes.size), codes.reshape(1, -1), table[None], light.reshape(1, -1))
    return light


def from_linear(light: Floats, table: Pixels, dtype: DTypeLike) -> Pixels:
    """NaN is taken for black."""
    codes = np.empty(light.shape, dtype)
    launch(_by_light, range(light.size), light.reshape(1, -1), table[None], codes.reshape(1, -1))
    return codes


@kernel
def _by_code(first: int, last: int, codes: Pixels, table: Floats, light: Floats) -> None:
    for x in range(first, last):  # a processor's vector gathers are slower than single loads
        light[0, x] = table[0, codes[0, x]]


@kernel
def _by_light(first: int, last: int, light: Floats, table: Pixels, codes: Pixels) -> None:
    for x in simd(first, last):
        size = min(max(0.0, abs(light[0, x])), _LARGEST)
        bits = np.float32(size + _TOE).view(np.int32) - _TOE_BITS + (1 << _DROPPED_BITS - 1)
        index = np.int32(bits) >> _DROPPED_BITS | (_SIZES if light[0, x] < 0.0 else 0)
        codes[0, x] = table[0, np.uint16(index)]
