"""Soft assignment of pixels to shades, by a Student-t mixture with a uniform outlier component.

A pixel's reflectance, its variance and its memberships are means over the shades, weighted by

    sqrt(share) s^-2 (1 + dc^2 / (8 s^2))^-4 (1 + (db / BRIGHTNESS_SPREAD)^2)^-1

where s is the shade's spread, and dc and db are the gaps in chroma and brightness. Being soft, it
cannot flicker or band.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bouncelight.arrays import Floats, empty
from bouncelight.devices import Cpu
from bouncelight.devices.language import Vector, block, blocks, inline, kernel, lane, lanes, simd
from bouncelight.devices.placement import device_of
from bouncelight.devices.scratch import whole_registers
from bouncelight.imaging import filters
from bouncelight.model.palette import Palette

MIN_SPREAD = 0.035
BRIGHTNESS_SPREAD = 0.45
# A colour that no shade matches better than this is an outlier: its own reflectance, roughly.
OUTLIER_LIKELIHOOD, OUTLIER_SIGMA = 1e-7, 0.3

# The columns of the table of shades, and the planes of the means over it.
_U, _V, _BRIGHTNESS, _NARROWNESS, _PEAK, _TRUE_U, _TRUE_V, _SQUARE, _COLOR = range(9)
_MEAN_U, _MEAN_V, _VARIANCE, _MEMBERS = range(4)
# So many shades are matched in one pass over a row, as storing the sums costs as much as a match.
_GROUP = 4
_Shade = tuple[float, ...]
_Four = tuple[float, float, float, float]


@dataclass(frozen=True)
class Assignment:
    reflectance: Floats
    """(2, H, W): the chroma of the clustered reflectance."""
    variance: Floats
    """(H, W): how unsure that is."""
    membership: Floats
    """(K, H, W): the chance that each pixel lies on each base colour's object."""


def assign(cpu: Cpu, palette: Palette, log_chroma: Floats) -> Assignment:
    """`log_chroma` is (3, H, W), from `chroma.coordinates`."""
    device, (height, width) = device_of(log_chroma, cpu), filters.size_of(log_chroma)
    means = empty(_MEMBERS + len(palette.colors), height, width, like=log_chroma)
    # One more row takes the shades of no base colour, and the last the total of all matches.
    sums = empty(height, len(means) + 2, whole_registers(width), like=log_chroma)
    shades = device.constant(_table(palette))
    device.run(_mean_over_shades, range(height), log_chroma, shades, sums, means)
    return Assignment(means[_MEAN_U:_VARIANCE], means[_VARIANCE], means[_MEMBERS:])


@lru_cache(maxsize=8)
def _table(palette: Palette) -> Floats:
    """A row for each shade, in groups of one base colour. Rows that match nothing fill the gaps."""
    parts = []
    for column, color in enumerate([*range(len(palette.colors)), None]):
        shades = [shade for shade in palette.shades if shade.base_color == color]
        part = np.zeros((len(shades) + -len(shades) % _GROUP, _COLOR + 1), np.float32)
        part[:, _COLOR] = column
        for entry, shade in zip(part, shades, strict=False):
            precision = 1 / (shade.spread**2 + MIN_SPREAD**2)
            entry[_U : _BRIGHTNESS + 1] = *shade.chroma, shade.brightness / BRIGHTNESS_SPREAD
            entry[_NARROWNESS], entry[_PEAK] = precision / 8, np.sqrt(shade.share) * precision
            entry[_TRUE_U : _TRUE_V + 1] = shade.reflectance
            entry[_SQUARE] = np.square(shade.reflectance).sum() + shade.doubt**2
        parts.append(part)
    return np.concatenate(parts)


