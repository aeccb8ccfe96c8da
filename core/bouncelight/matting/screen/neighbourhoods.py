"""What the pixel network sees of each pixel in some cells.

All is laid out as (planes, pixels of a cell, cells), so that once each cell's surroundings have
been gathered, every loop runs along the cells with no further lookups.
"""

from typing import TypeAlias

import numpy as np

from bouncelight.arrays import Floats, Ints, empty
from bouncelight.devices import Cpu
from bouncelight.devices.language import (
    Vector,
    block,
    blocks,
    clamp,
    dot,
    inline,
    lane,
    lanes,
    load,
    row,
    scale,
    simd,
    sqrt,
    store,
    subtract,
    times,
    wide_kernel,
)
from bouncelight.devices.placement import device_of
from bouncelight.imaging.proxy import Proxy, sanitised
from bouncelight.matting.network import Four
from bouncelight.matting.screen import context
from bouncelight.matting.screen.coordinates import compressed, positive, relative_color
from bouncelight.matting.screen.estimates import LUMA, alphas_of, luminance, miss, rejecting_axis

RINGS, RING_FEATURES = 3, 11
# The planes of a description. The network's inputs end within the context, before its colours.
ALPHAS, _DETAIL, _COLOR, _NEARBY, _LEVELS, RING = 0, 4, 7, 13, 16, 19
CONTEXT = RING + RINGS * RING_FEATURES
FEATURES = SCREEN = CONTEXT + context.SCREEN
FOREGROUND, _CELL = CONTEXT + context.FOREGROUND, CONTEXT + context.CELL
PIXEL = CONTEXT + context.PLANES
_AXIS, _INVERSE_LEVEL, PLANES = PIXEL + 3, PIXEL + 6, PIXEL + 7
# Luminance steps below about this share of the contrast are noise.
_NOISE = 0.02

_Ring: TypeAlias = tuple[float, float, float, float, float, float, float, float]


def describe(cpu: Cpu, proxy: Proxy, local: Floats, cells: Ints) -> Floats:
    """(PLANES, factor², N), for the cells at these (2, N) rows and columns of a context."""
    factor, count = proxy.factor, cells.shape[1]
    device, side, pixels = device_of(local, cpu), factor + 2 * RINGS, range(factor * factor)
    patches = empty(3, side * side, count, like=local)
    near = empty(context.PLANES, 9, count, like=local)
    planes, gain = (
        empty(PLANES, len(pixels), count, like=local),
        device.constant(1 / proxy.white[None]),
    )
    image = proxy.image.reshape(proxy.size[0], -1)
    device.run(_gather_pixels, range(side), image, gain, cells, factor, patches)
    device.run(_gather_cells, range(context.PLANES), local, cells, near)
    device.run(_interpolate, pixels, near, factor, planes)
    device.run(_describe, pixels, patches, factor, planes)
    device.run(_describe_rings, pixels, patches, factor, planes)
    return planes


def pixels_of(cells: Ints, factor: int) -> tuple[Ints, Ints]:
    """The rows and the columns of a description's pixels."""
    within = np.indices((factor, factor), np.int32).reshape(2, -1, 1)
    return factor * cells[0] + within[0], factor * cells[1] + within[1]


@wide_kernel
def _gather_pixels(
    top: int, bottom: int, image: Floats, gains: Floats, cells: Ints, factor: int, patches: Floats
) -> None:
    """The lookups are not SIMD: a processor's vector gathers are slower than single loads."""
    height, width, side = image.shape[0], image.shape[1] // 3, factor + 2 * RINGS
    gain = row(gains, 0)
    for down in range(top + block(), bottom, blocks()):
        for n in range(lane(), cells.shape[1], lanes()):
            y = min(max(cells[0, n] * factor + down - RINGS, 0), height - 1)
            for across in range(side):
                x = 3 * min(max(cells[1, n] * factor + across - RINGS, 0), width - 1)
                color = image[y, x], image[y, x + 1], image[y, x + 2]
                store(patches, 0, down * side + across, n, color)
        for at in range(down * side, down * side + side):
            for n in simd(lane(), cells.shape[1], lanes()):
                store(patches, 0, at, n, sanitised(times(load(patches, 0, at, n), gain)))


