"""Which colour space an ICC profile holds, whatever it is called, and a profile for a space.

Little CMS, through Pillow, converts a grey ramp and a cube of colours to sRGB by the profile. The
space is the curve and primaries that give the same result. So a profile may be made of matrices
or of tables, and the space has a name that can be stored and given to --colorspace.
"""

import io
import struct
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.footage.color.cicp import judge_cicp
from bouncelight.footage.color.codes import normalise
from bouncelight.footage.color.colorspaces import Parts, find_encoding, name_of
from bouncelight.footage.color.encoding import CURVES, Verdict, linear_to_srgb, srgb_to_linear
from bouncelight.footage.color.primaries import (
    GAMUTS,
    REC709_PRIMARIES,
    Chromaticities,
    chromaticities_of,
    matrix_to_rec709,
)
from bouncelight.footage.frame import Pixels

_USUAL_CURVES = (*CURVES, "gamma1.8", "gamma2.2", "gamma2.4", "gamma2.6")
_RAMP = np.repeat(np.arange(256, dtype=np.uint8), 3).reshape(1, -1, 3)
_CUBE = (40 + 35 * np.indices((6, 6, 6), np.uint8)).reshape(3, -1).T[None]
# Root mean squares, in 8-bit codes. Rounding alone gives 0.3.
_SAME_CURVE, _GOOD_FIT = 0.5, 1.0
_SAME_MATRIX = 0.004
_D50 = (0.9642, 1.0, 0.8249)
# Linear Rec.709 to XYZ, adapted to D50 by the Bradford method, as in the ICC's own sRGB profile.
_TO_PCS = np.array(
    [[0.43607, 0.38515, 0.14307], [0.22249, 0.71687, 0.06061], [0.01392, 0.09708, 0.71410]]
)
_HEADER_BYTES = 128


@lru_cache(maxsize=4)
def judge_icc(profile: bytes, default: Verdict) -> Verdict:
    from PIL import ImageCms  # slow to import, and most footage has no profile

    try:
        opened = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        if cicp := _cicp_tag(profile):  # ICC.1:2022; the rest of such a profile is tone mapped
            return judge_cicp(*cicp, default)
        ramp = _as_srgb(opened, _RAMP)
        cube = _as_srgb(opened, _CUBE) if is_for_rgb(profile) else None
    except (OSError, ValueError, struct.error, ImageCms.PyCMSError):
        return default._replace(doubt="has an ICC profile that is damaged, or not for RGB or grey")
    curve = _nearest_curve(ramp)
    primaries, misfit = REC709_PRIMARIES, _misfit(curve, REC709_PRIMARIES, _RAMP, ramp)
    if cube is not None:
        misfits = {p: _misfit(curve, p, _CUBE, cube) for p in _possible_primaries(opened.profile)}
        primaries = min(misfits, key=lambda p: misfits[p])
        misfit = max(misfit, misfits[primaries])
    doubt = f"has an ICC profile that the nearest curve and primaries miss by {misfit:.0f} in 255"
    name = name_of(curve, primaries)
    return Verdict(name, "from the ICC profile", doubt if misfit > _GOOD_FIT else None, True)


def is_for_rgb(profile: bytes) -> bool:
    return profile[16:20] == b"RGB "


