"""The filters of `imaging.filters`, for use within compiled steps."""

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices.compiled import compiled
from bouncelight.devices.language import exp, inline, simd
from bouncelight.devices.placement import gpu_twin
from bouncelight.devices.scratch import as_planes, like, new_planes, scratch
from bouncelight.imaging import separable


@gpu_twin(separable.blur)
@compiled
def blur(planes: Floats, sigma: float) -> Floats:
    result = like(planes)
    _blur(as_planes(planes), sigma, as_planes(result))
    return result


@gpu_twin(separable.dilate)
@compiled
def dilate(planes: Floats, radius: int) -> Floats:
    result = like(planes)
    _extreme(as_planes(planes), radius, 1.0, as_planes(result))
    return result


@gpu_twin(separable.erode)
@compiled
def erode(planes: Floats, radius: int) -> Floats:
    result = like(planes)
    _extreme(as_planes(planes), radius, -1.0, as_planes(result))
    return result


@gpu_twin(separable.shrink)
@compiled
def halve(planes: Floats) -> Floats:
    """`filters.shrink` by 2, of (N, H, W)."""
    count, height, width = planes.shape
    result = new_planes(count, (height + 1) // 2, (width + 1) // 2)
    for n in range(count):
        for y in range(result.shape[1]):
            upper, lower = 2 * y, min(2 * y + 1, height - 1)
            result[n, y, width // 2 - 1 + width % 2] = 0.5 * (
                planes[n, upper, width - 1] + planes[n, lower, width - 1]
            )
            for x in simd(width // 2):
                left = planes[n, upper, 2 * x] + planes[n, lower, 2 * x]
                result[n, y, x] = 0.25 * (
                    left + planes[n, upper, 2 * x + 1] + planes[n, lower, 2 * x + 1]
                )
    return result


@compiled
def grow(planes: Floats, factor: int, height: int, width: int) -> Floats:
    """Bilinear, from the (N, h, w) cells of `filters.shrink` back to their first size."""
    count, rows, columns = planes.shape
    wide, result = scratch(1, rows, width), new_planes(count, height, width)
    for n in range(count):
        for column in range(width):
            left, right, share = _between(column, factor, columns)
            for y in range(rows):
                wide[0, y, column] = planes[n, y, left] + share * (
                    planes[n, y, right] - planes[n, y, left]
                )
        for y in range(height):
            up, down, share = _between(y, factor, rows)
            for x in simd(width):
                result[n, y, x] = wide[0, up, x] + share * (wide[0, down, x] - wide[0, up, x])
    return result


@inline
def _between(pixel: int, factor: int, cells: int) -> tuple[int, int, float]:
    position = max((float(pixel) + 0.5) / float(factor) - 0.5, 0.0)
    return int(position), min(int(position) + 1, cells - 1), position % 1.0


@inline
def mirrored(index: int, count: int) -> int:
    """About the first and the last."""
    while not 0 <= index < count and count > 1:
        index = -index if index < 0 else 2 * (count - 1) - index
    return index if count > 1 else 0


@compiled
def gaussian(sigma: float) -> Floats:
    """From the middle outwards, with zeros to make a multiple of three beyond it."""
    radius = int(3.0 * sigma + 0.6)
    taps = np.zeros(1 + (radius + 2) // 3 * 3, np.float32)
    total = -1.0
    for step in range(radius + 1):
        taps[step] = exp(-0.5 * (float(step) / sigma) ** 2)
        total += 2.0 * taps[step]
    for step in range(radius + 1):
        taps[step] /= total
    return taps


@compiled
def _blur(planes: Floats, sigma: float, result: Floats) -> None:
    taps = gaussian(sigma)
    line = scratch(1, 1, planes.shape[2] + 2 * len(taps))
    for n in range(len(planes)):
        blur_plane(planes, n, taps, line, result, n)


@inline
def blur_plane(
    planes: Floats, n: int, taps: Floats, line: Floats, result: Floats, into: int
) -> None:
    """`line` is room for a row and the taps' reach on both sides. A pass takes three taps."""
    _, height, width = planes.shape
    reach = len(taps) - 1
    for y in range(height):
        for near in range(1, reach, 3):
            a, b, c, middle = taps[near], taps[near + 1], taps[near + 2], taps[0]
            up = (
                mirrored(y - near, height),
                mirrored(y - near - 1, height),
                mirrored(y - near - 2, height),
            )
            down = (
                mirrored(y + near, height),
                mirrored(y + near + 1, height),
                mirrored(y + near + 2, height),
            )
            for x in simd(width):
                line[0, 0, reach + x] = (
                    (middle * planes[n, y, x] if near == 1 else line[0, 0, reach + x])
                    + a * (planes[n, up[0], x] + planes[n, down[0], x])
                    + b * (planes[n, up[1], x] + planes[n, down[1], x])
                    + c * (planes[n, up[2], x] + planes[n, down[2], x])
                )
        mirror_ends(line, reach, width, reach)
        for near in range(1, reach, 3):
            a, b, c, middle = taps[near], taps[near + 1], taps[near + 2], taps[0]
            for x in simd(width):
                left, right = reach + x - near, reach + x + near
                result[into, y, x] = (
                    (middle * line[0, 0, reach + x] if near == 1 else result[into, y, x])
                    + a * (line[0, 0, left] + line[0, 0, right])
                    + b * (line[0, 0, left - 1] + line[0, 0, right + 1])
                    + c * (line[0, 0, left - 2] + line[0, 0, right + 2])
                )


@inline
def mirror_ends(line: Floats, start: int, width: int, reach: int) -> None:
    for step in range(1, reach + 1):
        line[0, 0, start - step] = line[0, 0, start + mirrored(-step, width)]
        line[0, 0, start + width - 1 + step] = line[0, 0, start + mirrored(width - 1 + step, width)]


@compiled
def _extreme(planes: Floats, radius: int, sign: float, result: Floats) -> None:
    """The largest within a square of each value times `sign`, times `sign` again."""
    count, height, width = planes.shape
    line = scratch(1, 1, width + 2 * radius)
    line.fill(-np.inf)
    for n in range(count):
        for y in range(height):
            for step in range(1, radius + 1):
                up, down = max(y - step, 0), min(y + step, height - 1)
                for x in simd(width):
                    so_far = sign * planes[n, y, x] if step == 1 else line[0, 0, radius + x]
                    line[0, 0, radius + x] = max(
                        so_far, sign * planes[n, up, x], sign * planes[n, down, x]
                    )
            for step in range(1, radius + 1):
                for x in simd(width):
                    so_far = line[0, 0, radius + x] if step == 1 else sign * result[n, y, x]
                    beside = line[0, 0, radius + x - step], line[0, 0, radius + x + step]
                    result[n, y, x] = sign * max(so_far, beside[0], beside[1])
