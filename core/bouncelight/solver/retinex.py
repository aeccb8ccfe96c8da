"""Colour Retinex (after Land and McCann, 1971): how light each surface is, which chroma hides.

A step in log brightness belongs to the reflectance if chroma steps with it, or if it is too abrupt
for shading. With g those steps alone, the reflectance's log brightness a minimises

    |grad a - g|^2 + SCREENING |a - typical|^2

which is a screened Poisson equation.
"""

import math
from functools import lru_cache

import cv2
import numpy as np

from bouncelight.arrays import Floats, contiguous
from bouncelight.devices import Device
from bouncelight.devices.language import Vector, largest, log, ramp, sqrt, subtract
from bouncelight.devices.placement import device_of, gpu_twin
from bouncelight.devices.pointwise import pointwise
from bouncelight.imaging import separable
from bouncelight.imaging.chroma import NOISE_FLOOR

# Steps between neighbours, in log units: from the first they start to count as reflectance.
CHROMA_STEPS = (0.02, 0.07)
BRIGHTNESS_STEPS = (0.7, 1.25)
# Shadows hold more bounce and more noise, so chroma follows a step in shading by about this share.
SHADOW_TINT = 0.07
# A step down to black has no meaningful size. In log units above the noise floor.
ABOVE_BLACK = (0.2, 1.0)
# Pulls towards a typical surface over some tens of pixels, so that errors do not pile up.
SCREENING = 1e-3
# The largest channel of a surface about which nothing else is known, and the power of its
# brightness in the picture that goes to reflectance rather than to light.
TYPICAL_REFLECTANCE = 0.7
REFLECTANCE_POWER = 0.1
_LOG_TYPICAL = math.log(TYPICAL_REFLECTANCE)
_LOG_NOISE_FLOOR = math.log(NOISE_FLOOR)


def retinex(image: Floats, log_chroma: Floats) -> Floats:
    """(H, W): the mean logarithm of the reflectance's R, G and B, for a floored image."""
    typical = _typical_brightness(image, log_chroma[2])
    divergence = np.zeros_like(typical)
    for before, after in (
        (np.s_[..., :-1, :], np.s_[..., 1:, :]),
        (np.s_[..., :-1], np.s_[..., 1:]),
    ):
        step = _reflectance_step(log_chroma[before], log_chroma[after])
        divergence[after] += step
        divergence[before] -= step
    return _solve_screened_poisson(divergence, typical)


@pointwise
def _typical_brightness(pixel: Vector, brightness: float) -> float:
    return brightness + _LOG_TYPICAL + (REFLECTANCE_POWER - 1.0) * log(largest(pixel))


@pointwise
def _reflectance_step(before: Vector, after: Vector) -> float:
    du, dv, rise = subtract(after, before)
    tint = sqrt(du * du + dv * dv) - SHADOW_TINT * abs(rise)
    is_reflectance = max(ramp(tint, CHROMA_STEPS), ramp(abs(rise), BRIGHTNESS_STEPS))
    return is_reflectance * ramp(min(before[2], after[2]) - _LOG_NOISE_FLOOR, ABOVE_BLACK) * rise


def _solve_screened_poisson(divergence: Floats, typical: Floats) -> Floats:
    """(SCREENING - Laplacian) a = divergence + SCREENING typical, by the cosine transform."""
    height, width = typical.shape
    size = [2 * cv2.getOptimalDFTSize((n + 1) // 2) for n in (height, width)]
    source = np.pad(SCREENING * typical, [(0, size[0] - height), (0, size[1] - width)], "edge")
    source[:height, :width] += divergence
    spectrum = _cosine_transform(source, False) / _eigenvalues(device_of(source), *size)
    return contiguous(_cosine_transform(spectrum, True)[:height, :width])


@gpu_twin(lambda plane, inverse: separable.filtered(plane, separable.cosines, inverse, inverse))
def _cosine_transform(plane: Floats, is_inverse: bool) -> Floats:
    return np.asarray(cv2.idct(plane) if is_inverse else cv2.dct(plane), np.float32)


@lru_cache(maxsize=4)
def _eigenvalues(device: Device, *size: int) -> Floats:
    down, across = (2 - 2 * np.cos(np.pi * np.arange(n, dtype=np.float32) / n) for n in size)
    return device.constant(contiguous(np.add.outer(down, across) + SCREENING))
