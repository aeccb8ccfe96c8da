"""The key frames' distinct strong colours: the peaks of their density over hue and saturation.

The density is a smooth function of the pixels, so grain or a small crop seldom changes its peaks,
as it does the clusters. A pixel counts by its flatness, and by the coloured light that it throws.
"""

import cv2
import numpy as np

from bouncelight.arrays import Floats, Ints
from bouncelight.imaging import filters

NO_PEAK = -1

# Saturations are distances from grey in log chroma. From the first, a colour starts to count.
SATURATED = (0.25, 0.35)
# Beyond this saturation, the light that an object throws is hardly more coloured.
FULL_SATURATION = 1.5
# The colour of anything darker is mostly noise.
MIN_LEVEL = 0.04
# A peak's share of a frame times its vividness, so a small thing must be vivid to count.
MIN_PRESENCE = 0.0003
# In log saturation and in radians of hue: the kernel's sigmas, and the size of a bin.
SIGMAS, _BIN = (0.2, 0.1), 0.05
_LOWEST, _SHAPE = -1.6, (60, 126)


def vividness(saturation: Floats, level: Floats) -> Floats:
    vivid: Floats = np.minimum(saturation, FULL_SATURATION) ** 2 * np.sqrt(level)
    return vivid


def color_density(log_chromas: Floats, levels: Floats, weights: Floats) -> Floats:
    """Over (F, 3, H, W) frames, of which the greatest counts, as objects come and go.

    `levels` are the pixels' largest channels.
    """
    densities = [_density(*each) for each in zip(log_chromas, levels, weights, strict=True)]
    return np.asarray(np.max(densities, 0))


def peaks_of(chromas: Floats, density: Floats) -> Ints:
    """The peak that each of the (N, 2) `chromas` climbs to, or NO_PEAK if that is too slight."""
    steps = [(down, across) for down in (0, -1, 1) for across in (0, -1, 1)]
    rows, columns = np.indices(_SHAPE)
    around = np.array(
        [np.ravel_multi_index((rows + y, columns + x), _SHAPE, ("clip", "wrap")) for y, x in steps]
    ).reshape(len(steps), -1)
    uphill = np.take_along_axis(around, density.ravel()[around].argmax(0)[None], 0)[0]
    peaks = _bins(*chromas.T)
    while (uphill[peaks] != peaks).any():
        peaks = uphill[peaks]
    return np.where(density.ravel()[peaks] >= MIN_PRESENCE, peaks, NO_PEAK).astype(np.int32)


def _density(log_chroma: Floats, level: Floats, weight: Floats) -> Floats:
    u, v, _ = log_chroma
    saturation = np.hypot(u, v)
    counts = weight * vividness(saturation, level) * filters.ramp(saturation, *SATURATED)
    counts *= level > MIN_LEVEL
    histogram = np.bincount(_bins(u, v).ravel(), counts.ravel(), _SHAPE[0] * _SHAPE[1])
    down, across = (sigma / _BIN for sigma in SIGMAS)
    wrapped = np.tile(histogram.reshape(_SHAPE), 3) * (2 * np.pi * down * across / u.size)
    smooth = cv2.GaussianBlur(wrapped, (0, 0), across, sigmaY=down, borderType=cv2.BORDER_CONSTANT)
    return np.asarray(smooth[:, _SHAPE[1] : 2 * _SHAPE[1]], np.float32)


def _bins(u: Floats, v: Floats) -> Ints:
    row = ((np.log(np.hypot(u, v) + 1e-6) - _LOWEST) / _BIN).astype(np.int32).clip(0, _SHAPE[0] - 1)
    column = ((np.arctan2(v, u) / (2 * np.pi) + 0.5) * _SHAPE[1]).astype(np.int32) % _SHAPE[1]
    bins: Ints = row * _SHAPE[1] + column
    return bins
