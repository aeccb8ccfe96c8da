"""Bring a frame down to the size at which it is solved."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices.language import Vector, add, ramp, scale, sqrt, subtract, times
from bouncelight.devices.pointwise import pointwise
from bouncelight.imaging import chroma, filters
from bouncelight.imaging.chroma import floored_pixel
from bouncelight.imaging.proxy import Proxy
from bouncelight.imaging.push_pull import fill
from bouncelight.model.palette import Chroma, Palette, as_chroma
from bouncelight.palette.assignment import Assignment
from bouncelight.solver.priors import WorkingFrame

# A working pixel shows the foreground once that covers about this much of it.
FOREGROUND_COVER = (0.25, 0.35)
# With this much screen in it, it is on the foreground's rim.
RIM_COVER = (0.01, 0.1)
# The cosine between a reflectance's hue and the screen's, from unlike to alike.
SAME_HUE = (0.65, 0.85)


def working_frame(
    palette: Palette,
    proxy: Proxy,
    cover: Floats,
    surface: Floats,
    factor: int,
    assign: Callable[[Floats, Floats], Assignment],
) -> WorkingFrame:
    """Shrink a picture by `factor`. `cover` is the screen's (1, H, W) matte, if there is one."""
    image = filters.shrink(proxy.cells if proxy.factor == 1 else proxy.normalised(), factor)
    if palette.backing is None:
        image, foreground = chroma.floored(image), np.ones_like(image[0])
    else:
        behind, cover = filters.shrink(surface * cover, factor), filters.shrink(cover, factor)
        side = _one_side(image, behind, cover[0], 1 / proxy.white)
        image, foreground = side[:3], side[3]
    log_chroma = chroma.coordinates(image)
    found = assign(image, log_chroma)
    if palette.backing is None:
        return WorkingFrame(image, log_chroma, foreground, found.membership, found)
    mattes = np.concatenate([cover, found.membership[1:] * (1 - cover)])
    return _without_fringe(WorkingFrame(image, log_chroma, foreground, mattes, found), palette, 0)


@pointwise
def _one_side(
    pixel: Vector, behind: Vector, cover: float, gain: Vector
) -> tuple[float, float, float, float]:
    """Shrinking foreground and screen apart keeps a blend from passing for heavy spill.

    Gives the floored colour, and 1 if it is the foreground's.
    """
    behind, foreground = times(behind, gain), ramp(1.0 - cover, FOREGROUND_COVER)
    front = scale(subtract(pixel, behind), foreground / max(1.0 - cover, FOREGROUND_COVER[0]))
    back = scale(behind, (1.0 - foreground) / max(cover, FOREGROUND_COVER[0]))
    red, green, blue = floored_pixel(add(front, back))
    return red, green, blue, foreground


def _without_fringe(frame: WorkingFrame, palette: Palette, screen: int) -> WorkingFrame:
    """Foreground that still looks like the screen is lit by little else. On the rim it has the
    reflectance of what lies further in, and elsewhere it is taken for grey."""
    found = frame.assignment
    parts = _greyed(
        found.reflectance, found.membership[screen], frame.foreground, frame.mattes[screen]
    )
    reflectance, rim, inside = parts[:2], parts[2], parts[3]
    further_in = fill(reflectance, filters.erode(inside, 1), 1.0)
    hue = chroma.chroma_of(palette.color_table[screen])
    reflectance = _from_further_in(reflectance, further_in, rim, as_chroma(hue / np.hypot(*hue)))
    return replace(frame, assignment=replace(found, reflectance=reflectance))


@pointwise
def _greyed(
    own: Chroma, as_screen: float, foreground: float, cover: float
) -> tuple[float, float, float, float]:
    """The reflectance, and how far the pixel is on the rim, and inside it."""
    kept, rim = 1.0 - foreground * as_screen, foreground * ramp(cover, RIM_COVER)
    return own[0] * kept, own[1] * kept, rim, foreground - rim + 1e-6


@pointwise
def _from_further_in(own: Chroma, further_in: Chroma, rim: float, hue: Chroma) -> Chroma:
    cosine = (hue[0] * own[0] + hue[1] * own[1]) / (sqrt(own[0] ** 2 + own[1] ** 2) + 1e-6)
    share = rim * ramp(cosine, SAME_HUE)
    return own[0] + share * (further_in[0] - own[0]), own[1] + share * (further_in[1] - own[1])
