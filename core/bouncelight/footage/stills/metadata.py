"""Which image metadata passes from a source frame to the files made from it."""

from collections.abc import Mapping
from fractions import Fraction

from OpenImageIO import ImageSpec

from bouncelight.footage import timing
from bouncelight.footage.color.icc import is_for_rgb
from bouncelight.footage.formats import DPX, EXR, PNG, Format
from bouncelight.footage.frame import Attribute, Origin
from bouncelight.footage.timing import standard_rate

# These describe how one file is laid out, and would be untrue of another.
_LAYOUT_NAMES = (
    "compression",
    "compressionquality",
    "dpx:endofimagepadding",
    "dpx:endoflinepadding",
    "dpx:imagedescriptor",
    "dpx:packing",
    "multiview",
    "name",
    "orientation",
    "pixelaspectratio",
    "planarconfig",
    "preview",
    "textureformat",
    "type",
    "version",
    "view",
    "wrapmodes",
)
_LAYOUT_PREFIXES = (
    *("bmp:", "cineon:", "gif:", "jpeg:", "jpeg2000:", "oiio:", "openexr:", "png:", "pnm:"),
    *("psd:", "rla:", "targa:", "thumbnail_", "tiff:", "webp:"),
)
_COLOUR_PREFIXES = (
    "acesimagecontainerflag",
    "adoptedneutral",
    "chromaticities",
    "cicp",
    "colorinteropid",
    "dpx:colorimetric",
    "dpx:transfer",
    "exif:colorspace",
    "iccprofile",
)
# OpenImageIO's names for a movie's tags. Conform tools take DPX's input device for the reel.
_TAG_NAMES = {
    "reel_name": ("reelName", "dpx:InputDevice"),
    "make": ("Make", "cameraMake"),
    "model": ("Model", "cameraModel"),
    "copyright": ("Copyright",),
    "artist": ("Artist",),
    "comment": ("ImageDescription",),
}
_MOVIE_PREFIX = "movie/"  # keeps a movie's other plain names apart from those that EXR defines
_TIMECODE_TEXT = "timecodeString"  # for rates at which the word is ambiguous, or too small
_NOT_TAGS = (
    *("DateTime", "DocumentName", "FramesPerSecond", "ResolutionUnit", "Software"),
    *("XResolution", "YResolution", "screenWindowWidth", _TIMECODE_TEXT),
)


def portable_attributes(spec: ImageSpec) -> tuple[Attribute, ...]:
    return tuple(
        Attribute(item.name, str(item.type), item.value)
        for item in spec.extra_attribs
        if item.name.lower() not in _LAYOUT_NAMES
        and not item.name.startswith(_LAYOUT_PREFIXES)
        and item.value is not None
        # Output is RGB, in the full range.
        and not (
            item.name == "ICCProfile" and not is_for_rgb(bytes(spec.getattribute("ICCProfile")))
        )
        and not (item.name == "CICP" and is_narrow_range(spec))
    )


def is_colour_tag(attribute: Attribute) -> bool:
    return attribute.name.lower().startswith(_COLOUR_PREFIXES)


def is_narrow_range(spec: ImageSpec) -> bool:
    cicp = spec.getattribute("CICP")
    return isinstance(cicp, tuple) and cicp[3] == 0


def timecode_word(spec: ImageSpec) -> int | None:
    words = spec.getattribute("smpte:TimeCode")
    return words[0] if isinstance(words, tuple) else None


def timecode_of(spec: ImageSpec, rate: Fraction, in_pairs: bool) -> str | None:
    text, word = (
        timing.advance(spec.get_string_attribute(_TIMECODE_TEXT), 0, rate),
        timecode_word(spec),
    )
    # Another program may have changed the word and kept the text.
    if word is None or (text and timing.pack(text, rate) == word):
        return text
    return timing.unpack(word, rate, in_pairs=in_pairs)


def rate_of(spec: ImageSpec) -> Fraction | None:
    for name in "FramesPerSecond", "dpx:FrameRate", "dpx:TemporalFrameRate", "cineon:FrameRate":
        rate = spec.getattribute(name)
        if isinstance(rate, tuple) and len(rate) == 2 and min(rate) > 0:
            return Fraction(*rate)
        if isinstance(rate, int | float) and 1 <= rate <= 1000:
            return standard_rate(rate)
    return None


def aspect_and_timecode(origin: Origin, file_format: Format = EXR) -> list[Attribute]:
    """With the rate, by which timecode is counted."""
    attributes = [Attribute("PixelAspectRatio", "float", origin.pixel_aspect)]
    rate, text = origin.rate, origin.timecode
    if rate and file_format == EXR:
        attributes.append(Attribute("FramesPerSecond", "rational", rate.as_integer_ratio()))
    if rate and file_format == DPX:  # in the film header and the television header
        names = "dpx:FrameRate", "dpx:TemporalFrameRate"
        attributes += [Attribute(name, "float", float(rate)) for name in names]
    if text and (word := timing.pack(text, rate, is_dpx=file_format == DPX)) is not None:
        attributes.append(Attribute("smpte:TimeCode", "timecode", (word, 0)))
    if text and rate and rate > 30 and file_format == EXR:
        attributes.append(Attribute(_TIMECODE_TEXT, "string", text))
    return attributes


def tags_of(spec: ImageSpec, kind: str) -> dict[str, str]:
    """What a movie can carry of a still's metadata."""
    known = {name: tag for tag, names in _TAG_NAMES.items() for name in names}
    tags = {}
    for item in portable_attributes(spec):
        is_own = kind == "openexr" and item.name not in _NOT_TAGS and not is_colour_tag(item)
        if (item.name in known or is_own) and isinstance(item.value, str | int | float):
            tags[known.get(item.name, item.name.removeprefix(_MOVIE_PREFIX))] = str(item.value)
    return {tag: text for tag, text in tags.items() if text.strip()}


def tag_attributes(tags: Mapping[str, str], file_format: Format) -> list[Attribute]:
    """The inverse of `tags_of`, as far as the format allows."""
    attributes = []
    for tag, text in tags.items():
        names = _TAG_NAMES.get(tag.lower(), ())
        if not names and file_format == EXR:
            names = (tag if "." in tag else _MOVIE_PREFIX + tag,)
        attributes += [Attribute(name, "string", text) for name in names]
    return attributes


def tags_lost(tags: Mapping[str, str], file_format: Format) -> list[str]:
    if file_format == EXR:
        return []
    held = ["reel_name", "copyright", "comment"] if file_format == DPX else list(_TAG_NAMES)
    if file_format not in (DPX, PNG):
        held.remove("reel_name")
    return [tag for tag in tags if tag.lower() not in (*held, "creation_time")]