@lru_cache(maxsize=4)
def profile_for(parts: Parts) -> bytes:
    """A version 2 display profile of three colorants and one curve (ICC.1:2001-04, 6.3.1.2)."""
    name = name_of(*parts)
    light = _light(parts.curve, np.linspace(0, 1, 1024, dtype=np.float32))
    table = b"" if parts.curve == "linear" else np.rint(light * 65535).astype(">u2").tobytes()
    tags = {
        b"desc": b"desc" + struct.pack(">4xI", len(name) + 1) + name.encode() + bytes(79),
        b"cprt": b"text" + bytes(4) + b"No copyright\0",
        b"wtpt": b"XYZ " + bytes(4) + _fixed(_D50),
    }
    for channel, colorant in zip(
        "rgb", (_TO_PCS @ matrix_to_rec709(parts.primaries)).T, strict=True
    ):
        tags[f"{channel}XYZ".encode()] = b"XYZ " + bytes(4) + _fixed(colorant)
        tags[f"{channel}TRC".encode()] = b"curv" + struct.pack(">4xI", len(table) // 2) + table
    start, index, body = _HEADER_BYTES + 4 + 12 * len(tags), struct.pack(">I", len(tags)), b""
    for signature, value in tags.items():
        index += signature + struct.pack(">II", start + len(body), len(value))
        body += value + bytes(-len(value) % 4)
    header = struct.pack(">I4xI12s12x4s28x", start + len(body), 2 << 24, b"mntrRGB XYZ ", b"acsp")
    return (header + _fixed(_D50)).ljust(_HEADER_BYTES, b"\0") + index + body


def _fixed(values: Iterable[float]) -> bytes:
    return struct.pack(">3i", *(round(value * 65536) for value in values))


def _cicp_tag(profile: bytes) -> tuple[int, int] | None:
    (count,) = struct.unpack_from(">I", profile, _HEADER_BYTES)
    for signature, offset, _ in struct.iter_unpack(">4sII", profile[132 : 132 + 12 * count]):
        if signature == b"cicp":
            return struct.unpack_from("BB", profile, offset + 8)
    return None


def _as_srgb(profile: Any, codes: Pixels) -> Floats:
    from PIL import Image, ImageCms

    is_grey = profile.profile.xcolor_space == "GRAY"
    converted = ImageCms.profileToProfile(
        Image.fromarray(np.ascontiguousarray(codes[..., 0] if is_grey else codes)),
        profile,
        ImageCms.createProfile("sRGB"),
        ImageCms.Intent.RELATIVE_COLORIMETRIC,
        "RGB",
        flags=ImageCms.Flags.NOOPTIMIZE,
    )
    return normalise(np.asarray(converted))


def _nearest_curve(ramp: Floats) -> str:
    misfits = {curve: _misfit(curve, REC709_PRIMARIES, _RAMP, ramp) for curve in _USUAL_CURVES}
    if min(misfits.values()) > _SAME_CURVE:
        light = np.maximum(srgb_to_linear(ramp[0, 32:, 1]), 1e-4)
        logs = np.log(normalise(_RAMP[0, 32:, 1]))
        fitted = f"gamma{np.clip(logs @ np.log(light) / (logs @ logs), 1, 9):.3g}"
        misfits[fitted] = _misfit(fitted, REC709_PRIMARIES, _RAMP, ramp)
    return min(misfits, key=lambda curve: misfits[curve])


def _possible_primaries(profile: Any) -> list[Chromaticities]:
    """Those that the profile states, or all the standard ones for a profile of tables."""
    colorants = profile.red_colorant, profile.green_colorant, profile.blue_colorant
    if not all(colorants):
        return list(GAMUTS.values())
    matrix = np.linalg.solve(_TO_PCS, np.transpose([xyz for xyz, _ in colorants]))
    for known in GAMUTS.values():
        if np.allclose(matrix_to_rec709(known), matrix, rtol=0, atol=_SAME_MATRIX):
            return [known]
    is_usable = np.linalg.cond(matrix) < 1e3
    return [chromaticities_of(matrix)] if is_usable else list(GAMUTS.values())


def _misfit(curve: str, primaries: Chromaticities, codes: Pixels, srgb: Floats) -> float:
    light = _light(curve, normalise(codes)) @ matrix_to_rec709(primaries).T
    return 255 * float(np.sqrt(np.mean((linear_to_srgb(np.clip(light, 0, 1)) - srgb) ** 2)))


def _light(curve: str, codes: Floats) -> Floats:
    found = find_encoding(f"{curve}:rec709").curve
    return found.to_linear(codes) if found else codes
