"""Finding an encoding by its name, naming a curve with its primaries, and noticing log footage."""

import re
from typing import NamedTuple

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.errors import InputError
from bouncelight.footage.color.encoding import BUILT_IN, CURVES, Encoding, gamma_curve
from bouncelight.footage.color.primaries import GAMUTS, Chromaticities, matrix_to_rec709

PQ, HLG = "Rec.2100-PQ - Display", "Rec.2100-HLG - Display"
HDR_CURVES = {"pq": PQ, "hlg": HLG}
_CURVE_AND_PRIMARIES = re.compile(
    rf"({'|'.join([*CURVES, *HDR_CURVES])}|gamma[1-9](?:\.\d+)?):(.*)", re.ASCII | re.DOTALL
)


class Parts(NamedTuple):
    """A colour space as tags describe it."""

    curve: str
    primaries: Chromaticities


# Hosts know these names, so they are preferred to CURVE:PRIMARIES.
_NAMED = {
    name: Parts(curve, GAMUTS[gamut])
    for name, curve, gamut in (
        ("linear", "linear", "rec709"),
        ("srgb", "srgb", "rec709"),
        ("rec709", "gamma2.4", "rec709"),
        ("rec2020", "gamma2.4", "rec2020"),
        ("ACEScg", "linear", "ap1"),
        ("ACES2065-1", "linear", "ap0"),
        ("Linear Rec.2020", "linear", "rec2020"),
        ("Linear P3-D65", "linear", "p3"),
        ("Gamma 1.8 Encoded Rec.709", "gamma1.8", "rec709"),
        ("Gamma 2.2 Encoded Rec.709", "gamma2.2", "rec709"),
        ("Gamma 2.2 Encoded AdobeRGB", "gamma2.2", "adobe"),
        ("sRGB Encoded P3-D65", "srgb", "p3"),
        (PQ, "pq", "rec2020"),
        (HLG, "hlg", "rec2020"),
        ("ST2084-P3-D65 - Display", "pq", "p3"),
    )
}


def find_encoding(name: str) -> Encoding:
    """A built-in name, CURVE:PRIMARIES, or an OpenColorIO name."""
    if name.lower() in BUILT_IN:
        return BUILT_IN[name.lower()]
    if parts := _parsed(name):
        return _composed(name, parts)
    from bouncelight.footage.color.ocio import ocio_encoding

    return ocio_encoding(name)


def name_of(curve: str, primaries: Chromaticities) -> str:
    """The name that `find_encoding` takes for this space."""
    for gamut, known in GAMUTS.items():
        if np.allclose(primaries, known, rtol=0, atol=5e-4):
            names = (name for name, parts in _NAMED.items() if parts == (curve, known))
            return next(names, f"{curve}:{gamut}")
    return f"{curve}:" + ",".join(f"{value:.6g}" for value in primaries)


def parts_of(encoding: Encoding) -> Parts | None:
    """None for a space that standard tags cannot describe, such as camera log."""
    if parts := _NAMED.get(encoding.name) or _parsed(encoding.name):
        return parts
    is_wide_linear = encoding.is_linear and encoding.matrix is not None
    return Parts("linear", encoding.chromaticities) if is_wide_linear else None


def _parsed(name: str) -> Parts | None:
    if not (match := _CURVE_AND_PRIMARIES.fullmatch(name)):
        return None
    try:
        return Parts(match[1], GAMUTS.get(match[2]) or tuple(map(float, match[2].split(","))))
    except ValueError:
        raise _unusable(name) from None


def _composed(name: str, parts: Parts) -> Encoding:
    try:
        with np.errstate(all="ignore"):
            matrix = matrix_to_rec709(parts.primaries)
    except ValueError:
        raise _unusable(name) from None
    if not np.isfinite(matrix).all() or np.linalg.cond(matrix) > 1e4:
        raise _unusable(name)
    if parts.curve in HDR_CURVES:  # which OpenColorIO has, with Rec.2020's primaries
        base = find_encoding(HDR_CURVES[parts.curve])
        curve, matrix = base.curve, matrix @ np.linalg.inv(matrix_to_rec709(GAMUTS["rec2020"]))
        matrix = matrix if base.matrix is None else matrix @ base.matrix
    elif parts.curve in CURVES:
        curve = CURVES[parts.curve]
    else:
        curve = gamma_curve(float(parts.curve.removeprefix("gamma")))
    return Encoding(name, curve=curve, matrix=matrix, chromaticities=parts.primaries)


def _unusable(name: str) -> InputError:
    return InputError(
        f"{name!r} does not give the x,y of a usable red, green, blue and white, "
        f"nor one of {', '.join(GAMUTS)}"
    )


def looks_like_log(values: Floats, encoding: Encoding) -> bool:
    """Camera log has lifted blacks, highlights well short of white, and little saturation."""
    codes = values.reshape(-1, 3)
    # Letterbox bars are not part of the picture.
    codes = codes[np.isfinite(codes).all(axis=1) & (codes.max(axis=1) > 0.02)]
    if not len(codes):
        return False
    darkest, brightest = np.percentile(codes, [0.5, 99.5])
    saturation = np.percentile(np.ptp(codes, axis=1), 98)
    has_contrast = np.ptp(codes[:, 1]) > 0.1
    if encoding.is_linear:  # few EXR files hold log, so it takes more to suspect one
        return bool(has_contrast and darkest > 0.08 and brightest < 0.75 and saturation < 0.2)
    # Log black is near 0.09, or 0.035 where a full-range curve is tagged as limited range.
    is_pale = saturation < (0.5 if darkest > 0.08 else 0.4) * brightest
    return bool(has_contrast and darkest > 0.03 and is_pale and brightest < 0.8)
