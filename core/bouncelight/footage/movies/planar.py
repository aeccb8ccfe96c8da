"""A movie's planes of luma and chroma, turned into RGB or light on any device.

Halved chroma is enlarged by cubic convolution (Keys, 1981) with a = -0.6, as in FFmpeg's bicubic.
A sample that is d samples away has the weight

    (a + 2) d^3 - (a + 3) d^2 + 1 if d < 1,   a (d - 1) (d - 2)^2 if d < 2,   and else 0
"""

from collections.abc import Sequence
from functools import cache
from typing import Self, TypeAlias

import numpy as np

from bouncelight.arrays import Floats, Ints, empty
from bouncelight.deferred import Deferred
from bouncelight.devices import Device
from bouncelight.devices.language import (
    Vector,
    block,
    blocks,
    dot,
    inline,
    kernel,
    lane,
    lanes,
    row,
    simd,
)
from bouncelight.footage.color.primaries import Matrix
from bouncelight.footage.frame import Pixels
from bouncelight.footage.movies.ycbcr_kernels import nearest_code
from bouncelight.imaging.filters import Size

Siting: TypeAlias = tuple[float | None, float]
"""How many pixels down and across the first sample of chroma lies. 4:2:2 has no first number."""
_Five: TypeAlias = tuple[float, float, float, float, float]
_Affine: TypeAlias = tuple[Vector, Vector, Vector, Vector]

_KEYS_A = -0.6
_REACH = 2
_TOP = 65535.0