@wide_kernel
def _gather_cells(first: int, last: int, local: Floats, cells: Ints, near: Floats) -> None:
    for plane in range(first + block(), last, blocks()):
        for n in range(lane(), cells.shape[1], lanes()):
            x = cells[1, n]
            left, right = max(x - 1, 0), min(x + 1, local.shape[2] - 1)
            for down in range(3):
                y = min(max(cells[0, n] + down - 1, 0), local.shape[1] - 1)
                near[plane, 3 * down, n] = local[plane, y, left]
                near[plane, 3 * down + 1, n] = local[plane, y, x]
                near[plane, 3 * down + 2, n] = local[plane, y, right]


@inline
def _between(pixel: int, factor: int) -> tuple[int, float]:
    """The first of the two cells, of three, between which a pixel lies, and its way to the next."""
    position = (float(pixel) + 0.5) / float(factor) + 0.5
    return int(position), position - float(int(position))


@wide_kernel
def _interpolate(first: int, last: int, near: Floats, factor: int, planes: Floats) -> None:
    for p in range(first + block(), last, blocks()):
        up, lower = _between(p // factor, factor)
        left, further = _between(p % factor, factor)
        at = 3 * up + left
        for plane in range(near.shape[0]):
            for n in simd(lane(), near.shape[2], lanes()):
                above = near[plane, at, n] * (1.0 - further) + near[plane, at + 1, n] * further
                below = near[plane, at + 3, n] * (1.0 - further) + near[plane, at + 4, n] * further
                planes[CONTEXT + plane, p, n] = above + lower * (below - above)


@inline
def _centre(p: int, factor: int) -> int:
    return (p // factor + RINGS) * (factor + 2 * RINGS) + p % factor + RINGS


@inline
def _lightness(color: Vector, screen: Vector) -> float:
    return compressed(2.0 * sqrt(max(luminance(color), 0.0) / luminance(screen)) - 2.0)


@wide_kernel
def _describe(first: int, last: int, patches: Floats, factor: int, planes: Floats) -> None:
    for p in range(first + block(), last, blocks()):
        at = _centre(p, factor)
        for n in simd(lane(), planes.shape[2], lanes()):
            pixel, screen = load(patches, 0, at, n), positive(load(planes, SCREEN, p, n))
            foreground = load(planes, FOREGROUND, p, n)
            alphas = alphas_of(pixel, screen, foreground)
            axis = rejecting_axis(foreground, screen)
            inverse_level = 1.0 / (luminance(screen) + luminance(foreground))
            step = subtract(load(planes, _CELL, p, n), pixel)
            planes[ALPHAS, p, n] = 2.0 * alphas[0]
            store(planes, ALPHAS + 1, p, n, (2.0 * alphas[1], 2.0 * alphas[2], 2.0 * alphas[3]))
            planes[_DETAIL, p, n] = clamp(4.0 * dot(step, axis), -3.0, 3.0)
            planes[_DETAIL + 1, p, n] = clamp(6.0 * luminance(step) * inverse_level, -3.0, 3.0)
            planes[_DETAIL + 2, p, n] = miss(pixel, screen, foreground, alphas[2])
            lightness = _lightness(pixel, screen), _lightness(foreground, screen)
            store(planes, _LEVELS, p, n, (lightness[0], lightness[1], 2.0 / float(factor)))
            store(planes, PIXEL, p, n, pixel)
            store(planes, _AXIS, p, n, axis)
            planes[_INVERSE_LEVEL, p, n] = inverse_level
        for n in simd(lane(), planes.shape[2], lanes()):
            screen = positive(load(planes, SCREEN, p, n))
            c = relative_color(load(planes, PIXEL, p, n), screen)
            store(planes, _COLOR, p, n, (c[0], c[1], c[2]))
            store(planes, _COLOR + 3, p, n, (c[3], c[4], c[5]))
            c = relative_color(load(planes, FOREGROUND, p, n), screen)
            store(planes, _NEARBY, p, n, (c[1], c[2], c[3]))


@inline
def _step(patches: Floats, at: int, n: int, axis: Vector, own: float) -> float:
    return clamp(dot(load(patches, 0, at, n), axis) - own, -4.0, 4.0)


@inline
def _ring(patches: Floats, at: int, right: int, down: int, n: int, axis: Vector) -> _Ring:
    """How eight neighbours differ from a pixel along an axis, clockwise from the right."""
    own = dot(load(patches, 0, at, n), axis)
    return (
        _step(patches, at + right, n, axis, own),
        _step(patches, at + down + right, n, axis, own),
        _step(patches, at + down, n, axis, own),
        _step(patches, at + down - right, n, axis, own),
        _step(patches, at - right, n, axis, own),
        _step(patches, at - down - right, n, axis, own),
        _step(patches, at - down, n, axis, own),
        _step(patches, at - down + right, n, axis, own),
    )


@inline
def _mean(v: _Ring) -> float:
    return 0.125 * (v[0] + v[1] + v[2] + v[3] + v[4] + v[5] + v[6] + v[7])


@inline
def _mean_product(a: _Ring, b: _Ring) -> float:
    half = a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
    return 0.125 * (half + a[4] * b[4] + a[5] * b[5] + a[6] * b[6] + a[7] * b[7])


@inline
def _harmonics(v: _Ring) -> Four:
    """The first and the second: a gradient, and a ridge."""
    return (
        0.25 * (v[0] - v[4]) + 0.125 * (v[1] - v[3] - v[5] + v[7]),
        0.25 * (v[2] - v[6]) + 0.125 * (v[1] + v[3] - v[5] - v[7]),
        0.5 * (v[0] - v[2] + v[4] - v[6]),
        0.35 * (v[1] - v[3] + v[5] - v[7]),
    )


@inline
def _extremes(v: _Ring) -> tuple[float, float]:
    low = min(min(v[0], v[1], v[2]), min(v[3], v[4], v[5]), min(v[6], v[7]))
    return low, max(max(v[0], v[1], v[2]), max(v[3], v[4], v[5]), max(v[6], v[7]))


@wide_kernel
def _describe_rings(first: int, last: int, patches: Floats, factor: int, planes: Floats) -> None:
    """Of alpha and of luminance round each pixel, in terms that no rotation changes."""
    for p in range(first + block(), last, blocks()):
        at = _centre(p, factor)
        for radius in range(1, RINGS + 1):
            down, to = radius * (factor + 2 * RINGS), RING + (radius - 1) * RING_FEATURES
            for n in simd(lane(), planes.shape[2], lanes()):
                axis, gain = load(planes, _AXIS, p, n), 5.0 * planes[_INVERSE_LEVEL, p, n]
                a = _ring(patches, at, radius, down, n, scale(axis, -3.0))
                y = _ring(patches, at, radius, down, n, scale(LUMA, gain))
                mean_a, mean_y = _mean(a), _mean(y)
                # As the guided filter: the line through the ring, at the pixel's own luminance.
                variance = _mean_product(y, y) - mean_y * mean_y + 25.0 * _NOISE * _NOISE
                slope = (_mean_product(a, y) - mean_a * mean_y) / variance
                guided = clamp(mean_a - slope * mean_y, -3.0, 3.0)
                store(planes, to, p, n, (2.0 * mean_a, 2.0 * guided, 2.0 * mean_y))
                of_a, of_y = _harmonics(a), _harmonics(y)
                steepness = sqrt(of_a[0] * of_a[0] + of_a[1] * of_a[1] + 1e-4)
                ridge = sqrt(of_y[2] * of_y[2] + of_y[3] * of_y[3] + 1e-4)
                along = (of_a[0] * of_y[0] + of_a[1] * of_y[1]) / steepness
                store(planes, to + 3, p, n, (steepness, along, ridge))
                ends_a, ends_y = _extremes(a), _extremes(y)
                alike = (of_a[2] * of_y[2] + of_a[3] * of_y[3]) / ridge
                store(planes, to + 6, p, n, (alike, ends_a[0], ends_a[1]))
                planes[to + 9, p, n], planes[to + 10, p, n] = ends_y
