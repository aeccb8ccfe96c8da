"""Picks, colours and frame ranges, as people type them."""

import re

import numpy as np

from bouncelight.arrays import RGB
from bouncelight.hints import ColorName, KnownColor, Merge, Point, TrueColor

_WHOLE = r"[-+]?[0-9]{1,9}"
# Viewers show a pointer's position with decimals.
_PIXEL = r"([0-9]{1,9})(?:\.[0-9]*)?"
_POINT = re.compile(rf"{_PIXEL}\s*,\s*{_PIXEL}(?:\s*@\s*({_WHOLE}))?")
_FRAMES = re.compile(rf"({_WHOLE})(?:\s*-\s*({_WHOLE}))?")
_HEX = re.compile(r"#([0-9a-f]{3}|[0-9a-f]{6})", re.IGNORECASE)
_BRIGHTEST = 65504


def parse_point(text: str) -> Point:
    match = _POINT.fullmatch(text.strip())
    if not match:
        raise ValueError(f"{text!r} is not X,Y or X,Y@FRAME, in pixels from the top left")
    return Point(int(match[1]), int(match[2]), None if match[3] is None else int(match[3]))


def parse_frames(text: str) -> range:
    match = _FRAMES.fullmatch(text.strip())
    if not match:
        raise ValueError(f"{text!r} is not a frame or a range such as 1001-1100")
    first, last = int(match[1]), int(match[2] or match[1])
    if last < first:
        raise ValueError(f"{text!r} ends before it starts")
    return range(first, last + 1)


def parse_color(text: str) -> RGB:
    """Three linear numbers, or sRGB in hexadecimal."""
    if match := _HEX.fullmatch(text.strip()):
        from bouncelight.footage.color.encoding import srgb_to_linear

        digits = match[1] if len(match[1]) == 6 else "".join(2 * digit for digit in match[1])
        codes = np.array([code / 255 for code in bytes.fromhex(digits)], np.float32)
        red, green, blue = (round(float(value), 6) for value in srgb_to_linear(codes))
        return red, green, blue
    try:
        red, green, blue = map(float, re.split(r"\s*,\s*|\s+", text.strip().strip("()[] ")))
    except ValueError:
        raise ValueError(f"{text!r} is not a colour: give linear R,G,B or sRGB #rrggbb") from None
    if not all(0 <= value <= _BRIGHTEST for value in (red, green, blue)):
        raise ValueError(f"{text!r} is not a colour: each number is from 0 to {_BRIGHTEST}")
    return red, green, blue


def parse_backing(text: str) -> Point | RGB:
    if _POINT.fullmatch(text.strip()):
        return parse_point(text)
    try:
        return parse_color(text)
    except ValueError:
        raise ValueError(f"{text!r} is not X,Y, X,Y@FRAME, linear R,G,B or sRGB #rrggbb") from None


def parse_known(text: str) -> KnownColor:
    point, color = _sides(text, "X,Y=R,G,B or X,Y@FRAME=R,G,B")
    return KnownColor(parse_point(point), parse_color(color))


def parse_merge(text: str) -> Merge:
    return Merge(*map(parse_color, _sides(text, "R,G,B=R,G,B")))


def parse_true_color(text: str) -> TrueColor:
    return TrueColor(*parse_merge(text))


def parse_name(text: str) -> ColorName:
    found, name = _sides(text, "R,G,B=NAME")
    return ColorName(parse_color(found), name)


def parse_gain(text: str) -> tuple[str, RGB]:
    layer, gain = _sides(text, "LAYER=X or LAYER=R,G,B")
    is_number = re.fullmatch(r"[0-9.]+", gain.strip())
    return layer.strip(), parse_color(f"{gain},{gain},{gain}" if is_number else gain)


def _sides(text: str, form: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not equals:
        raise ValueError(f"{text!r} is not {form}")
    return left, right
