"""Curves applied by lookup."""

import numpy as np

from bouncelight.arrays import Floats, empty
from bouncelight.devices.language import block, blocks, kernel, lane, lanes, simd
from bouncelight.devices.placement import device_of
from bouncelight.footage.frame import Pixels
from bouncelight.footage.threads import codec_cpu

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
    device, rows = device_of(codes), codes.reshape(len(codes), -1)
    light = empty(*rows.shape, like=codes)
    device.run(_by_code, range(len(rows)), rows, device.constant(table[None]), light)
    return light.reshape(codes.shape)


def from_linear(light: Floats, table: Pixels) -> Pixels:
    """NaN is taken for black."""
    rows = light.reshape(len(light), -1)
    codes = np.empty(rows.shape, table.dtype)
    codec_cpu().run(_by_light, range(len(rows)), rows, table[None], codes)
    return codes.reshape(light.shape)


# No lookup is SIMD, since a processor's vector gathers are slower than single loads.


@kernel
def _by_code(top: int, bottom: int, codes: Pixels, table: Floats, light: Floats) -> None:
    for y in range(top + block(), bottom, blocks()):
        for x in range(lane(), codes.shape[1], lanes()):
            light[y, x] = table[0, codes[y, x]]


@kernel
def _by_light(top: int, bottom: int, light: Floats, table: Pixels, codes: Pixels) -> None:
    indices = np.empty((1, light.shape[1]), np.int32)
    for y in range(top, bottom):
        for x in simd(light.shape[1]):
            size = min(max(0.0, abs(light[y, x])), _LARGEST)
            bits = np.float32(size + _TOE).view(np.int32) - _TOE_BITS + (1 << _DROPPED_BITS - 1)
            indices[0, x] = np.int32(bits) >> _DROPPED_BITS | (_SIZES if light[y, x] < 0.0 else 0)
        for x in range(light.shape[1]):
            codes[y, x] = table[0, indices[0, x]]
