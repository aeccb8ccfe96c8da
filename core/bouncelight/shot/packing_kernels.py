"""The arithmetic of `packing`. NumPy rounds to half floats one number at a time."""

import math

from bouncelight.arrays import Floats
from bouncelight.devices.float16 import MAX_HALF, MIN_HALF, Halves, as_half, half_bits
from bouncelight.devices.language import Vector, add, inline, kernel, load, row, scale, simd, store
from bouncelight.devices.scratch import scratch

_INFINITY = math.inf


@kernel
def pack_light(
    top: int,
    bottom: int,
    plate: Floats,
    transport: Floats,
    colors: Floats,
    gain: float,
    pictures: Halves,
) -> None:
    """Reflectance is taken against the rounded light, so that their product is the plate."""
    count, _, width = transport.shape
    light, reflectance = scratch(count, 1, width), scratch(3, 1, width)
    for y in range(top, bottom):
        for k in range(count):
            least = MIN_HALF if k == 0 else -MAX_HALF
            for x in simd(width):
                light[k, 0, x] = as_half(max(transport[k, y, x] * gain, least))
        if _reflect(plate, y, gain, light, colors, reflectance):
            # Edits use only the ratios of a pixel's light, so a glint can be given more of it.
            for k in range(count):
                for x in simd(width):
                    light[k, 0, x] = as_half(light[k, 0, x] * _excess(load(reflectance, 0, 0, x)))
            _reflect(plate, y, gain, light, colors, reflectance)
        pack_row(reflectance, 0, 1.0, pictures, 0, y)
        pack_row(light, 0, 1.0, pictures, 1, y)


@kernel
def pack_planes(
    top: int, bottom: int, planes: Floats, gain: float, first: int, pictures: Halves
) -> None:
    for y in range(top, bottom):
        pack_row(planes, y, gain, pictures, first, y)


@inline
def _reflect(
    plate: Floats, y: int, gain: float, light: Floats, colors: Floats, reflectance: Floats
) -> bool:
    """Whether any of the row is too bright for a half float."""
    reflectance.fill(0.0)
    for k in range(light.shape[0]):
        color = row(colors, k)
        for x in simd(plate.shape[2]):
            store(
                reflectance, 0, 0, x, add(load(reflectance, 0, 0, x), scale(color, light[k, 0, x]))
            )
    glints = 0.0
    for c in range(3):
        for x in simd(plate.shape[2]):
            reflectance[c, 0, x] = plate[c, y, x] * gain / reflectance[c, 0, x]
            glints += 1.0 if abs(reflectance[c, 0, x]) > MAX_HALF else 0.0
    return glints > 0.0


@inline
def _excess(reflectance: Vector) -> float:
    most = max(_size(reflectance[0]), _size(reflectance[1]), _size(reflectance[2]))
    return most * (2.0 / MAX_HALF) if most > MAX_HALF else 1.0


@inline
def _size(value: float) -> float:
    return abs(value) if abs(value) < _INFINITY else 0.0


@inline
def pack_row(planes: Floats, y: int, gain: float, pictures: Halves, first: int, into: int) -> None:
    """Three planes to a picture. Where they run out, it has zeros."""
    for n in range(len(planes)):
        for x in simd(pictures.shape[2]):
            pictures[3 * first + n, into, x] = half_bits(planes[n, y, x] * gain)
    for n in range(len(planes), -(-len(planes) // 3) * 3):
        for x in simd(pictures.shape[2]):
            pictures[3 * first + n, into, x] = 0
