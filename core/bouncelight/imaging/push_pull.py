"""Push-pull filling (after Gortler et al., 1996): weighted means that widen where weight is scarce.

The push sums w I and w down a binomial pyramid. The pull then goes from coarse to fine:

    mean = (sum w I + COARSE_WEIGHT upsampled(coarser mean)) / (sum w + COARSE_WEIGHT)
"""

from itertools import pairwise

import numpy as np

from bouncelight.arrays import Floats, Ints, empty
from bouncelight.devices.compiled import compiled
from bouncelight.devices.language import (
    SIMD_WIDTH,
    block,
    blocks,
    inline,
    kernel,
    lane,
    lanes,
    simd,
)
from bouncelight.devices.placement import device_of, gpu_twin
from bouncelight.devices.scratch import scratch, whole_registers
from bouncelight.imaging import filters, separable
from bouncelight.imaging.separable import Taps, weighted_sum

# Where the weight within a window falls to this, half the answer comes from a wider one.
COARSE_WEIGHT = 0.03

# Two pyramids, each with its levels one below another.
_SUMS, _INVERSE_WEIGHTS = range(2)
_FIRST_ROW, _HEIGHT, _WIDTH = range(3)
# Rows are worked on in whole registers, with room on both sides for the picture's mirror image.
_LEFT = SIMD_WIDTH


def fill(planes: Floats, weight: Floats, sigma: float) -> Floats:
    """The local mean of (C, H, W)."""
    weighted = empty(1 + len(planes), *weight.shape, like=weight)
    weighted[0] = weight
    np.multiply(planes, weight, out=weighted[1:])
    return fill_weighted(weighted, sigma)


def fill_weighted(planes: Floats, sigma: float) -> Floats:
    """The local mean, from the weight followed by the planes multiplied by it.

    With no weight anywhere the mean is zero.
    """
    return _filled(filters.blur(planes, sigma))


def _fill_by_levels(planes: Floats) -> Floats:
    """A launch for each level, down and up."""
    device, pyramid = device_of(planes), [planes]
    while len(pyramid) < 2 or pyramid[-1].shape[1:] != (1, 1):
        pyramid.append(separable.filtered(pyramid[-1], _pushing, None, None))
    apex = pyramid[-1]
    apex[1:] /= np.maximum(apex[0], 1e-20)
    for coarse, sums in pairwise(reversed(pyramid)):
        rows, columns = (separable.taps_on(device, _pulling, n, None) for n in sums.shape[1:])
        device.run(_pull_level, range(sums.shape[1]), coarse, *rows, *columns, sums)
    return pyramid[0][1:]


def _pushing(length: int, _: None) -> Taps:
    return separable.mirrored(length, np.arange(0, length, 2), np.array([[1, 4, 6, 4, 1]]) / 8)


