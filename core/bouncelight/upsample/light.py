"""Evaluate the guided fit at every full-size pixel, and turn it into light.

The fit gives the bounces' shares s_k and the light's log level l. With s_0 = 1 - sum s_k:

    T_k = s_k exp(l)

An edit depends only on ratios of light, so for one the level is left out and taken for 0.
"""

from typing import NamedTuple

import numpy as np

from bouncelight.arrays import Floats, empty
from bouncelight.devices.elementary import exp_in_range, log_in_range
from bouncelight.devices.language import (
    Vector,
    clamp,
    dot,
    inline,
    lane,
    lanes,
    load,
    scale,
    simd,
    store,
    subtract,
    times,
)
from bouncelight.imaging import chroma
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
from bouncelight.solver.priors import WorkingFrame
from bouncelight.upsample.guided_fit import FIRST_VALUE, MEAN, PLANES_PER_VALUE, SLOPE, fit_light

MIN_DIRECT_SHARE = 0.03
# An edge pixel gets the foreground's light until the screen covers this much of it.
MOSTLY_SCREEN = 0.8
MIN_FOREGROUND = 0.05
# Bounds on the log level, against a fit that is asked far outside its window.
LEVELS = (-9.0, 6.0)


class Light(NamedTuple):
    fit: Floats
    factor: int
    """How many of the picture's pixels make the side of one of the fit's."""
    units: Floats
    """(1 + K,): from an amount of each of `Palette.light_hues` to the transport of `Layers`."""


NO_LIGHT = Light(empty(0, 1, 1), 1, empty(0))


def light_of(
    palette: Palette, frame: WorkingFrame, factor: int, shares: Floats, brightness: Floats | None
) -> Light:
    """Fit the `shares`, and the level that the reflectance's log `brightness` leaves, if given."""
    values = shares[1:]
    if brightness is not None:
        tint = np.log(chroma.transform(palette.light_hues.T, shares)).mean(0)
        values = np.concatenate([values, (frame.log_chroma[2] - brightness - tint)[None]])
    units = np.float32(palette.exposure) / palette.light_table.max(1)
    return Light(fit_light(palette, frame, values), factor, units)


@inline
def value_count(planes: int) -> int:
    """How many values a fit of so many planes has."""
    return (planes - FIRST_VALUE) // (PLANES_PER_VALUE + 1)


@inline
def _plane_of(value: int, lights: int) -> int:
    """Shares go in the bounces' planes of the transport, and the level in the direct light's."""
    return (value + 1) % lights


@inline
def light_tile(
    fit: Floats,
    factor: int,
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
    values, lights, planes = value_count(len(fit)), len(units), len(tile) // TILE_ROWS
    on_screen = FIRST_VALUE + PLANES_PER_VALUE * values
    upsample_rows(fit, on_screen if is_bare else 0, len(fit), factor, box, wide)
    for y in range(top, bottom):
        position, at = row_position(top, y, factor), (y - top) * planes
        transport = at + planes - lights
        if is_bare:
            for k in range(values):
                plane = transport + _plane_of(k, lights)
                for x in simd(width):
                    tile[plane, 0, x] = sample(wide, on_screen + k, position, x)
        else:
            fit_row(wide, position, values, lights, has_screen, white, tile, at, transport, width)
        shares_to_light(units, values == lights, tile, at, transport, width)


@inline
def fit_row(
    wide: Floats,
    position: RowPosition,
    values: int,
    lights: int,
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
        plane = transport + _plane_of(k, lights)
        start = MOSTLY_SCREEN if plane > transport else 0.0
        for x in simd(lane(), width, lanes()):
            front = _fitted(wide, k, position, x, load(tile, at + SPARE, 0, x))
            cover = tile[at + MATTES, 0, x] if has_screen else 0.0
            share = max(cover - start, 0.0) * (1.0 / (1.0 - start))
            back = sample(wide, on_screen + k, position, x)
            tile[plane, 0, x] = front + share * (back - front)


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
    units: Floats, has_level: bool, tile: Floats, at: int, transport: int, width: int
) -> None:
    """Turn the fitted values in a row's planes of transport into the transport itself."""
    total, level = at + SPARE, at + SPARE + 1
    for x in simd(lane(), width, lanes()):
        tile[total, 0, x], tile[level, 0, x] = 0.0, 1.0
    if has_level:
        for x in simd(lane(), width, lanes()):
            tile[level, 0, x] = exp_in_range(clamp(tile[transport, 0, x], LEVELS[0], LEVELS[1]))
    for k in range(1, len(units)):
        unit = units[k]
        for x in simd(lane(), width, lanes()):
            share = max(tile[transport + k, 0, x], 0.0)
            tile[total, 0, x] += share
            tile[transport + k, 0, x] = share * tile[level, 0, x] * unit
    unit = units[0]
    for x in simd(lane(), width, lanes()):
        direct = max(1.0 - tile[total, 0, x], MIN_DIRECT_SHARE)
        tile[transport, 0, x] = direct * tile[level, 0, x] * unit
