"""The samples of the consistency term (the paper's section 5.1).

    affinity(x, y) |r(x) - r(y)|^2

links each pixel x to a few y nearby. The affinity falls from 1 to 0 as their features go from 0.5
to 1 apart. Every pixel takes the same offsets, which keeps memory access regular. The paper also
samples the frame before, but here no frame depends on another.
"""

from bouncelight.arrays import Floats, contiguous, zeros
from bouncelight.devices.language import block, blocks, kernel, lane, lanes, ramp, simd
from bouncelight.devices.placement import device_of

OFFSETS = ((2, 1), (2, 3))
"""Down and across, within `problem.MARGIN`. Links run both ways."""


def affinities(features: Floats) -> Floats:
    """(J, H, W): how like each pixel is to the one at each offset, or 0 off the picture.

    The (C, H, W) `features` are scaled so that those less than 1 apart are alike.
    """
    planes = contiguous(features)
    links = zeros(len(OFFSETS), *planes.shape[1:], like=planes)
    for (down, across), link in zip(OFFSETS, links, strict=True):
        device_of(planes).run(_compare, range(len(link) - down), planes, down, across, link)
    return links


@kernel
def _compare(top: int, bottom: int, planes: Floats, dy: int, dx: int, affinity: Floats) -> None:
    first, last = max(-dx, 0), affinity.shape[1] - max(dx, 0)
    for y in range(top + block(), bottom, blocks()):
        for c in range(planes.shape[0]):
            for x in simd(first + lane(), last, lanes()):
                affinity[y, x] += (planes[c, y, x] - planes[c, y + dy, x + dx]) ** 2
        for x in simd(first + lane(), last, lanes()):
            affinity[y, x] = ramp(affinity[y, x], (1.0, 0.25))
