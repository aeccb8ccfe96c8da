"""What the colour tags of a still say, and which tags describe an encoding."""

import struct
from pathlib import Path

import numpy as np
from OpenImageIO import ImageSpec

from bouncelight.footage.color.cicp import cicp_of, judge_cicp
from bouncelight.footage.color.colorspaces import HDR_CURVES, name_of, parts_of
from bouncelight.footage.color.encoding import CINEON, LINEAR, REC709, SRGB, Encoding, Verdict
from bouncelight.footage.color.icc import judge_icc, profile_for
from bouncelight.footage.color.primaries import REC709_PRIMARIES
from bouncelight.footage.formats import DPX, EXR, PNG, Depth, Format
from bouncelight.footage.frame import Attribute
from bouncelight.footage.stills.png_check import header_chunks

UNTAGGED_STILL = Verdict("srgb", "the default for integer images")
_DPX_TRANSFERS = {
    **dict.fromkeys(("Printing density", "Logarithmic"), "cineon"),
    **dict.fromkeys(("ITU-R 709-4", "SMPTE 274M"), "rec709"),
    **dict.fromkeys(("ITU-R 601-5 system B or G", "ITU-R 601-5 system M"), "rec709"),
}
_INTEROP_IDS = {
    "lin_rec709_scene": "linear",
    "srgb_rec709_scene": "srgb",
    "g24_rec709_scene": "rec709",
}
# Old programs mark sRGB as gamma 2.2, and FFmpeg marks Rec.709 video as 1.96.
_PNG_GAMMAS = {1.0: "linear", 2.0: "gamma2.4", 2.2: "srgb"}
_EXIF_ADOBE, _EXIF_UNCALIBRATED = 2, 65535


def judge_still(path: Path, kind: str, spec: ImageSpec, depth: Depth) -> Verdict:
    """`kind` is OpenImageIO's name for the format."""
    if kind == "openexr":
        return _judge_exr(spec)
    if kind == "cineon":
        return Verdict("cineon", "the default for Cineon")
    default = (
        Verdict("linear", "the default for float images") if depth.is_float else UNTAGGED_STILL
    )
    if kind == "dpx" and not depth.is_float:
        # "Linear" is not believed: many programs write it whatever the pixels hold.
        if name := _DPX_TRANSFERS.get(spec.get_string_attribute("dpx:Transfer")):
            return Verdict(name, "tagged in the DPX header", is_tagged=True)
        return Verdict("srgb", "untagged", "does not say whether it is log or video")
    cicp = spec.getattribute("CICP")
    if cicp and (tag := judge_cicp(cicp[0], cicp[1], default)) != default:
        return tag
    if (profile := spec.getattribute("ICCProfile")) is not None:
        return judge_icc(bytes(profile), default)
    return _judge_png(header_chunks(path)) if kind == "png" else _judge_exif(spec, default)


def _judge_exr(spec: ImageSpec) -> Verdict:
    interop_id = spec.get_string_attribute("colorInteropID")
    if interop_id not in ("", "unknown", "data"):
        name = _INTEROP_IDS.get(interop_id, interop_id)
        return Verdict(name, "tagged in the EXR header", is_tagged=True)
    chromaticities = spec.getattribute("chromaticities")
    if isinstance(chromaticities, tuple) and len(chromaticities) == 8:
        name = name_of("linear", chromaticities)
        return Verdict(name, "from the EXR's chromaticities", is_tagged=True)
    return Verdict("linear", "the default for EXR")


def _judge_png(chunks: dict[bytes, bytes]) -> Verdict:
    """OpenImageIO reports neither the chromaticities nor a profile that libpng turned down."""
    if b"iCCP" in chunks:
        return UNTAGGED_STILL._replace(doubt="has an ICC profile that is damaged")
    if b"sRGB" in chunks:
        return UNTAGGED_STILL
    curve, primaries = "srgb", REC709_PRIMARIES
    if 11_000 < (stored := int.from_bytes(chunks.get(b"gAMA", b""))) <= 100_000:
        gamma = round(100_000 / stored, 1)
        curve = _PNG_GAMMAS.get(gamma, f"gamma{gamma}") if stored != 50_000 else "gamma2"
    if len(chunks.get(b"cHRM", b"")) == 32:
        white_x, white_y, *corners = (n / 100_000 for n in struct.unpack(">8I", chunks[b"cHRM"]))
        # Standard-definition primaries count as Rec.709 here too.
        if not np.allclose((*corners, white_x, white_y), primaries, rtol=0, atol=0.011):
            primaries = (*corners, white_x, white_y)
    name = name_of(curve, primaries)
    return UNTAGGED_STILL if name == "srgb" else Verdict(name, "tagged in the PNG", is_tagged=True)


def _judge_exif(spec: ImageSpec, default: Verdict) -> Verdict:
    """Cameras that are set to Adobe RGB embed no profile."""
    space = spec.get_int_attribute("Exif:ColorSpace")
    if space == _EXIF_ADOBE:
        return Verdict("adobergb", "from the Exif block", is_tagged=True)
    # Paint programs give this mark to anything untagged.
    is_from_camera = spec.getattribute("Make") and "Adobe" not in str(spec.getattribute("Software"))
    if space == _EXIF_UNCALIBRATED and is_from_camera and default == UNTAGGED_STILL:
        return default._replace(doubt="is marked as not sRGB, which often means Adobe RGB")
    return default


def colour_attributes(
    encoding: Encoding, file_format: Format, depth: Depth
) -> list[Attribute] | None:
    """Tags from which `judge_still` gets the encoding back, or None if the format has none."""
    if file_format == EXR:
        is_default = encoding.chromaticities == REC709_PRIMARIES
        return (
            [] if is_default else [Attribute("chromaticities", "float[8]", encoding.chromaticities)]
        )
    if file_format == DPX and encoding in (CINEON, REC709):
        transfer = "Printing density" if encoding == CINEON else "ITU-R 709-4"
        return [Attribute("dpx:Transfer", "string", transfer)]
    if file_format == PNG and encoding in (LINEAR, SRGB, REC709):
        interop_id = next(key for key, name in _INTEROP_IDS.items() if name == encoding.name)
        return [Attribute("oiio:ColorSpace", "string", interop_id)]
    if encoding == (LINEAR if depth.is_float else SRGB):
        return []
    attributes = []
    if file_format == PNG and (cicp := cicp_of(encoding)):
        attributes.append(Attribute("CICP", "int[4]", (*cicp, 0, 1)))
    if file_format != DPX and (parts := parts_of(encoding)) and parts.curve not in HDR_CURVES:
        profile = np.frombuffer(profile_for(parts), np.uint8)
        attributes.append(Attribute("ICCProfile", f"uint8[{len(profile)}]", profile))
    return attributes or None
