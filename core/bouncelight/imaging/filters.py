"""Small image operations on planes, (..., height, width), by OpenCV or, on a GPU, `separable`."""

from collections.abc import Callable
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from bouncelight.arrays import Floats, Mask, empty
from bouncelight.devices.compiled import compiled
from bouncelight.devices.language import block, blocks, kernel, lane, lanes, simd, sqrt
from bouncelight.devices.placement import device_of, gpu_twin, is_on_gpu
from bouncelight.devices.scratch import like
from bouncelight.imaging import separable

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
    if is_on_gpu(planes):
        return separable.filtered(planes, separable.area if shrinks else separable.bilinear, *size)
    method = cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR
    return _each(planes, size, lambda p, out: cv2.resize(p, size[::-1], out, interpolation=method))


@gpu_twin(separable.padded)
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


@gpu_twin(separable.shrink)
def shrink(planes: Floats, factor: int) -> Floats:
    """The mean of each square of pixels. Those over the edge repeat its last row or column."""
    planes = padded(planes, factor)
    size = planes.shape[-2] // factor, planes.shape[-1] // factor
    count = planes.size // (size[0] * size[1] * factor**2)
    if not count:
        return empty(*planes.shape[:-2], *size)
    stacked = planes.reshape(-1, planes.shape[-1])  # no square spans two planes
    return resize(stacked, (count * size[0], size[1])).reshape(*planes.shape[:-2], *size)


@gpu_twin(separable.blur)
def blur(planes: Floats, sigma: float) -> Floats:
    taps = _gaussian(sigma)
    return _each(planes, size_of(planes), lambda p, out: cv2.sepFilter2D(p, -1, taps, taps, out))


@gpu_twin(separable.dilate)
def dilate(planes: Floats, radius: int) -> Floats:
    return _each(planes, size_of(planes), lambda p, out: cv2.dilate(p, _square(radius), out))


@gpu_twin(separable.erode)
def erode(planes: Floats, radius: int) -> Floats:
    return _each(planes, size_of(planes), lambda p, out: cv2.erode(p, _square(radius), out))


def ramp(values: Floats, low: float, high: float) -> Floats:
    """0 at `low` and 1 at `high`, which may be the smaller. Soft thresholds do not flicker."""
    scaled = values - np.float32(low)
    scaled *= np.float32(1 / (high - low))
    return scaled.clip(0, 1, out=scaled)


def _steepest_by_pixel(planes: Floats) -> Floats:
    steepest = empty(*size_of(planes), like=planes)
    device_of(planes).run(_steepest_steps, range(len(steepest)), planes, steepest)
    return steepest


@kernel
def _steepest_steps(top: int, bottom: int, planes: Floats, steepest: Floats) -> None:
    height, width = steepest.shape[0], steepest.shape[1]
    for y in range(top + block(), bottom, blocks()):
        for x in simd(lane(), width, lanes()):
            up, down, left, right = 0.0, 0.0, 0.0, 0.0
            for c in range(planes.shape[0]):
                up += (planes[c, y, x] - planes[c, max(y - 1, 0), x]) ** 2
                down += (planes[c, y, x] - planes[c, min(y + 1, height - 1), x]) ** 2
                left += (planes[c, y, x] - planes[c, y, max(x - 1, 0)]) ** 2
                right += (planes[c, y, x] - planes[c, y, min(x + 1, width - 1)]) ** 2
            steepest[y, x] = sqrt(max(up, down, left, right))


@gpu_twin(_steepest_by_pixel)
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
    return np.asarray(separable.gaussian(1, sigma).weights.T, np.float32)


@cache
def _square(radius: int) -> NDArray[np.uint8]:
    return np.ones((2 * radius + 1,) * 2, np.uint8)


def _each(planes: Floats, size: Size, operation: Callable[[Floats, Floats], object]) -> Floats:
    out = empty(*planes.shape[:-2], *size)
    flat = planes.reshape(-1, *size_of(planes))
    for plane, result in zip(flat, out.reshape(-1, *size), strict=True):
        operation(np.ascontiguousarray(plane, np.float32), result)
    return out
