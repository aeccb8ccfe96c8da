"""The plate as the engine looks at it: finite, at the reference exposure, under white light."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bouncelight.arrays import Floats, contiguous, empty
from bouncelight.devices import Cpu
from bouncelight.devices.language import (
    Vector,
    add,
    block,
    blocks,
    inline,
    kernel,
    lane,
    lanes,
    scale,
    simd,
    splat,
    sqrt,
    store,
    subtract,
    times,
)
from bouncelight.devices.placement import device_of, is_on_gpu
from bouncelight.devices.pointwise import pointwise
from bouncelight.imaging import chroma, filters

# Materials are told apart, and regions tracked, at about this size whatever the quality, so that
# thresholds on the step between neighbours mean the same for all footage.
PROXY_PIXELS = 80_000
# Lamps and glints would otherwise dominate every local mean that they fall into.
DARKEST, BRIGHTEST = -1.0, 32.0
WHITE_PERCENTILE, WHITE = 98, 0.9
# Below the first limit a value counts as 0, and above the second as the third.
_SANE = DARKEST, BRIGHTEST, BRIGHTEST
_FINITE = 0.0, float(np.finfo(np.float16).max), 0.0


@dataclass(frozen=True)
class Proxy:
    image: Floats
    """(H, W, 3), as it came."""
    white: Floats
    """(3,): the plate's value for a white surface in full light."""
    factor: int
    """How many pixels make the side of a cell, which is a pixel of the proxy."""
    cells: Floats
    """(3, h, w): the mean of each cell, normalised."""
    samples: Floats
    """(3, h, w): the middle pixel of each, which keeps the grain that the mean loses."""
    deviation: Floats
    """(h, w): the root of the channels' summed variances, which shows what is finer than a cell."""

    @property
    def size(self) -> filters.Size:
        return self.image.shape[0], self.image.shape[1]

    @cached_property
    def floored(self) -> Floats:
        """The cells, floored: what is assigned to materials."""
        return chroma.floored(self.cells)

    def normalised(self) -> Floats:
        """(3, H, W)."""
        return normalise(self.image.transpose(2, 0, 1), self.white)

    def shrunk(self) -> "Proxy":
        """The same with a pixel for each cell."""
        image = contiguous(self.cells.transpose(1, 2, 0))
        return Proxy(image, np.ones(3, np.float32), 1, self.cells, self.samples, self.deviation)


def make_proxy(cpu: Cpu, image: Floats, white: Floats, factor: int | None = None) -> Proxy:
    """From an (H, W, 3) image, which must not change while the proxy is in use."""
    image = device_of(image, cpu).upload(image)
    return Proxy(image, white, *_downsample(cpu, image, 1 / white, _SANE, factor))


@pointwise
def normalise(color: Vector, white: Vector) -> Vector:
    return sanitised((color[0] / white[0], color[1] / white[1], color[2] / white[2]))


def proxy_size(size: filters.Size) -> filters.Size:
    return filters.size_near(size, PROXY_PIXELS)


def thumbnail(image: Floats) -> Floats:
    """An (H, W, 3) image as planes of the proxy's size, before its exposure is known."""
    cpu = Cpu(1)
    return _downsample(cpu, cpu.upload(image), np.ones(3, np.float32), _FINITE)[1]


def exposure_of(thumbnails: Floats) -> float:
    """From (F, 3, H, W). Black frames and bars do not count."""
    brightest = thumbnails.max(1)
    lit = brightest[brightest > 0]
    return float(np.percentile(lit, WHITE_PERCENTILE) / WHITE) if lit.size else 1.0


