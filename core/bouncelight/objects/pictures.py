"""The plate at the size at which objects are found, and small operations on such pictures.

Pictures here are (height, width, channels), as OpenCV has them.
"""

import math
from functools import cache
from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from bouncelight.arrays import Floats, Ints, Mask
from bouncelight.imaging import proxy
from bouncelight.imaging.filters import Size

Bytes: TypeAlias = NDArray[np.uint8]
Box: TypeAlias = tuple[slice, slice]

MAX_WORKING_PIXELS = 350_000
_LARGEST = float(np.finfo(np.float16).max)
_TABLE_SIZE = 4096


def working_size(size: Size) -> Size:
    factor = math.ceil(math.sqrt(size[0] * size[1] / MAX_WORKING_PIXELS))
    return -(-size[0] // factor), -(-size[1] // factor)


def size_of(picture: NDArray[Any]) -> Size:
    return picture.shape[0], picture.shape[1]


def resized(picture: NDArray[Any], size: Size) -> NDArray[Any]:
    """By area to shrink, and bilinear to grow."""
    if size == size_of(picture):
        return picture
    shrinks = size[0] * size[1] < picture.shape[0] * picture.shape[1]
    return cv2.resize(picture, size[::-1], interpolation=cv2.INTER_AREA if shrinks else 1)


def finite(values: Floats) -> Floats:
    """A copy without negatives, NaN or Inf."""
    positive = np.fmax(values, np.float32(0))
    return np.minimum(positive, _LARGEST, out=positive)


def reduced(image: Floats, size: Size | None = None) -> Floats:
    """Finite, and at the working size unless given another."""
    return finite(resized(image, size or working_size(size_of(image))))


def exposure_of(picture: Floats) -> float:
    return proxy.exposure_of(picture[::3, ::3].transpose(2, 0, 1)[None])


def encoded(picture: Floats, exposure: float) -> Bytes:
    """8-bit sRGB of a finite picture. What is too bright is dimmed, and so keeps its hue."""
    red, green, blue = cv2.split(picture)
    limit = np.maximum(cv2.max(cv2.max(red, green), blue), np.float32(exposure))
    scaled = cv2.divide(picture, cv2.merge([limit] * 3), scale=_TABLE_SIZE - 1, dtype=cv2.CV_16U)
    return _srgb_table().take(np.asarray(scaled, np.uint16))


@cache
def _srgb_table() -> Bytes:
    from bouncelight.footage.color.encoding import (
        linear_to_srgb,  # slow to import, and --help gets here
    )

    codes = 255 * linear_to_srgb(np.linspace(0, 1, _TABLE_SIZE))
    return codes.round().astype(np.uint8)


def blurred(picture: NDArray[Any], sigma: float) -> Floats:
    side = 2 * math.ceil(2.5 * sigma) + 1
    smooth = cv2.GaussianBlur(picture.astype(np.float32, copy=False), (side, side), sigma)
    return np.asarray(smooth, np.float32)


def local_mean(values: Floats, weight: Floats, sigma: float) -> Floats:
    """Of (h, w) or (h, w, channels), over a window that widens where weight is scarce."""
    spread = weight if values.ndim == 2 else weight[..., None]
    sums = cv2.merge([weight, values * spread])
    means = _pushed_and_pulled(blurred(sums, sigma))
    return means[..., 1] if values.ndim == 2 else means[..., 1:]


def _pushed_and_pulled(sums: Floats) -> Floats:
    if max(size := size_of(sums)) > 1:
        wider = _pushed_and_pulled(np.asarray(cv2.pyrDown(cv2.pyrDown(sums)), np.float32))
        sums = sums + 0.01 * resized(wider, size)
    return sums / np.maximum(sums[..., :1], 1e-20)


def grown(mask: Mask, radius: int) -> Mask:
    return np.asarray(cv2.dilate(mask.view(np.uint8), _disc(radius)), np.uint8).view(bool)


def shrunk(mask: Mask, radius: int) -> Mask:
    return np.asarray(cv2.erode(mask.view(np.uint8), _disc(radius)), np.uint8).view(bool)


@cache
def _disc(radius: int) -> Bytes:
    return np.asarray(cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1,) * 2), np.uint8)


def signed_distance(mask: Mask) -> Floats:
    """From the mask's outline, and positive inside. The picture's border is no outline."""
    inside, outside = (
        np.minimum(cv2.distanceTransform(side.view(np.uint8), cv2.DIST_L2, 3), sum(mask.shape))
        for side in (mask, ~mask)
    )
    return np.where(mask, inside - np.float32(0.5), np.float32(0.5) - outside)


def places_of(mask: Mask) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """As `np.nonzero`, which is several times slower in two dimensions."""
    return np.divmod(np.flatnonzero(mask), mask.shape[1])


def patches_of(mask: Mask, connectivity: int = 8) -> tuple[Ints, Ints]:
    """Each pixel's connected component, or 0 outside the mask, and each component's area."""
    _, patches, stats, _ = cv2.connectedComponentsWithStats(
        mask.view(np.uint8), connectivity=connectivity
    )
    return np.asarray(patches, np.int32), np.asarray(stats[:, cv2.CC_STAT_AREA], np.int32)


def overlap(a: Mask, b: Mask) -> float:
    """Intersection over union."""
    return int(np.count_nonzero(a & b)) / max(int(np.count_nonzero(a | b)), 1)


def box_around(mask: Mask, margin: int) -> Box:
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    return (
        slice(max(top - margin, 0), min(top + height + margin, mask.shape[0])),
        slice(max(left - margin, 0), min(left + width + margin, mask.shape[1])),
    )
