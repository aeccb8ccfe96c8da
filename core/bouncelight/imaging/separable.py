"""Separable filters and resampling as kernels, which is how a GPU does what OpenCV does on a CPU.

    result[y, x] = sum_ij down[y, i] across[x, j] planes[rows[y, i], columns[x, j]]

Each filter is a function from a side's length to such taps, borders included.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import cv2
import numpy as np

from bouncelight.arrays import Floats, Ints, contiguous, empty
from bouncelight.devices import Device
from bouncelight.devices.language import block, blocks, inline, kernel, lane, lanes, simd
from bouncelight.devices.placement import device_of

# Up to so many taps for a pixel, one launch costs less than two.
_ONE_PASS = 64


class Taps(NamedTuple):
    """Both are (pixels, taps)."""

    indices: Ints
    weights: Floats


Filter: TypeAlias = Callable[[int, Any], Taps]


def gaussian(length: int, sigma: float) -> Taps:
    weights = cv2.getGaussianKernel(2 * round(3 * sigma + 0.1) + 1, sigma).T
    return mirrored(length, np.arange(length), weights)


def mirrored(length: int, centres: Any, weights: Any) -> Taps:
    """An odd number of weights about each centre. The side is mirrored about its ends."""
    count = np.shape(weights)[1]
    longer = np.pad(np.arange(length), count // 2, "reflect")
    return Taps(longer[centres[:, None] + np.arange(count)], weights)


def box(length: int, factor: int) -> Taps:
    return _clamped(length, np.arange(0, length, factor)[:, None] + np.arange(factor), 1 / factor)


def extended(length: int, multiple: int) -> Taps:
    return _clamped(length, np.arange(length + -length % multiple)[:, None], 1)


def bilinear(length: int, wanted: int) -> Taps:
    position = (np.arange(wanted)[:, None] + 0.5) * (length / wanted) - 0.5
    indices = np.floor(position) + np.arange(2)
    return _clamped(length, indices, 1 - np.abs(indices - position))


def area(length: int, wanted: int) -> Taps:
    step = length / wanted
    starts = np.arange(wanted)[:, None] * step
    indices = np.floor(starts) + np.arange(math.ceil(step) + 1)
    overlap = np.minimum(indices + 1, starts + step) - np.maximum(indices, starts)
    return _clamped(length, indices, overlap.clip(min=0) / step)


def cosines(length: int, is_inverse: bool) -> Taps:
    """The orthonormal DCT-II."""
    frequency, position = np.ogrid[:length, :length]
    basis = np.cos(np.pi * frequency * (position + 0.5) / length)
    basis *= np.sqrt(np.where(frequency, 2, 1) / length)
    return _clamped(length, position + 0 * frequency, basis.T if is_inverse else basis)


def _clamped(length: int, indices: Any, weights: Any) -> Taps:
    return Taps(indices.clip(0, length - 1), weights)


@lru_cache(maxsize=4096)
def taps_on(device: Device, make: Filter, length: int, parameter: Any) -> Taps:
    indices, weights = np.broadcast_arrays(*make(length, parameter))
    return Taps(device.constant(indices.astype(np.int32)), device.constant(contiguous(weights)))


def filtered(planes: Floats, make: Filter, down: Any, across: Any) -> Floats:
    """(..., H, W), by a filter with these parameters for the two directions."""
    device, (height, width) = device_of(planes), planes.shape[-2:]
    rows, columns = taps_on(device, make, height, down), taps_on(device, make, width, across)
    if rows.indices.shape[1] * columns.indices.shape[1] > _ONE_PASS:
        planes = _applied(planes, rows, taps_on(device, extended, width, 1))
        rows = taps_on(device, extended, len(rows.indices), 1)
    return _applied(planes, rows, columns)


def blur(planes: Floats, sigma: float) -> Floats:
    return filtered(planes, gaussian, sigma, sigma)


def shrink(planes: Floats, factor: int = 2) -> Floats:
    return filtered(planes, box, factor, factor)


def padded(planes: Floats, multiple: int) -> Floats:
    return filtered(planes, extended, multiple, multiple)


def dilate(planes: Floats, radius: int) -> Floats:
    return _extreme(planes, radius, 1.0)


def erode(planes: Floats, radius: int) -> Floats:
    return _extreme(planes, radius, -1.0)


def _applied(planes: Floats, rows: Taps, columns: Taps) -> Floats:
    source, size = _stacked(planes), (len(rows.indices), len(columns.indices))
    result = empty(len(source), *size, like=planes)
    device_of(planes).run(_sums, range(len(source) * size[0]), source, *rows, *columns, result)
    return result.reshape(*planes.shape[:-2], *size)


def _extreme(planes: Floats, radius: int, sign: float) -> Floats:
    """The largest within a square of each value times `sign`, times `sign` again."""
    source = _stacked(planes)
    result, lines = empty(*source.shape, like=planes), range(len(source) * source.shape[1])
    device_of(planes).run(_extremes, lines, source, radius, sign, result)
    return result.reshape(planes.shape)


def _stacked(planes: Floats) -> Floats:
    return contiguous(planes).reshape(math.prod(planes.shape[:-2]), *planes.shape[-2:])


@inline
def weighted_sum(
    planes: Floats, n: int, y: int, x: int, rows: Ints, down: Floats, columns: Ints, across: Floats
) -> float:
    total = 0.0
    for i in range(rows.shape[1]):
        for j in range(columns.shape[1]):
            total += down[y, i] * across[x, j] * planes[n, rows[y, i], columns[x, j]]
    return total


@kernel
def _sums(
    first: int,
    last: int,
    planes: Floats,
    rows: Ints,
    down: Floats,
    columns: Ints,
    across: Floats,
    result: Floats,
) -> None:
    for line in range(first + block(), last, blocks()):
        n, y = line // result.shape[1], line % result.shape[1]
        for x in simd(lane(), result.shape[2], lanes()):
            result[n, y, x] = weighted_sum(planes, n, y, x, rows, down, columns, across)


@kernel
def _extremes(
    first: int, last: int, planes: Floats, radius: int, sign: float, result: Floats
) -> None:
    height, width = int(planes.shape[1]), int(planes.shape[2])
    for line in range(first + block(), last, blocks()):
        n, y = line // height, line % height
        for x in simd(lane(), width, lanes()):
            most = sign * planes[n, y, x]
            for i in range(max(y - radius, 0), min(y + radius + 1, height)):
                for j in range(max(x - radius, 0), min(x + radius + 1, width)):
                    most = max(most, sign * planes[n, i, j])
            result[n, y, x] = sign * most
