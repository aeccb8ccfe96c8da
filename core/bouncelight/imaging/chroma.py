"""Log-chroma coordinates, in which a change of light is a shift whatever the surface.

    u = (log R - log B) / sqrt(2)                 blue to red
    v = (2 log G - log R - log B) / sqrt(6)       magenta to green
    brightness = (log R + log G + log B) / 3

Grey is the origin, and a surface twice as green as grey has v = 0.57.
"""

import numpy as np
from numpy.typing import ArrayLike

from bouncelight.arrays import Floats
from bouncelight.devices.language import Vector, add, dot, inline, largest, log, splat
from bouncelight.devices.placement import device_of, is_on_gpu
from bouncelight.devices.pointwise import pointwise

LUMA = np.array([0.2126, 0.7152, 0.0722], np.float32)

# Rows: u, v and brightness, from the logarithms of R, G and B.
FROM_LOG_RGB = np.array(
    [np.array([1, 0, -1]) / np.sqrt(2), np.array([-1, 2, -1]) / np.sqrt(6), np.ones(3) / 3],
    np.float32,
)
TO_LOG_RGB: Floats = np.linalg.inv(FROM_LOG_RGB).astype(np.float32)
_U, _V, _BRIGHTNESS = map(tuple, FROM_LOG_RGB.tolist())
_RED, _GREEN, _BLUE = map(tuple, TO_LOG_RGB.tolist())

# A channel near zero is mostly noise or clipping, and its logarithm would dominate the others.
RELATIVE_FLOOR = 0.015
NOISE_FLOOR = 0.002
MIN_CHANNEL = 0.004
# Below this a floored pixel is letterbox or crushed black, and has no colour to learn from.
DARKEST_COLOR = 2 * NOISE_FLOOR


@inline
def floored_pixel(color: Vector) -> Vector:
    """A colour at the reference exposure, lifted so that each channel has a steady logarithm."""
    positive = max(color[0], 0.0), max(color[1], 0.0), max(color[2], 0.0)
    return add(positive, splat(RELATIVE_FLOOR * largest(positive) + NOISE_FLOOR))


floored = pointwise(floored_pixel)


def unfloored(color: Floats) -> Floats:
    """The (3,) colour that `floored` lifted, though no channel quite reaches zero."""
    largest = max((color.max() - NOISE_FLOOR) / (1 + RELATIVE_FLOOR), NOISE_FLOOR)
    lowered = color - (RELATIVE_FLOOR * largest + NOISE_FLOOR)
    return np.asarray(np.maximum(lowered, MIN_CHANNEL * largest), np.float32)


def transform(matrix: Floats, planes: Floats) -> Floats:
    """A matrix times each pixel of (channels, ...), without waking BLAS's threads."""
    if is_on_gpu(planes):  # where `einsum` would need cuBLAS
        columns = (
            device_of(planes).constant(matrix).reshape(*matrix.shape, *[1] * (planes.ndim - 1))
        )
        summed: Floats = (columns * planes).sum(1)
        return summed
    mixed: Floats = np.einsum("ij,j...->i...", matrix, planes)
    return mixed


@inline
def from_logs(logs: Vector) -> Vector:
    return dot(_U, logs), dot(_V, logs), dot(_BRIGHTNESS, logs)


@inline
def to_logs(log_chroma: Vector) -> Vector:
    return dot(_RED, log_chroma), dot(_GREEN, log_chroma), dot(_BLUE, log_chroma)


@pointwise
def coordinates(color: Vector) -> Vector:
    """Positive RGB to u, v and log brightness."""
    return from_logs((log(color[0]), log(color[1]), log(color[2])))


def chroma_of(color: ArrayLike) -> Floats:
    """(..., 3) positive RGB to (..., 2)."""
    chroma: Floats = np.log(np.asarray(color, np.float32)) @ FROM_LOG_RGB[:2].T
    return chroma


def color_of(chroma: ArrayLike) -> Floats:
    """(..., 2) to the (..., 3) RGB whose largest channel is 1."""
    color = np.exp(np.asarray(chroma, np.float32) @ FROM_LOG_RGB[:2])
    brightest: Floats = color / color.max(-1, keepdims=True)
    return brightest


def angle_between(a: Floats, b: Floats) -> Floats:
    """The difference in hue of (..., 2) chromas, in degrees."""
    turn = np.arctan2(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0], (a * b).sum(-1))
    degrees: Floats = np.abs(np.degrees(turn))
    return degrees