def _pulling(length: int, _: None) -> Taps:
    pixels, coarse = np.arange(length), (length + 1) // 2
    weights = np.array([[1, 6, 1], [0, 4, 4]])[pixels % 2] / 8
    taps = separable.mirrored(coarse, pixels // 2, weights)
    taps.indices[:, 2] = np.minimum(pixels // 2 + 1, coarse - 1)
    return taps


@kernel
def _pull_level(
    top: int,
    bottom: int,
    coarse: Floats,
    rows: Ints,
    down: Floats,
    columns: Ints,
    across: Floats,
    sums: Floats,
) -> None:
    for y in range(top + block(), bottom, blocks()):
        for n in range(1, sums.shape[0]):
            for x in simd(lane(), sums.shape[2], lanes()):
                wider = COARSE_WEIGHT * weighted_sum(coarse, n, y, x, rows, down, columns, across)
                sums[n, y, x] = (sums[n, y, x] + wider) / (sums[0, y, x] + COARSE_WEIGHT)


@gpu_twin(_fill_by_levels)
@compiled
def _filled(planes: Floats) -> Floats:
    """Push and pull in place."""
    levels = _levels(planes.shape[1], planes.shape[2])
    coarsest = len(levels) - 1
    apex, columns = levels[coarsest, _FIRST_ROW], planes.shape[2] + 4 * _LEFT
    pyramids, lines = scratch(2, apex + 1, columns), scratch(1, 1, columns)
    pyramids.fill(0.0)
    lines.fill(0.0)
    for n in range(len(planes)):
        for y in range(planes.shape[1]):
            for x in simd(planes.shape[2]):
                pyramids[_SUMS, y, x] = planes[n, y, x]
        for level in range(coarsest):
            _push(levels, level, lines, pyramids)
        if n == 0:
            for y in range(apex):
                for x in simd(whole_registers(planes.shape[2])):
                    pyramids[_INVERSE_WEIGHTS, y, x] = 1.0 / (pyramids[_SUMS, y, x] + COARSE_WEIGHT)
            pyramids[_INVERSE_WEIGHTS, apex, 0] = 1.0 / max(pyramids[_SUMS, apex, 0], 1e-20)
            continue
        pyramids[_SUMS, apex, 0] *= pyramids[_INVERSE_WEIGHTS, apex, 0]
        for level in range(coarsest - 1, -1, -1):
            _pull(levels, level, lines, pyramids)
        for y in range(planes.shape[1]):
            for x in simd(planes.shape[2]):
                planes[n, y, x] = pyramids[_SUMS, y, x]
    return planes[1:]


@inline
def _levels(height: int, width: int) -> Ints:
    levels, count, first_row = np.empty((32, 3), np.int32), 0, 0
    while count < 2 or levels[count - 1, _HEIGHT] * levels[count - 1, _WIDTH] > 1:
        levels[count, _FIRST_ROW], levels[count, _HEIGHT], levels[count, _WIDTH] = (
            first_row,
            height,
            width,
        )
        count, first_row = count + 1, first_row + height
        height, width = (height + 1) // 2, (width + 1) // 2
    return levels[:count]


@inline
def _mirrored(index: int, count: int) -> int:
    """Reflect an index about the first and the last, until it lies between them."""
    while not 0 <= index < count and count > 1:
        index = -index if index < 0 else 2 * (count - 1) - index
    return index if count > 1 else 0


@inline
def _push(levels: Ints, level: int, lines: Floats, pyramids: Floats) -> None:
    """Sum a level into the next, by the binomial filter 1 4 6 4 1."""
    top, height, width = levels[level, _FIRST_ROW], levels[level, _HEIGHT], levels[level, _WIDTH]
    for y in range(levels[level + 1, _HEIGHT]):
        near = top + _mirrored(2 * y - 1, height), top + _mirrored(2 * y + 1, height)
        far = top + _mirrored(2 * y - 2, height), top + _mirrored(2 * y + 2, height)
        for x in simd(whole_registers(width)):
            lines[0, 0, _LEFT + x] = (
                6.0 * pyramids[_SUMS, top + 2 * y, x]
                + 4.0 * (pyramids[_SUMS, near[0], x] + pyramids[_SUMS, near[1], x])
                + (pyramids[_SUMS, far[0], x] + pyramids[_SUMS, far[1], x])
            )
        for step in range(1, 3):
            lines[0, 0, _LEFT - step] = lines[0, 0, _LEFT + _mirrored(-step, width)]
            beyond = width - 1 + step
            lines[0, 0, _LEFT + beyond] = lines[0, 0, _LEFT + _mirrored(beyond, width)]
        for x in simd(whole_registers(levels[level + 1, _WIDTH])):
            at = _LEFT + 2 * x
            pyramids[_SUMS, top + height + y, x] = (4.0 / 256.0) * (
                6.0 * lines[0, 0, at]
                + 4.0 * (lines[0, 0, at - 1] + lines[0, 0, at + 1])
                + (lines[0, 0, at - 2] + lines[0, 0, at + 2])
            )


@inline
def _pull(levels: Ints, level: int, lines: Floats, pyramids: Floats) -> None:
    """Turn a level's sums into means, with the next level's means where weight is scarce."""
    top, coarse = levels[level, _FIRST_ROW], levels[level + 1, _FIRST_ROW]
    height, width = levels[level + 1, _HEIGHT], levels[level + 1, _WIDTH]
    for y in range(levels[level, _HEIGHT]):
        above, below = _mirrored(y // 2 - 1, height), min(y // 2 + 1, height - 1)
        shares = (0.0, 4.0, 4.0) if y % 2 else (1.0, 6.0, 1.0)
        for x in simd(whole_registers(width)):
            lines[0, 0, _LEFT + x] = (COARSE_WEIGHT / 64.0) * (
                shares[0] * pyramids[_SUMS, coarse + above, x]
                + shares[1] * pyramids[_SUMS, coarse + y // 2, x]
                + shares[2] * pyramids[_SUMS, coarse + below, x]
            )
        lines[0, 0, _LEFT - 1] = lines[0, 0, _LEFT + min(1, width - 1)]
        lines[0, 0, _LEFT + width] = lines[0, 0, _LEFT + width - 1]
        for x in simd(whole_registers(width)):
            here, right = lines[0, 0, _LEFT + x], lines[0, 0, _LEFT + x + 1]
            pyramids[_SUMS, top + y, 2 * x] += lines[0, 0, _LEFT + x - 1] + 6.0 * here + right
            pyramids[_SUMS, top + y, 2 * x + 1] += 4.0 * (here + right)
        for x in simd(whole_registers(levels[level, _WIDTH])):
            pyramids[_SUMS, top + y, x] *= pyramids[_INVERSE_WEIGHTS, top + y, x]
