"""Alpha beside colour, by OpenCV. NumPy is several times slower along a short last axis."""

import cv2
import numpy as np

from bouncelight.arrays import Floats
from bouncelight.footage.frame import Pixels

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