class Planar(Deferred):
    """Stands for 16-bit RGB codes."""

    def __init__(
        self, codes: Pixels, size: Size, to_rgb: Matrix, siting: Siting | None = None
    ) -> None:
        """`codes` has the rows of luma and then those of chroma, so that they are one upload.

        `to_rgb` is the 4x4 affine map from Y, Cb and Cr. Chroma is halved if it has a `siting`.
        """
        self.shape, self._codes, self._to_rgb, self._siting = (*size, 3), codes, to_rgb, siting

    @classmethod
    def full(cls, planes: Sequence[Pixels], height: int, width: int, to_rgb: Matrix) -> Self:
        """From planes that are at least that large."""
        codes = np.concatenate([plane[:height, :width] for plane in planes])
        return cls(codes, (height, width), to_rgb)

    @classmethod
    def halved(cls, planes: Sequence[Pixels], width: int, to_rgb: Matrix, siting: Siting) -> Self:
        """From 4:2:2 or 4:2:0 of an even size. Cb and Cr go side by side, with edges repeated."""
        luma, *chroma = planes
        codes = np.empty((len(luma) + len(chroma[0]), width + 4 * _REACH), luma.dtype)
        codes[: len(luma), :width] = luma[:, :width]
        for side, plane in zip(np.hsplit(codes[len(luma) :], 2), chroma, strict=True):
            side[:, _REACH:-_REACH] = inner = plane[:, : width // 2]
            side[:, :_REACH], side[:, -_REACH:] = inner[:, :1], inner[:, -1:]
        return cls(codes, (len(luma), width), to_rgb, siting)

    def looked_up(self, table: Pixels, device: Device) -> Pixels:
        """(H, W, 3) on the device: the table's entry for each code."""
        codes, (height, width, _) = device.upload(self._codes), self.shape
        result = np.empty_like(codes, table.dtype, shape=(height, 3 * width))
        tables = (
            device.constant(self._to_rgb[:3].T.astype(np.float32)),
            device.constant(table[None]),
        )
        if self._siting is None:
            rgb = np.empty_like(codes, np.int32, shape=(height, 3, width))
            device.run(_from_full, range(height), codes, *tables, rgb, result)
        else:
            down, across = (device.constant(_taps(offset)) for offset in self._siting)
            chroma = empty(height, codes.shape[1], like=codes)
            device.run(_enlarge_down, range(height), codes, down, chroma)
            rgb = np.empty_like(codes, np.int32, shape=(height, 6, width // 2))
            device.run(_from_halved, range(height), codes, chroma, across, *tables, rgb, result)
        return result.reshape(self.shape)

    def decode(self, device: Device) -> Pixels:
        return self.looked_up(np.arange(2**16, dtype=np.uint16), device)


@cache
def _taps(offset: float | None) -> Floats:
    """(2, 5): for an even and an odd pixel, the weights of the samples about its own."""
    positions = np.zeros(2) if offset is None else (np.arange(2) - offset) / 2
    d = np.abs(positions[..., None] - np.arange(-_REACH, _REACH + 1))
    near, far = (_KEYS_A + 2) * d**3 - (_KEYS_A + 3) * d**2 + 1, _KEYS_A * (d - 1) * (d - 2) ** 2
    return np.asarray(np.select([d < 1, d < 2], [near, far]), np.float32)


@inline
def _store_rgb(affine: _Affine, color: Vector, rgb: Ints, own: int, first: int, x: int) -> None:
    luma, cb, cr, offset = affine
    rgb[own, first, x] = nearest_code(dot((luma[0], cb[0], cr[0]), color) + offset[0], 0.0, _TOP)
    rgb[own, first + 1, x] = nearest_code(
        dot((luma[1], cb[1], cr[1]), color) + offset[1], 0.0, _TOP
    )
    rgb[own, first + 2, x] = nearest_code(
        dot((luma[2], cb[2], cr[2]), color) + offset[2], 0.0, _TOP
    )


@inline
def _look_up(rgb: Ints, own: int, count: int, table: Pixels, result: Pixels, y: int) -> None:
    """Not SIMD: a processor's vector gathers are slower than single loads."""
    for x in range(lane(), rgb.shape[2], lanes()):
        for n in range(count):
            result[y, count * x + n] = table[0, rgb[own, n, x]]


@kernel
def _from_full(
    top: int, bottom: int, codes: Pixels, to_rgb: Floats, table: Pixels, rgb: Ints, result: Pixels
) -> None:
    """Each band of rows, or each block, has one row of `rgb` to itself."""
    own, height = top + block(), result.shape[0]
    affine = row(to_rgb, 0), row(to_rgb, 1), row(to_rgb, 2), row(to_rgb, 3)
    for y in range(top + block(), bottom, blocks()):
        cb, cr = y + height, y + 2 * height
        for x in simd(lane(), rgb.shape[2], lanes()):
            color = float(codes[y, x]), float(codes[cb, x]), float(codes[cr, x])
            _store_rgb(affine, color, rgb, own, 0, x)
        _look_up(rgb, own, 3, table, result, y)


@kernel
def _enlarge_down(top: int, bottom: int, codes: Pixels, taps: Floats, chroma: Floats) -> None:
    height, last = int(chroma.shape[0]), int(codes.shape[0]) - 1
    for y in range(top + block(), bottom, blocks()):
        at, weights = height + y * (last + 1 - height) // height, _five(taps, y % 2, 0)
        above, below = (
            (max(at - 2, height), max(at - 1, height)),
            (min(at + 1, last), min(at + 2, last)),
        )
        for x in simd(lane(), chroma.shape[1], lanes()):
            column = (
                float(codes[above[0], x]),
                float(codes[above[1], x]),
                float(codes[at, x]),
                float(codes[below[0], x]),
                float(codes[below[1], x]),
            )
            chroma[y, x] = _weighed(weights, column)


@kernel
def _from_halved(
    top: int,
    bottom: int,
    codes: Pixels,
    chroma: Floats,
    taps: Floats,
    to_rgb: Floats,
    table: Pixels,
    rgb: Ints,
    result: Pixels,
) -> None:
    """Two pixels at a time."""
    own, pairs = top + block(), int(rgb.shape[2])
    affine = row(to_rgb, 0), row(to_rgb, 1), row(to_rgb, 2), row(to_rgb, 3)
    even, odd = _five(taps, 0, 0), _five(taps, 1, 0)
    for y in range(top + block(), bottom, blocks()):
        for x in simd(lane(), pairs, lanes()):
            cb, cr = _five(chroma, y, x), _five(chroma, y, x + pairs + 2 * _REACH)
            left = float(codes[y, 2 * x]), _weighed(even, cb), _weighed(even, cr)
            right = float(codes[y, 2 * x + 1]), _weighed(odd, cb), _weighed(odd, cr)
            _store_rgb(affine, left, rgb, own, 0, x)
            _store_rgb(affine, right, rgb, own, 3, x)
        _look_up(rgb, own, 6, table, result, y)


@inline
def _five(rows: Floats, y: int, x: int) -> _Five:
    return rows[y, x], rows[y, x + 1], rows[y, x + 2], rows[y, x + 3], rows[y, x + 4]


@inline
def _weighed(a: _Five, b: _Five) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4]
