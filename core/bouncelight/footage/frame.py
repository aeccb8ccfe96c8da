"""One picture, as the engine sees it and as its file held it, and its alpha."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from bouncelight.arrays import Floats
from bouncelight.deferred import Picture, on_demand

Pixels: TypeAlias = NDArray[Any]
"""(H, W, 3 or 4) code values: float32, or unsigned integers that fill their type."""


class Window(NamedTuple):
    """A rectangle of pixels, with y pointing down."""

    x: int
    y: int
    width: int
    height: int


class Levels(NamedTuple):
    """The integer codes of black and white, where they leave room for values beyond them."""

    black: int
    white: int


class Attribute(NamedTuple):
    """One item of image metadata, in OpenImageIO's terms."""

    name: str
    type: str
    value: Any


@on_demand("pixels")
@dataclass(frozen=True, eq=False)
class Origin:
    """A frame as it was stored, turned upright. Writers carry through what they can of it."""

    pixels: Pixels = field(repr=False)
    data_window: Window
    display_window: Window
    premultiplied: bool = False
    pixel_aspect: float = 1.0
    timecode: str | None = None
    attributes: tuple[Attribute, ...] = field(default=(), repr=False)
    aperture: Window | None = None
    """The file's own display window, if `display_window` was opened up to show its overscan."""
    levels: Levels | None = None
    """Of the colour channels. Without them, and for alpha, 0 to 1 fills the integer type."""
    rate: Fraction | None = None
    """Frames a second, if the file says."""

    @property
    def stored(self) -> Picture:
        """`pixels`, without unpacking them."""
        picture: Picture = vars(self)["pixels"]
        return picture


@on_demand("rgb")
@dataclass(frozen=True, eq=False)
class Frame:
    """The displayed picture, top row first. Edit it with `dataclasses.replace`.

    `rgb` is (H, W, 3) scene-linear Rec.709, and may hold negatives, NaN and Inf. Reading neither
    multiplies nor divides it by `alpha`: `premultiplied` says which kind the file held, and
    writers convert to the kind that their format expects.
    """

    number: int
    rgb: Floats = field(repr=False)
    alpha: Floats | None = field(default=None, repr=False)
    premultiplied: bool = False
    origin: Origin | None = None

    @property
    def picture(self) -> Picture:
        """`rgb`, without decoding it."""
        picture: Picture = vars(self)["rgb"]
        return picture


_CHANNELS_IN_ORDER = [0, 0, 1, 1, 2, 2, 3, 3]


def split_alpha(pixels: Pixels) -> tuple[Pixels, Pixels | None]:
    """Contiguous colour, and the fourth channel if there is one."""
    pixels = np.ascontiguousarray(pixels)
    if pixels.shape[2] == 3:
        return pixels, None
    color, alpha = (np.empty((*pixels.shape[:2], *last), pixels.dtype) for last in ([3], []))
    cv2.mixChannels([pixels], [color, alpha], _CHANNELS_IN_ORDER)
    return color, alpha


def join_alpha(color: Pixels, alpha: Pixels) -> Pixels:
    pixels = np.empty((*alpha.shape, 4), color.dtype)
    cv2.mixChannels([color, alpha.astype(color.dtype, copy=False)], [pixels], _CHANNELS_IN_ORDER)
    return pixels


def multiplied(rgb: Floats, alpha: Floats) -> Floats:
    return np.asarray(cv2.multiply(rgb, _in_each_channel(alpha)), np.float32)


def divided(rgb: Floats, alpha: Floats) -> Floats:
    return np.asarray(cv2.divide(rgb, _in_each_channel(alpha)), np.float32)


def _in_each_channel(plane: Floats) -> Floats:
    return np.asarray(cv2.merge([np.asarray(plane, np.float32)] * 3), np.float32)
