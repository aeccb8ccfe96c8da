"""Stored code values to linear light, and back."""

from functools import lru_cache

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.deferred import Deferred, Picture, decoded
from bouncelight.devices import Device
from bouncelight.devices.float16 import MAX_HALF
from bouncelight.devices.pointwise import pointwise
from bouncelight.footage.color import tables
from bouncelight.footage.color.encoding import Curve, Encoding
from bouncelight.footage.color.primaries import Matrix, transform
from bouncelight.footage.formats import HALF, Depth
from bouncelight.footage.frame import (
    Frame,
    Levels,
    Pixels,
    divided,
    join_alpha,
    multiplied,
    split_alpha,
)
from bouncelight.footage.movies.planar import Planar

_TABLE_BITS = 10  # the finest codes that a table of light tells apart
_HIGHEST_CODE = 1.5  # float files may go a little above 1
_NO_CURVE = Curve(lambda codes: codes, lambda light: light)


class _Light(Deferred):
    """Codes that are yet to be looked up in a table, or multiplied by a matrix, or both."""

    def __init__(self, codes: Picture, table: Floats | None, matrix: Matrix | None) -> None:
        self.shape, self._codes, self._table, self._matrix = codes.shape, codes, table, matrix

    def decode(self, device: Device) -> Floats:
        if self._table is None:
            rgb = decoded(self._codes, device)
        elif isinstance(self._codes, Planar):
            rgb = self._codes.looked_up(self._table, device)
        else:
            rgb = tables.to_linear(decoded(self._codes, device), self._table)
        return rgb if self._matrix is None else transform(rgb, self._matrix)


def decode(
    pixels: Picture, encoding: Encoding, premultiplied: bool, levels: Levels | None = None
) -> tuple[Floats, Floats | None]:
    """Linear Rec.709, and alpha if there is a fourth channel."""
    rgb, alpha = decode_later(pixels, encoding, premultiplied, levels)
    return decoded(rgb), alpha


def decode_later(
    pixels: Picture, encoding: Encoding, premultiplied: bool, levels: Levels | None = None
) -> tuple[Deferred, Floats | None]:
    """As `decode`, but leaving undone the steps that any device can take."""
    curve = encoding.curve or _NO_CURVE
    if isinstance(pixels, Planar) and curve.per_channel:
        table = _decoding_table(curve, np.dtype(np.uint16), levels)
        return _Light(pixels, table, encoding.matrix), None
    codes, alpha = split_alpha(decoded(pixels))
    alpha = None if alpha is None else normalise(alpha)
    with np.errstate(all="ignore"):
        if alpha is not None and premultiplied and encoding.curve:
            # Such files were multiplied after the curve. Colour that outlasts its alpha was not,
            # and dividing it by almost nothing would send a log curve to infinity.
            values = normalise(codes, levels)
            least = np.minimum(values.max(-1, keepdims=True) / _HIGHEST_CODE, 1)
            coverage = np.fmax(_coverage(alpha)[..., None], least)
            rgb = curve.to_linear(values / coverage) * coverage
        elif codes.itemsize <= 2 and curve.per_channel:
            table = _decoding_table(curve, codes.dtype, levels)
            return _Light(codes, table, encoding.matrix), alpha
        else:
            rgb = curve.to_linear(normalise(codes, levels))
    return _Light(rgb, None, encoding.matrix), alpha


def encode(
    frame: Frame,
    encoding: Encoding,
    depth: Depth,
    *,
    premultiplied: bool,
    levels: Levels | None = None,
) -> Pixels:
    """Code values for the frame, with its alpha as a fourth channel if it has one.

    Codes with `levels` are bound for a movie. They may be out by a quarter of a 10-bit step, which
    is much faster.
    """
    rgb: Floats = np.ascontiguousarray(frame.rgb, np.float32)
    alpha = frame.alpha
    if encoding.matrix is not None:
        rgb = transform(rgb, np.linalg.inv(encoding.matrix))
    curve = encoding.curve or _NO_CURVE
    by_table = curve.per_channel and not depth.is_float and (levels or depth.bits <= _TABLE_BITS)
    with np.errstate(all="ignore"):
        if alpha is not None and frame.premultiplied != premultiplied:
            rgb = multiplied(rgb, alpha) if premultiplied else divided(rgb, _coverage(alpha))
        if alpha is not None and premultiplied and encoding.curve:
            coverage = _coverage(alpha)[..., None]
            codes = quantise(curve.from_linear(rgb / coverage) * coverage, depth, levels)
        elif by_table:
            codes = tables.from_linear(rgb, _encoding_table(curve, depth, levels))
        else:
            codes = quantise(curve.from_linear(rgb), depth, levels)
    return codes if alpha is None else join_alpha(codes, quantise(alpha, depth))


def normalise(codes: Pixels, levels: Levels | None = None) -> Floats:
    """Integers with black at 0 and white at 1; floats as they are."""
    if codes.dtype.kind == "f":
        return codes
    if levels:
        return (codes.astype(np.float32) - levels.black) / np.float32(levels.white - levels.black)
    return codes.astype(np.float32) / np.float32(np.iinfo(codes.dtype).max)


def quantise(values: Floats, depth: Depth, levels: Levels | None = None) -> Pixels:
    """The nearest values that `depth` can store. For integers, NaN is black and Inf is white."""
    if depth.is_float:
        return _clamp_to_half(values) if depth == HALF else values
    steps, full_scale = 2**depth.bits - 1, 2 ** (8 * depth.dtype.itemsize) - 1
    if levels:
        scaled = np.clip(np.nan_to_num(values), -2, 2) * (levels.white - levels.black)
        values = (scaled + levels.black) / full_scale
    if depth.bits in (8, 16):
        rounded = _nearest_step(values.reshape(len(values), -1), steps)
        return rounded.astype(depth.dtype).reshape(values.shape)
    codes: Pixels = np.rint(np.fmin(np.fmax(values, 0, dtype=np.float64), 1) * steps)
    if steps != full_scale:
        codes = np.rint(codes * (full_scale / steps))
    return codes.astype(depth.dtype)


@pointwise
def _nearest_step(value: float, steps: float) -> float:
    return float(np.rint((min(value, 1.0) if value > 0.0 else 0.0) * steps))


def _clamp_to_half(values: Floats) -> Floats:
    if values.min() >= -MAX_HALF and values.max() <= MAX_HALF:
        return values
    return np.where(np.isfinite(values), np.clip(values, -MAX_HALF, MAX_HALF), values)


@pointwise
def _coverage(alpha: float) -> float:
    """Alpha as a divisor that leaves the colour of fully transparent pixels alone."""
    return alpha if alpha > 0.0 else 1.0


@lru_cache(maxsize=8)
def _decoding_table(
    curve: Curve, dtype: np.dtype[np.uint8 | np.uint16], levels: Levels | None
) -> Floats:
    codes = normalise(np.arange(2 ** (8 * dtype.itemsize), dtype=dtype), levels)
    return curve.to_linear(np.dstack([codes] * 3))[0, :, 1].copy()


@lru_cache(maxsize=8)
def _encoding_table(curve: Curve, depth: Depth, levels: Levels | None) -> Pixels:
    values = curve.from_linear(np.dstack([tables.indexed_light()] * 3))[0, :, 1]
    return quantise(values, depth, levels)