def _downsample(
    cpu: Cpu, image: Floats, gain: Floats, limits: Vector, factor: int | None = None
) -> tuple[int, Floats, Floats, Floats]:
    height, width = image.shape[:2]
    factor = factor or filters.factor_for((height, width), PROXY_PIXELS)
    planes = empty(7, -(-height // factor), -(-width // factor), like=image)
    device, rows = device_of(image, cpu), range(planes.shape[1])
    if is_on_gpu(image):
        device.run(_downsample_cells, rows, image, tuple(gain), limits, factor, planes)
    else:
        pixels, gains = image.reshape(height, -1), np.tile(gain, (1, width))
        device.run(_downsample_rows, rows, pixels, gains, limits, factor, planes)
    return factor, planes[:3], planes[3:6], planes[6]


@inline
def _sanitised(value: float, limits: Vector) -> float:
    lowest, highest, instead = limits[0], limits[1], limits[2]
    value = value if value > lowest else 0.0  # NaN fails the test too
    return value if value < highest else instead


@inline
def sanitised(color: Vector) -> Vector:
    return _sanitised(color[0], _SANE), _sanitised(color[1], _SANE), _sanitised(color[2], _SANE)


@kernel
def _downsample_rows(
    top: int,
    bottom: int,
    pixels: Floats,
    gains: Floats,
    limits: Vector,
    factor: int,
    planes: Floats,
) -> None:
    """Cells that hang over the picture's edge repeat its last row or column."""
    height, length = pixels.shape
    stride, share = 3 * factor, 1.0 / float(factor * factor)
    sums = np.empty((4, planes.shape[2] * stride), np.float32)  # down, then across; and of squares
    for row in range(top, bottom):
        sums.fill(0.0)
        for step in range(factor):
            y = min(row * factor + step, height - 1)
            for x in simd(length):
                value = _sanitised(pixels[y, x] * gains[0, x], limits)
                sums[0, x] += value
                sums[2, x] += value * value
        for beyond in range(length, sums.shape[1]):
            sums[0, beyond], sums[2, beyond] = sums[0, beyond - 3], sums[2, beyond - 3]
        for step in range(0, stride, 3):
            for x in simd(sums.shape[1] - stride + 3):
                sums[1, x] += sums[0, x + step]
                sums[3, x] += sums[2, x + step]
        y = min(row * factor + factor // 2, height - 1)
        for x in range(planes.shape[2]):
            middle, variance = min(x * stride + factor // 2 * 3, length - 3), 0.0
            for c in range(3):
                mean = sums[1, x * stride + c] * share
                variance += sums[3, x * stride + c] * share - mean * mean
                planes[c, row, x] = mean
                planes[3 + c, row, x] = _sanitised(pixels[y, middle + c] * gains[0, c], limits)
            planes[6, row, x] = sqrt(max(variance, 0.0)) if factor > 1 else 0.0


@inline
def _pixel(image: Floats, y: int, x: int, gain: Vector, limits: Vector) -> Vector:
    y, x = min(y, image.shape[0] - 1), min(x, image.shape[1] - 1)
    return (
        _sanitised(image[y, x, 0] * gain[0], limits),
        _sanitised(image[y, x, 1] * gain[1], limits),
        _sanitised(image[y, x, 2] * gain[2], limits),
    )


@kernel
def _downsample_cells(
    top: int, bottom: int, image: Floats, gain: Vector, limits: Vector, factor: int, planes: Floats
) -> None:
    """The same for a GPU, with a thread to each cell."""
    share = 1.0 / float(factor * factor)
    for row in range(top + block(), bottom, blocks()):
        for cell in simd(lane(), planes.shape[2], lanes()):
            y, x, sums, squares = row * factor, cell * factor, splat(0.0), splat(0.0)
            for at in range(factor * factor):
                color = _pixel(image, y + at // factor, x + at % factor, gain, limits)
                sums, squares = add(sums, color), add(squares, times(color, color))
            mean = scale(sums, share)
            variances = subtract(scale(squares, share), times(mean, mean))
            variance = max(variances[0] + variances[1] + variances[2], 0.0)
            middle = _pixel(image, y + factor // 2, x + factor // 2, gain, limits)
            store(planes, 0, row, cell, mean)
            store(planes, 3, row, cell, middle)
            planes[6, row, cell] = sqrt(variance) if factor > 1 else 0.0
