"""A screen-space form factor: about how much of each object's light reaches each pixel.

F_k = the mean over WIDTHS of Gaussian * (matte_k max(R, G, B))
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices.placement import is_on_gpu
from bouncelight.imaging import filters
from bouncelight.model.palette import BaseColor

# Bounce fades with the square of distance, which a sum of Gaussians follows well enough.
# The widths are shares of the picture's size.
WIDTHS = (0.025, 0.07, 0.18, 0.45)
COARSE_PIXELS = 1500
# An object outside the frame is taken to light all of it, as a wall of this brightness would.
OUTSIDE_FRAME = 0.15
# One that runs off the frame, as a wall does, is larger than it looks and lights the whole scene.
BEYOND_FRAME = 1.5
# Most objects are convex and barely light themselves. A screen's floor lights its walls.
SELF_LIGHT, SCREEN_SELF_LIGHT = 0.08, 0.25


def form_factors(colors: Sequence[BaseColor], mattes: Floats, image: Floats) -> Floats:
    """(K, H, W), in units of the largest channel: an endless wall gives its own brightness."""
    brightness = mattes * image.max(0)
    near = spread_light(brightness)
    for color, matte, light, plane in zip(colors, mattes, brightness, near, strict=True):
        if color.share == 0:
            plane[:] = OUTSIDE_FRAME
        elif color.is_backing:
            plane *= 1 - (1 - SCREEN_SELF_LIGHT) * matte
        else:
            outline = np.concatenate([light[0], light[-1], light[:, 0], light[:, -1]])
            plane += BEYOND_FRAME * outline.mean()
            plane *= 1 - (1 - SELF_LIGHT) * matte
    return near


def spread_light(brightness: Floats) -> Floats:
    """The light that falls around each of the (K, H, W) sources."""
    size = filters.size_of(brightness)
    coarse = filters.resize(brightness, filters.size_near(size, COARSE_PIXELS))
    if is_on_gpu(coarse):  # where a product of matrices would need cuBLAS
        blurs = np.stack([filters.blur(coarse, s) for s in _sigmas(*filters.size_of(coarse))])
    else:
        down, across = _spreading(*filters.size_of(coarse))
        blurs = down @ coarse @ across
    return filters.resize(blurs.mean(0), size)


def _sigmas(height: int, width: int) -> list[float]:
    return [share * math.sqrt(height * width) for share in WIDTHS]


@lru_cache(maxsize=4)
def _spreading(height: int, width: int) -> tuple[Floats, Floats]:
    """For each width, its blur down the columns and along the rows, as matrices."""
    sigmas = _sigmas(height, width)
    down, across = (
        np.array([filters.blur(np.eye(side, dtype=np.float32)[:, None], s) for s in sigmas])
        for side in (height, width)
    )
    return down.transpose(0, 2, 3, 1).copy(), across.transpose(0, 2, 1, 3).copy()