@kernel
def _mean_over_shades(
    top: int, bottom: int, log_chroma: Floats, shades: Floats, sums: Floats, means: Floats
) -> None:
    count, width = means.shape[0], means.shape[2]
    own, total = top + block(), count + 1  # a CPU's thread keeps to one row of sums, in its cache
    for y in range(top + block(), bottom, blocks()):
        for n in range(_MEMBERS, total):
            for x in simd(lane(), width, lanes()):
                sums[own, n, x] = 0.0
        for x in simd(lane(), width, lanes()):
            u, v = log_chroma[0, y, x], log_chroma[1, y, x]
            sums[own, _MEAN_U, x] = OUTLIER_LIKELIHOOD * u
            sums[own, _MEAN_V, x] = OUTLIER_LIKELIHOOD * v
            sums[own, _VARIANCE, x] = OUTLIER_LIKELIHOOD * (u * u + v * v + OUTLIER_SIGMA**2)
            sums[own, total, x] = OUTLIER_LIKELIHOOD
        for s in range(0, shades.shape[0], _GROUP):
            member = _MEMBERS + int(shades[s, _COLOR])
            a, b = _shade(shades, s), _shade(shades, s + 1)
            c, d = _shade(shades, s + 2), _shade(shades, s + 3)
            true_u, true_v = _column(shades, s, _TRUE_U), _column(shades, s, _TRUE_V)
            squares = _column(shades, s, _SQUARE)
            for x in simd(lane(), width, lanes()):
                brightness = log_chroma[2, y, x] / BRIGHTNESS_SPREAD
                pixel = log_chroma[0, y, x], log_chroma[1, y, x], brightness
                front, back = _matches(a, b, pixel), _matches(c, d, pixel)
                matches = front[0], front[1], back[0], back[1]
                sums[own, _MEAN_U, x] += _weighted(matches, true_u)
                sums[own, _MEAN_V, x] += _weighted(matches, true_v)
                sums[own, _VARIANCE, x] += _weighted(matches, squares)
                match = matches[0] + matches[1] + matches[2] + matches[3]
                sums[own, member, x] += match
                sums[own, total, x] += match
        for x in simd(lane(), width, lanes()):
            sums[own, total, x] = 1.0 / sums[own, total, x]
        for n in range(count):
            for x in simd(lane(), width, lanes()):
                means[n, y, x] = sums[own, n, x] * sums[own, total, x]
        for x in simd(lane(), width, lanes()):
            square = means[_MEAN_U, y, x] ** 2 + means[_MEAN_V, y, x] ** 2
            means[_VARIANCE, y, x] = max(means[_VARIANCE, y, x] - square, 0.0)


@inline
def _shade(shades: Floats, s: int) -> _Shade:
    """Read once for the whole row."""
    return shades[s, 0], shades[s, 1], shades[s, 2], shades[s, 3], shades[s, 4]


@inline
def _column(shades: Floats, s: int, column: int) -> _Four:
    return shades[s, column], shades[s + 1, column], shades[s + 2, column], shades[s + 3, column]


@inline
def _matches(a: _Shade, b: _Shade, pixel: Vector) -> tuple[float, float]:
    """Two at a time, for the price of one division."""
    first, second = _mismatch(a, pixel), _mismatch(b, pixel)
    inverse = 1.0 / (first * second)
    return a[_PEAK] * (second * inverse), b[_PEAK] * (first * inverse)


@inline
def _mismatch(shade: _Shade, pixel: Vector) -> float:
    """Student's t: a Gaussian's centre, with tails that still rank far-off colours.

    Brightness has a longer tail of its own, as shadows and exposure move it far.
    """
    du, dv, darker = pixel[0] - shade[_U], pixel[1] - shade[_V], pixel[2] - shade[_BRIGHTNESS]
    far = (1.0 + shade[_NARROWNESS] * (du * du + dv * dv)) ** 2
    return far * far * (1.0 + darker * darker)


@inline
def _weighted(matches: _Four, values: _Four) -> float:
    front = matches[0] * values[0] + matches[1] * values[1]
    return front + matches[2] * values[2] + matches[3] * values[3]
