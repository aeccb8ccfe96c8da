"""The joint bilateral filter (Petschnigg et al., 2004), on a sparse grid of taps.

    mean(x) = sum_y w(x, y) v(y) / sum_y w(x, y)
    w(x, y) = (1 - |x - y|^2 / reach^2)^2 (1 + |g(x) - g(y)|^2)^-3

The taps y lie a stride apart, so the cost does not grow with the reach. They move with x, so the
result moves with the picture and cannot crawl.
"""

from bouncelight.arrays import Floats, contiguous, empty, zeros
from bouncelight.devices.language import (
    block,
    blocks,
    dot,
    kernel,
    lane,
    lanes,
    load,
    simd,
    subtract,
)
from bouncelight.devices.placement import device_of
from bouncelight.imaging import filters


def joint_bilateral(values: Floats, guide: Floats, stride: int, taps: int) -> Floats:
    """Average (N, H, W) `values` among pixels less than about 1 apart in the (3, H, W) `guide`.

    It reaches so many `taps` each way.
    """
    sums = zeros(1 + len(values), *filters.size_of(guide), like=guide)
    weights, rows = empty(*filters.size_of(guide), like=guide), range(guide.shape[1])
    arrays = contiguous(values), contiguous(guide), weights, sums
    device_of(guide).run(_weighted_sums, rows, stride, taps, *arrays)
    means: Floats = sums[1:] / sums[0]
    return means


@kernel
def _weighted_sums(
    top: int,
    bottom: int,
    stride: int,
    taps: int,
    values: Floats,
    guide: Floats,
    weights: Floats,
    sums: Floats,
) -> None:
    height, width, side = int(guide.shape[1]), int(guide.shape[2]), 2 * taps + 1
    own = top + block()  # a CPU's thread keeps to one row of weights, in its cache
    for y in range(top + block(), bottom, blocks()):
        for tap in range(side * side):
            down, across = tap // side - taps, tap % side - taps
            near = 1.0 - float(down * down + across * across) / float(taps * taps + taps + 1)
            row, shift = y + stride * down, stride * across
            if near > 0.0 and row >= 0 and row < height:
                # A pixel keeps its lane on every tap.
                first = lane() + (max(-shift - lane(), 0) + lanes() - 1) // lanes() * lanes()
                last = width - max(shift, 0)
                for x in simd(first, last, lanes()):
                    gap = subtract(load(guide, 0, y, x), load(guide, 0, row, x + shift))
                    far = 1.0 + dot(gap, gap)
                    weights[own, x] = near * near / (far * far * far)
                    sums[0, y, x] += weights[own, x]
                for n in range(values.shape[0]):
                    for x in simd(first, last, lanes()):
                        sums[1 + n, y, x] += weights[own, x] * values[n, row, x + shift]
