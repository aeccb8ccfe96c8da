"""The recursive domain-transform filter of Gastal and Oliveira (2011), in one iteration.

    J[n] = (1 - a[n]) I[n] + a[n] J[n - 1]

runs both ways along rows, then columns. In place of their exponential, the feedback a ramps from
1 - 1 / REACH to 0 as the step in chroma goes through EDGE.

A pale corner of the screen looks like spilled white, and spilled white may look like the screen.
Neither has an edge around it, so its neighbours' membership overrules its own.
"""

from bouncelight.arrays import Floats, empty
from bouncelight.devices.compiled import compiled
from bouncelight.devices.language import (
    SIMD_WIDTH,
    block,
    blocks,
    kernel,
    lane,
    lanes,
    ramp,
    simd,
    sqrt,
)
from bouncelight.devices.placement import device_of, gpu_twin
from bouncelight.devices.scratch import new_planes
from bouncelight.imaging.filters import blur

REACH = 20.0
# Steps in log chroma between neighbours: the first weakens the filter, and the second stops it.
EDGE = (0.025, 0.07)


def domain_transform(membership: Floats, log_chroma: Floats) -> Floats:
    """(K, H, W) memberships, smoothed within the regions that edges of chroma bound."""
    smoothed = blur(log_chroma[:2], 0.6)
    filtered = _transposed(membership)  # a sweep is only SIMD down the columns
    _sweep_columns(_transposed(smoothed), filtered)
    filtered = _transposed(filtered)
    _sweep_columns(smoothed, filtered)
    return filtered


@gpu_twin(lambda planes: planes.swapaxes(1, 2).copy())
@compiled
def _transposed(planes: Floats) -> Floats:
    count, height, width = planes.shape
    result = new_planes(count, width, height)
    for n in range(count):
        for top in range(0, height, SIMD_WIDTH):
            for column in range(width):
                for x in simd(top, min(top + SIMD_WIDTH, height)):
                    result[n, column, x] = planes[n, x, column]
    return result


def _sweep_columns(guide: Floats, planes: Floats) -> None:
    device, carry = device_of(planes), empty(*planes.shape[1:], like=planes)
    device.run(_feedback, range(1, len(carry)), guide, carry)
    device.run(_sweep, range(len(planes)), carry, planes)


@kernel
def _feedback(top: int, bottom: int, guide: Floats, carry: Floats) -> None:
    for y in range(top + block(), bottom, blocks()):
        for x in simd(lane(), carry.shape[1], lanes()):
            du, dv = guide[0, y, x] - guide[0, y - 1, x], guide[1, y, x] - guide[1, y - 1, x]
            carry[y, x] = (1.0 - 1.0 / REACH) * (1.0 - ramp(sqrt(du * du + dv * dv), EDGE))


@kernel
def _sweep(first: int, last: int, carry: Floats, planes: Floats) -> None:
    """A whole column of a plane belongs to one thread."""
    height, width = carry.shape[0], carry.shape[1]
    for k in range(first + block(), last, blocks()):
        for y in range(1, height):
            for x in simd(lane(), width, lanes()):
                planes[k, y, x] += carry[y, x] * (planes[k, y - 1, x] - planes[k, y, x])
        for step in range(2, height + 1):
            y = height - step
            for x in simd(lane(), width, lanes()):
                planes[k, y, x] += carry[y + 1, x] * (planes[k, y + 1, x] - planes[k, y, x])
