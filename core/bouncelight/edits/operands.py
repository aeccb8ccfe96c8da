"""Turn an edit's arguments into colours and planes, refusing what cannot be used."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bouncelight import clips
from bouncelight.arrays import RGB, Floats
from bouncelight.devices.pointwise import pointwise
from bouncelight.errors import InputError
from bouncelight.imaging import filters
from bouncelight.model.layers import checked
from bouncelight.model.palette import Palette, as_rgb

# A background lights the subject as a whole, not detail by detail. A share of the picture's size.
BACKGROUND_BLUR = 0.08
BACKGROUND_PIXELS = 4000


def chosen_colors(palette: Palette, colors: int | Sequence[int] | None) -> list[int]:
    """With none given, the screen."""
    listed = [] if colors is None else np.atleast_1d(colors).tolist()
    if listed:
        return sorted({checked(palette, color) for color in listed})
    if palette.backing is None:
        raise InputError(
            "found no screen in this shot: give the analysis a `backing` hint, or pick the "
            "object whose colour you mean"
        )
    return [palette.backing]


def as_color(color: ArrayLike | None, name: str) -> RGB:
    rgb = np.asarray(color, np.float32)
    if rgb.shape != (3,) or not np.all(np.isfinite(rgb) & (rgb >= 0)):
        raise InputError(f"{name} must be three numbers, each zero or more, not {rgb.tolist()}")
    return as_rgb(rgb)


def as_picture(image: ArrayLike, size: filters.Size) -> Floats:
    """(3, H, W), finite, scaled to cover `size` and cropped about its centre."""
    return filters.resize(_cropped(image, size), size)


def _cropped(image: ArrayLike, size: filters.Size) -> Floats:
    planes = np.nan_to_num(clips.to_planes(clips.as_image(image)), posinf=0, neginf=0)
    height, width = filters.size_of(planes)
    scale = min(height / size[0], width / size[1])
    rows, columns = (max(1, round(side * scale)) for side in size)
    top, left = (height - rows) // 2, (width - columns) // 2
    return planes[:, top : top + rows, left : left + columns]


def as_ambience(image: ArrayLike, size: filters.Size) -> Floats:
    """(3, H, W): the light that a background would throw on what stands before it."""
    coarse = filters.resize(_cropped(image, size), filters.size_near(size, BACKGROUND_PIXELS))
    extent = math.sqrt(coarse[0].size)
    return filters.resize(filters.blur(np.maximum(coarse, 0), BACKGROUND_BLUR * extent), size)


def as_mask(mask: ArrayLike, size: filters.Size, name: str) -> Floats:
    return _in_unit_range(as_plane(mask, size, name))


@pointwise
def _in_unit_range(value: float) -> float:
    return min(value, 1.0) if value > 0.0 else 0.0  # NaN fails the test too


def as_plane(values: ArrayLike, size: filters.Size, name: str) -> Floats:
    plane = np.asarray(values, np.float32)
    if plane.shape != size:
        found = "x".join(map(str, plane.shape[::-1]))
        raise InputError(f"the {name} is {found}, but the picture is {size[1]}x{size[0]}")
    return plane
