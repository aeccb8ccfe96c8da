"""How much of each pixel is an object's paint, and not a highlight or what lies behind it.

By the dichromatic model (Shafer, 1985) a pixel is `body * hue + highlight * grey`. On coloured
paint a highlight shows as a loss of saturation. On grey paint it can show only as brightness.
"""

import numpy as np

from bouncelight.arrays import RGB, Floats
from bouncelight.edits.target import BODY_FLOOR
from bouncelight.imaging import chroma, filters
from bouncelight.imaging.chroma import LUMA
from bouncelight.model.palette import as_rgb
from bouncelight.objects import pictures

# Between these distances from grey, at a luminance of 1, a hue comes to show its highlights.
TELLING_SATURATION = (0.4, 0.75)
# Paint varies, and so does its light: a loss of saturation is no highlight up to the first of
# these, and wholly one from the second.
UNEVEN_SATURATION = (0.1, 0.35)
# On grey paint, whatever is this many times brighter than its surroundings is a glint.
GLINT = 1.8
# Between these shares of white, paint goes from dark to black. Black shows more sheen than shading
# and more grain than either, so only this power of its smoothed brightness counts as shading.
DARK, BLACK, SHADING_IN_BLACK = 0.07, 0.02, 0.5
_SAMPLES = 40_000


def mean_color(plate: Floats, matte: Floats, white: Floats) -> RGB:
    """The mean of the paint alone, in a (3, H, W) plate."""
    inside = np.flatnonzero(matte >= 0.9 * matte.max())
    inside = inside[:: 1 + len(inside) // _SAMPLES]
    colors = pictures.finite(plate.reshape(3, -1)[:, inside])
    brightness = LUMA @ colors
    usual = brightness <= 4 * np.percentile(brightness, 75)
    colors, brightness = colors[:, usual], brightness[usual]
    grey, floor = white / (LUMA @ white), 2 * BODY_FLOOR * white
    color = colors.mean(1) + floor
    for _ in range(2):
        axis, trust = _saturation_axis(color, grey)
        sheen = trust * _highlight_share(axis @ colors, brightness) * brightness
        color = np.maximum(colors.mean(1) - sheen.mean() * grey, floor)
    return as_rgb(color)


def body_share(plate: Floats, matte: Floats, color: RGB, white: Floats) -> Floats:
    """(H, W), as `ObjectSelection.body`."""
    share = np.zeros_like(matte)
    if not matte.any():
        return share
    size, small = filters.size_of(matte), pictures.working_size(filters.size_of(matte))
    factor = size[0] / small[0]
    box = pictures.box_around(matte > 0, round(12 * factor))
    cover, colors = matte[box], pictures.finite(plate[:, *box])
    brightness, floor = chroma.transform(LUMA[None], colors)[0], BODY_FLOOR * float(LUMA @ white)
    cells = (
        max(round(cover.shape[0] / (2 * factor)), 1),
        max(round(cover.shape[1] / (2 * factor)), 1),
    )
    # A trace of a bright background would outweigh dark paint. Thin parts have nothing better.
    solid = filters.ramp(filters.erode(cover, 1), 0.98, 1) + np.float32(1e-4) * cover
    clear = filters.ramp(cover, 0.02, 0) + np.float32(1e-9)

    def around(values: Floats, weight: Floats, sigma: float = 1.0) -> Floats:
        sums, total = (pictures.resized(each, cells) for each in (values * weight, weight))
        means = pictures.local_mean(sums / (total + 1e-20), total, sigma)
        return pictures.resized(means, filters.size_of(cover))

    axis, trust = _saturation_axis(np.array(color, np.float32), white / (LUMA @ white))
    smooth = pictures.blurred(brightness, 0.8)  # since footage has less detail in its chroma
    saturation = pictures.blurred(chroma.transform(axis[None], colors)[0], 0.8)
    body = brightness * (1 - trust * _highlight_share(saturation, smooth))
    glint = np.maximum(body - GLINT * around(body, solid, 2.5), 0)
    body -= (1 - trust) * glint

    blackness = np.clip((DARK - max(color) / white.max()) / (DARK - BLACK), 0, 1)
    if blackness:
        usual = float(np.average(body, weights=solid)) + floor
        steady = pictures.blurred(solid * body, 1.2) / (pictures.blurred(solid, 1.2) + 1e-12)
        body += blackness * (usual * ((steady + floor) / usual) ** SHADING_IN_BLACK - body)

    # A mixed pixel has the paint of its solid neighbours, shaded as it is itself.
    mixed = pictures.places_of((cover > 0) & (cover < 1))
    alpha = cover[mixed]
    front, back = (around(brightness, side)[mixed] for side in (solid, clear))
    shading = (brightness[mixed] + floor) / (alpha * front + (1 - alpha) * back + floor)
    unmixed = alpha * around(body, solid)[mixed] * np.minimum(shading, 1.3)
    body[mixed] += (unmixed - body[mixed]) * np.minimum(20 * (1 - alpha), 1)
    share[box] = np.where(cover > 0, body / (brightness + floor), 0)
    return share


def as_share(body: Floats, plate: Floats, white: Floats) -> Floats:
    """A luminance of paint, as `ObjectSelection.body` holds it."""
    brightness = chroma.transform(LUMA[None], pictures.finite(plate))[0]
    return np.asarray(body / (brightness + BODY_FLOOR * float(LUMA @ white)))


def _saturation_axis(color: Floats, grey: Floats) -> tuple[Floats, float]:
    """The row that gives a pixel's body from its chroma, and how far that can be trusted."""
    tint = color / (LUMA @ color) - grey
    power = float(tint @ tint)
    axis = (tint - (tint @ grey) * LUMA) / max(power, 1e-6)
    return axis.astype(np.float32), float(np.interp(power**0.5, TELLING_SATURATION, (0, 1)))


def _highlight_share(body: Floats, brightness: Floats) -> Floats:
    lost = filters.ramp(body / (brightness + np.float32(1e-9)), 1, 0)
    return lost * filters.ramp(lost, *UNEVEN_SATURATION)
