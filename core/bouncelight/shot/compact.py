"""The pictures of a compact shot: no reflectance, and only the bits that an edit can show.

They stay full-size half-float EXR, which a host loads as it does any others. ZIP then finds long
runs of zeros. The screen's matte and colour keep every bit, since a key subtracts their product.
"""

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices.float16 import MAX_HALF, MIN_HALF, Halves, shortened
from bouncelight.devices.language import kernel, simd
from bouncelight.devices.scratch import scratch
from bouncelight.footage.threads import codec_cpu
from bouncelight.model.layers import Layers
from bouncelight.shot.packing_kernels import pack_row

# Bits of mantissa. A bounce is also rounded to a step this share of all the pixel's light.
LIGHT_BITS, MATTE_BITS, BOUNCE_STEP = 5, 5, 2.0**-9
# Those of an object's colour, where it covers next to nothing and where it covers nearly all.
SURFACE_BITS = (4.5, 10.5)
# The plate's bounds are taken at so many points a side, within this share of its width.
BOUNDS_POINTS, BOUNDS_REACH = 12, 1 / 256


def pack_compact(layers: Layers, pictures: Halves) -> None:
    """Into (3 x pictures, H, W): light, mattes and surface."""
    light, mattes, surface = (
        np.ascontiguousarray(planes, np.float32)
        for planes in (layers.transport, layers.mattes, layers.surface)
    )
    rows, gain = range(layers.size[0]), 1 / layers.palette.exposure
    exact = int(layers.palette.backing is not None)
    codec_cpu().run(_pack_light, rows, light, layers.light_colors.max(1), gain, pictures)
    codec_cpu().run(
        _pack_objects, rows, mattes, surface, exact, gain, -(-len(light) // 3), pictures
    )


def whole_surface(stored: Floats, mattes: Floats, plate: Floats) -> Floats:
    """Where one object fills a pixel, its colour is the plate's and is not stored."""
    return np.where((mattes == 1).any(0), plate, stored)


def plate_bounds(plate: Floats) -> Floats:
    """(3, N, 2 N): the least and then the most around a grid of points, to know the plate by."""
    reach = max(round(BOUNDS_REACH * plate.shape[2]), 2)
    rows, columns = (
        np.add.outer(
            (np.arange(1, 2 * BOUNDS_POINTS, 2) * side) // (2 * BOUNDS_POINTS),
            np.arange(-reach, reach + 1),
        ).clip(0, side - 1)
        for side in plate.shape[1:]
    )
    around = np.nan_to_num(plate.take(rows, 1).take(columns, 3))
    return np.concatenate([around.min(2).min(3), around.max(2).max(3)], 2)


@kernel
def _pack_light(
    top: int, bottom: int, transport: Floats, strengths: Floats, gain: float, pictures: Halves
) -> None:
    count, _, width = transport.shape
    light, step, gains = scratch(count, 1, width), scratch(1, 1, width), scratch(1, 1, width)
    for y in range(top, bottom):
        step.fill(0.0)
        for k in range(count):
            strength = strengths[k] * gain * BOUNCE_STEP
            for x in simd(width):
                step[0, 0, x] += transport[k, y, x] * strength
        for x in simd(width):
            direct = max(transport[0, y, x] * gain, MIN_HALF)
            light[0, 0, x] = shortened(direct, LIGHT_BITS)
            gains[0, 0, x] = gain * light[0, 0, x] / direct  # an edit uses only their ratios
        for k in range(1, count):
            weakness = 1.0 / strengths[k]
            for x in simd(width):
                unit = shortened(max(step[0, 0, x] * weakness, 1e-12), 0)
                steps = min(transport[k, y, x] * gains[0, 0, x] / unit, MAX_HALF)
                light[k, 0, x] = shortened(float(np.int32(steps + 0.5)) * unit, LIGHT_BITS)
        pack_row(light, 0, 1.0, pictures, 0, y)


@kernel
def _pack_objects(
    top: int,
    bottom: int,
    mattes: Floats,
    surface: Floats,
    exact: int,
    gain: float,
    first: int,
    pictures: Halves,
) -> None:
    """The first `exact` objects are not rounded."""
    count, width = len(mattes), surface.shape[2]
    covers, colors = scratch(count + 1, 1, width), scratch(3, 1, width)
    firsts = scratch(2, 1, width)  # the cover of the object that `surface` holds, and as rounded
    for y in range(top, bottom):
        firsts.fill(0.0)
        for k in range(count):
            for x in simd(width):
                cover = mattes[k, y, x]
                # What an object leaves of a pixel matters as much as what it covers.
                nearer = shortened(min(cover, 1.0 - cover), MATTE_BITS)
                rounded = cover if k < exact else nearer if cover < 0.5 else 1.0 - nearer
                covers[k, 0, x] = rounded
                is_first = float(firsts[0, 0, x] == 0.0)  # sums need no masked store
                firsts[0, 0, x] += is_first * cover
                firsts[1, 0, x] += is_first * rounded
        for c in range(3):
            for x in simd(width):
                cover, is_exact = firsts[0, 0, x], exact > 0 and covers[0, 0, x] > 0.0
                bits = SURFACE_BITS[0] + cover * (SURFACE_BITS[1] - SURFACE_BITS[0])
                # Edits use the product of the two, so the colour makes up for the cover's rounding.
                color = surface[c, y, x] * gain * cover / max(firsts[1, 0, x], 1e-9)
                color = color if is_exact else shortened(color, np.int32(bits))
                colors[c, 0, x] = color if cover < 1.0 else 0.0
        pack_row(covers[:count], 0, 1.0, pictures, first, y)
        pack_row(colors, 0, 1.0, pictures, len(pictures) // 3 - 1, y)
