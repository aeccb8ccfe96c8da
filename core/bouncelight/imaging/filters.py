"""Small image operations on planes, (..., height, width), mostly by way of OpenCV."""

from collections.abc import Callable
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from bouncelight.arrays import Floats, Mask, empty
from bouncelight.devices.compiled import compiled
from bouncelight.devices.language import simd, sqrt
from bouncelight.devices.scratch import like

Size = tuple[int, int]
"""Height, then width."""


def factor_for(size: Size, pixels: int) -> int:
    """The whole number to divide `size` by, to bring its area nearest to `pixels`."""
    return max(1, round(float(np.sqrt(size[0] * size[1] / pixels))))


def size_near(size: Size, pixels: int) -> Size:
    factor = factor_for(size, pixels)
    return -(-size[0] // factor), -(-size[1] // factor)


def size_of(planes: Floats | Mask) -> Size:
    return planes.shape[-2], planes.shape[-1]


def resize(planes: Floats, size: Size) -> Floats:
    """By area to shrink, and bilinear to grow."""
    if size == size_of(planes):
        return planes
    shrinks = size[0] * size[1] < planes.shape[-2] * planes.shape[-1]
    method = cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR
    return _each(planes, size, lambda p, out: cv2.resize(p, size[::-1], out, interpolation=method))


def padded(planes: Floats, multiple: int) -> Floats:
    """With the last row and column repeated until both sides are a multiple of this."""
    height, width = size_of(planes)
    below, right = -height % multiple, -width % multiple
    if not (below or right):
        return planes
    return _each(
        planes,
        (height + below, width + right),
        lambda p, out: cv2.copyMakeBorder(p, 0, below, 0, right, cv2.BORDER_REPLICATE, out),
    )


def shrink(planes: Floats, factor: int) -> Floats:
    """The mean of each square of pixels. Those over the edge repeat its last row or column."""
    planes = padded(planes, factor)
    size = planes.shape[-2] // factor, planes.shape[-1] // factor
    count = planes.size // (size[0] * size[1] * factor**2)
    if not count:
        return empty(*planes.shape[:-2], *size)
    stacked = planes.reshape(-1, planes.shape[-1])  # no square spans two planes
    return resize(stacked, (count * size[0], size[1])).reshape(*planes.shape[:-2], *size)


def blur(planes: Floats, sigma: float) -> Floats:
    taps = _gaussian(sigma)
    return _each(planes, size_of(planes), lambda p, out: cv2.sepFilter2D(p, -1, taps, taps, out))


def dilate(planes: Floats, radius: int) -> Floats:
    return _each(planes, size_of(planes), lambda p, out: cv2.dilate(p, _square(radius), out))


def erode(planes: Floats, radius: int) -> Floats:
    return _each(planes, size_of(planes), lambda p, out: cv2.erode(p, _square(radius), out))


def ramp(values: Floats, low: float, high: float) -> Floats:
    """0 at `low` and 1 at `high`, which may be the smaller. Soft thresholds do not flicker."""
    scaled = values - np.float32(low)
    scaled *= np.float32(1 / (high - low))
    return scaled.clip(0, 1, out=scaled)


@compiled
def steepest_step(planes: Floats) -> Floats:
    """(C, H, W) to (H, W): each pixel's largest distance from one of its four neighbours."""
    _, height, width = planes.shape
    steepest = like(planes[0])
    squares = np.empty((3, width + 1), np.float32)  # of the steps up, down and to the left
    for y in range(height):
        squares.fill(0.0)
        above, below = max(y - 1, 0), min(y + 1, height - 1)
        for c in range(planes.shape[0]):
            for x in simd(width):
                squares[0, x] += (planes[c, y, x] - planes[c, above, x]) ** 2
                squares[1, x] += (planes[c, y, x] - planes[c, below, x]) ** 2
            for x in simd(1, width):
                squares[2, x] += (planes[c, y, x] - planes[c, y, x - 1]) ** 2
        for x in simd(width):
            steepest[y, x] = sqrt(
                max(squares[0, x], squares[1, x], squares[2, x], squares[2, x + 1])
            )
    return steepest


@cache
def _gaussian(sigma: float) -> Floats:
    taps = cv2.getGaussianKernel(2 * round(3 * sigma + 0.1) + 1, sigma)
    return np.asarray(taps, np.float32)


@cache
def _square(radius: int) -> NDArray[np.uint8]:
    return np.ones((2 * radius + 1,) * 2, np.uint8)


def _each(planes: Floats, size: Size, operation: Callable[[Floats, Floats], object]) -> Floats:
    out = empty(*planes.shape[:-2], *size)
    flat = planes.reshape(-1, *size_of(planes))
    for plane, result in zip(flat, out.reshape(-1, *size), strict=True):
        operation(np.ascontiguousarray(plane, np.float32), result)
    return out
