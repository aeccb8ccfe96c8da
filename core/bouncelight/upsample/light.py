"""Evaluate the guided fit at every full-size pixel, and turn it into light.

The fit gives the bounces' shares s_k and the reflectance's log brightness a. With s_0 = 1 - sum s_k
and means over R, G and B:

    T_k = s_k exp(mean log I - mean log sum_j b_j s_j - a)
"""

from typing import NamedTuple

import numpy as np

from bouncelight.arrays import Floats, empty
from bouncelight.devices.elementary import exp_in_range, log_in_range
from bouncelight.devices.language import (
    Vector,
    add,
    clamp,
    dot,
    inline,
    lane,
    lanes,
    load,
    row,
    scale,
    simd,
    splat,
    store,
    subtract,
    times,
)
from bouncelight.imaging.bilinear import (
    RowPosition,
    row_position,
    sample,
    sample_vector,
    upsample_rows,
)
from bouncelight.imaging.chroma import floored_pixel, from_logs
from bouncelight.imaging.proxy import BRIGHTEST
from bouncelight.imaging.tile import MATTES, SEEN, SPARE, SURFACE, TILE_ROWS, Box
from bouncelight.model.palette import Palette
from bouncelight.upsample.guided_fit import FIRST_VALUE, MEAN, PLANES_PER_VALUE, SLOPE

MIN_DIRECT_SHARE = 0.03
# An edge pixel gets the foreground's light until the screen covers this much of it.
MOSTLY_SCREEN = 0.8
MIN_FOREGROUND = 0.05
# Bounds on the logarithm of reflectance, against a fit that is asked far outside its window.
DARKEST_SURFACE, BRIGHTEST_SURFACE = -6.0, 2.0


class Light(NamedTuple):
    fit: Floats
    factor: int
    """How many of the picture's pixels make the side of one of the fit's."""
    colors: Floats
    """(L, 3), each with a largest channel of 1."""
    units: Floats
    """(L,): from an amount of such a colour to the transport of `Layers`."""


NO_LIGHT = Light(empty(0, 1, 1), 1, empty(0, 3), empty(0))


def light_of(palette: Palette, fit: Floats, factor: int) -> Light:
    colors = palette.light_table
    largest = colors.max(1)
    return Light(fit, factor, colors / largest[:, None], np.float32(palette.exposure) / largest)


@inline
def light_tile(
    fit: Floats,
    factor: int,
    colors: Floats,
    units: Floats,
    has_screen: bool,
    is_bare: bool,
    white: Vector,
    box: Box,
    wide: Floats,
    tile: Floats,
) -> None:
    """The fit's values go into the transport's planes, where they are then turned into light."""
    top, bottom, _, width = box
    values, planes = len(colors), len(tile) // TILE_ROWS
    on_screen = FIRST_VALUE + PLANES_PER_VALUE * values
    upsample_rows(fit, on_screen if is_bare else 0, len(fit), factor, box, wide)
    for y in range(top, bottom):
        position, at = row_position(top, y, factor), (y - top) * planes
        transport = at + planes - values
        if is_bare:
            for k in range(values):
                for x in simd(width):
                    tile[transport + k, 0, x] = sample(wide, on_screen + k, position, x)
        else:
            fit_row(wide, position, values, has_screen, white, tile, at, transport, width)
        shares_to_light(colors, units, tile, at, transport, width)


@inline
def fit_row(
    wide: Floats,
    position: RowPosition,
    values: int,
    has_screen: bool,
    white: Vector,
    tile: Floats,
    at: int,
    transport: int,
    width: int,
) -> None:
    """`at` and `transport` are this row's first plane in the tile, and its first of transport."""
    on_screen = FIRST_VALUE + PLANES_PER_VALUE * values
    gain = 1.0 / white[0], 1.0 / white[1], 1.0 / white[2]
    for x in simd(lane(), width, lanes()):
        cover = tile[at + MATTES, 0, x] if has_screen else 0.0
        pixel, behind = load(tile, at + SEEN, 0, x), times(load(tile, at + SURFACE, 0, x), gain)
        guide = _guide(pixel, behind, cover, sample_vector(wide, 0, position, x))
        store(tile, at + SPARE, 0, x, guide)
    for k in range(values):
        start = MOSTLY_SCREEN if k > 0 else 0.0
        for x in simd(lane(), width, lanes()):
            front = _fitted(wide, k, position, x, load(tile, at + SPARE, 0, x))
            cover = tile[at + MATTES, 0, x] if has_screen else 0.0
            share = max(cover - start, 0.0) * (1.0 / (1.0 - start))
            back = sample(wide, on_screen + k, position, x)
            tile[transport + k, 0, x] = front + share * (back - front)


@inline
def _guide(pixel: Vector, behind: Vector, cover: float, mean: Vector) -> Vector:
    """How far the foreground's unmixed colour lies from the mean of those nearby."""
    behind = min(behind[0], BRIGHTEST), min(behind[1], BRIGHTEST), min(behind[2], BRIGHTEST)
    rest = 1.0 - cover
    front = scale(subtract(pixel, scale(behind, cover)), 1.0 / max(rest, MIN_FOREGROUND))
    front = floored_pixel(front)
    log_chroma = from_logs((log_in_range(front[0]), log_in_range(front[1]), log_in_range(front[2])))
    # The less foreground a pixel holds, the less that colour can be trusted.
    return scale(subtract(log_chroma, mean), rest)


@inline
def _fitted(wide: Floats, value: int, position: RowPosition, x: int, guide: Vector) -> float:
    first = FIRST_VALUE + PLANES_PER_VALUE * value
    slope = sample_vector(wide, first + SLOPE, position, x)
    return sample(wide, first + MEAN, position, x) + dot(slope, guide)


@inline
def shares_to_light(
    colors: Floats, units: Floats, tile: Floats, at: int, transport: int, width: int
) -> None:
    """The bounces' shares give the light's colour. Its level is what is left to explain by the
    reflectance's brightness, which the first plane of the transport holds."""
    tint, total = at + SPARE, at + SPARE + 3  # of the shares, and then the level
    for x in simd(lane(), width, lanes()):
        tile[total, 0, x] = 0.0
        store(tile, tint, 0, x, splat(0.0))
    for k in range(1, len(colors)):
        color = row(colors, k)
        for x in simd(lane(), width, lanes()):
            share = max(tile[transport + k, 0, x], 0.0)
            tile[total, 0, x] += share
            store(tile, tint, 0, x, add(load(tile, tint, 0, x), scale(color, share)))
    for x in simd(lane(), width, lanes()):
        direct = max(1.0 - tile[total, 0, x], MIN_DIRECT_SHARE)
        light = add(load(tile, tint, 0, x), splat(direct))
        pixel = floored_pixel(load(tile, at + SEEN, 0, x))
        lit = log_in_range(pixel[0] * pixel[1] * pixel[2] / (light[0] * light[1] * light[2])) / 3.0
        log_reflectance = clamp(tile[transport, 0, x], DARKEST_SURFACE, BRIGHTEST_SURFACE)
        tile[total, 0, x], tile[transport, 0, x] = exp_in_range(lit - log_reflectance), direct
    for k in range(len(colors)):
        unit = units[k]
        for x in simd(lane(), width, lanes()):
            tile[transport + k, 0, x] = (
                max(tile[transport + k, 0, x], 0.0) * tile[total, 0, x] * unit
            )
