"""How code values stand for light: a curve, then a matrix to linear Rec.709."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.footage.color.primaries import (
    REC709_PRIMARIES,
    REC2020_PRIMARIES,
    Chromaticities,
    Matrix,
    matrix_to_rec709,
)


@dataclass(frozen=True)
class Curve:
    """Functions from (H, W, 3) code values, nominally 0 to 1, to linear light and back."""

    to_linear: Callable[[Floats], Floats]
    from_linear: Callable[[Floats], Floats]
    per_channel: bool = True  # and the same for all three, so that one table can stand in for it


@dataclass(frozen=True)
class Encoding:
    """A colour space. Passing `name` to `open_footage` gives the same conversion."""

    name: str
    reason: str = field(default="", compare=False)
    curve: Curve | None = field(default=None, compare=False, repr=False)
    matrix: Matrix | None = field(default=None, compare=False, repr=False)
    chromaticities: Chromaticities = field(default=REC709_PRIMARIES, compare=False, repr=False)

    @property
    def is_linear(self) -> bool:
        return self.curve is None


class Verdict(NamedTuple):
    """The colour space to use when the user names none."""

    colorspace: str
    reason: str
    doubt: str | None = None
    is_tagged: bool = False


def srgb_to_linear(values: Floats) -> Floats:
    """The IEC 61966-2-1 curve, for any shape. Its straight toe continues below zero."""
    curved = ((np.maximum(values, 0.04045) + 0.055) / 1.055) ** 2.4
    return np.where(values <= 0.04045, values / 12.92, curved)


def linear_to_srgb(values: Floats) -> Floats:
    """The inverse of `srgb_to_linear`. Nothing is clipped."""
    curved = 1.055 * np.maximum(values, 0.0031308) ** (1 / 2.4) - 0.055
    return np.where(values <= 0.0031308, np.minimum(values, 0.0031308) * 12.92, curved)


def _signed_power(values: Floats, exponent: float) -> Floats:
    powered: Floats = np.copysign(np.abs(values) ** exponent, values)
    return powered


@cache
def gamma_curve(gamma: float) -> Curve:
    return Curve(lambda v: _signed_power(v, gamma), lambda v: _signed_power(v, 1 / gamma))


def _curve_with_toe(gamma: float, offset: float, slope: float, knee: float) -> Curve:
    """Light is ((code + offset) / (1 + offset)) ** gamma above the knee, and code / slope below."""

    def to_linear(codes: Floats) -> Floats:
        curved = ((np.maximum(codes, knee) + offset) / (1 + offset)) ** gamma
        return np.where(codes < knee, codes / slope, curved)

    def from_linear(light: Floats) -> Floats:
        curved = (1 + offset) * np.maximum(light, knee / slope) ** (1 / gamma) - offset
        return np.where(light < knee / slope, np.minimum(light, knee) * slope, curved)

    return Curve(to_linear, from_linear)


# Kodak's conversion: black at code 95, white at 685, 0.002 density a code, negative gamma 0.6.
_CINEON_CODES_PER_DECADE = 0.6 / 0.002
_CINEON_BLACK: float = 10 ** ((95 - 685) / _CINEON_CODES_PER_DECADE)


def _cineon_to_linear(values: Floats) -> Floats:
    exposure = np.power(10, (values * 1023 - 685) / _CINEON_CODES_PER_DECADE)
    light: Floats = (exposure - _CINEON_BLACK) / (1 - _CINEON_BLACK)
    return light


def _linear_to_cineon(values: Floats) -> Floats:
    exposure = np.maximum(values * (1 - _CINEON_BLACK) + _CINEON_BLACK, 1e-10)
    return ((np.log10(exposure) * _CINEON_CODES_PER_DECADE + 685) / 1023).astype(np.float32)


_BT1886 = gamma_curve(2.4)

LINEAR = Encoding("linear")
SRGB = Encoding("srgb", curve=Curve(srgb_to_linear, linear_to_srgb))
REC709 = Encoding("rec709", curve=_BT1886)
REC2020 = Encoding(
    "rec2020",
    curve=_BT1886,
    matrix=matrix_to_rec709(REC2020_PRIMARIES),
    chromaticities=REC2020_PRIMARIES,
)
CINEON = Encoding("cineon", curve=Curve(_cineon_to_linear, _linear_to_cineon))
DATA = Encoding("data")  # not light: such values are stored as they are, with no colour tags
BUILT_IN = {encoding.name: encoding for encoding in (LINEAR, SRGB, REC709, REC2020, CINEON)}
CURVES = {
    "linear": None,
    "srgb": SRGB.curve,
    "camera709": _curve_with_toe(1 / 0.45, 0.099, 4.5, 0.081),  # the OETF of ITU-R BT.709
    "lstar": _curve_with_toe(3, 0.16, 9.033, 0.08),  # CIE L*, as in eciRGB
}
"""With `gamma_curve`, those that can be named in CURVE:PRIMARIES."""
