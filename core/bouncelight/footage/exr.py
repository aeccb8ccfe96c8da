"""EXR files of named planes, with no colour conversion."""

from collections.abc import Mapping
from pathlib import Path
from typing import cast

import cv2
import numpy as np

from bouncelight.arrays import Floats
from bouncelight.footage.color.codes import quantise
from bouncelight.footage.formats import EXR, FLOAT, HALF
from bouncelight.footage.frame import Attribute, Frame
from bouncelight.footage.geometry import reframe
from bouncelight.footage.stills.image_file import (
    check_part,
    new_spec,
    open_image,
    read_pixels,
    windows_of,
    write_image,
)
from bouncelight.footage.stills.metadata import aspect_and_timecode
from bouncelight.footage.stills.writer import COMPRESSION, display_window


def write_exr(
    path: Path, channels: Mapping[str, Floats], *, half: bool = True, like: Frame | None = None
) -> None:
    """Write (H, W) planes losslessly, whole or not at all.

    `like` lends its display window, pixel aspect and timecode. With `half`, finite values too
    large for a half float are clamped rather than turned into Inf.
    """
    planes = [np.asarray(plane, np.float32) for plane in channels.values()]
    pixels = cast(Floats, np.atleast_3d(cv2.merge(planes)))
    write_exr_pixels(path, list(channels), pixels, half=half, like=like)


def write_exr_pixels(
    path: Path, names: list[str], pixels: Floats, *, half: bool = True, like: Frame | None = None
) -> None:
    """As `write_exr`, from (H, W, channels), which may be half floats already."""
    depth = HALF if half else FLOAT
    if pixels.dtype != np.float16:
        pixels = quantise(pixels, depth)
    origin = like.origin if like else None
    window = display_window(origin, *pixels.shape[:2])
    attributes = aspect_and_timecode(origin) if origin else []
    attributes.append(Attribute("compression", "string", COMPRESSION[EXR]))
    spec = new_spec(window, window, names, depth, attributes)
    write_image(path, spec, pixels)


def read_exr(path: Path) -> dict[str, Floats]:
    """Each channel of the first part, as a contiguous plane that covers the display window."""
    with open_image(path) as image:
        spec = image.spec()
        check_part(path, spec)
        pixels = read_pixels(path, image, 0, range(spec.nchannels), FLOAT)
        planes = np.ascontiguousarray(reframe(pixels, *windows_of(spec)).transpose(2, 0, 1))
        return dict(zip(spec.channelnames, planes, strict=True))
