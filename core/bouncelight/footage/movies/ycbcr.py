"""FFmpeg's frames to RGB code values, and back.

FFmpeg at most enlarges the chroma here. Its own conversion to 16-bit RGB puts white at 65280, and
from 16-bit RGB at 943 of 10 bits instead of 940.
"""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from av import VideoFormat, VideoFrame
from av.video.reformatter import ColorRange, VideoReformatter

from bouncelight.deferred import Picture, decoded
from bouncelight.footage.color.primaries import Matrix
from bouncelight.footage.frame import Levels, Pixels, join_alpha, split_alpha
from bouncelight.footage.movies.chroma import Upsampler, bit_depth, is_halved, planes_of
from bouncelight.footage.movies.planar import Planar
from bouncelight.footage.movies.ycbcr_kernels import split_pixels

BT709, BT470, BT601, BT2020 = 1, 5, 6, 9
HEADROOM = Levels(2**14, 3 * 2**14)
"""Of the 16-bit RGB that stands for luma and chroma, which reach well beyond black and white."""
# The shares of red and blue in luma, by the matrix code points of ITU-T H.273.
_LUMA_WEIGHTS = {
    BT709: (0.2126, 0.0722),
    4: (0.30, 0.11),
    BT470: (0.299, 0.114),
    BT601: (0.299, 0.114),
    7: (0.212, 0.087),
    BT2020: (0.2627, 0.0593),
}
_UNTAGGED_MATRICES = (0, 2, 3)
_OPAQUE = 65535


@dataclass(frozen=True)
class YCbCr:
    """One way of turning RGB into luma and chroma."""

    matrix: int = BT709
    full_range: bool = False

    @classmethod
    def of(cls, frame: VideoFrame) -> Self:
        """As tagged, or else by size, as players guess."""
        if _is_rgb(frame.format):
            return cls()
        matrix = frame.colorspace
        if matrix in _UNTAGGED_MATRICES:
            matrix = BT709 if frame.width >= 1280 or frame.height > 576 else BT601
        return cls(matrix, frame.color_range == ColorRange.JPEG)

    @classmethod
    def within(cls, frame: VideoFrame, matrix: int, color_range: int) -> Self:
        """As `of`, but with the container's tags where the frame has none."""
        if _is_rgb(frame.format):
            return cls()
        if frame.colorspace not in _UNTAGGED_MATRICES or matrix in _UNTAGGED_MATRICES:
            matrix = cls.of(frame).matrix
        default = ColorRange.JPEG if _is_grey(frame.format) else ColorRange.MPEG
        return cls(matrix, (frame.color_range or color_range or default) == ColorRange.JPEG)

    @property
    def is_supported(self) -> bool:
        return self.matrix in _LUMA_WEIGHTS

    @property
    def color_range(self) -> ColorRange:
        return ColorRange.JPEG if self.full_range else ColorRange.MPEG

    def from_rgb(self, bits: int) -> Matrix:
        """The 4x4 affine map from RGB with `HEADROOM` to `bits`-bit Y, Cb and Cr."""
        red, blue = _LUMA_WEIGHTS[self.matrix]
        luma = np.array([red, 1 - red - blue, blue])
        cb, cr = ([0, 0, 1] - luma) / (2 - 2 * blue), ([1, 0, 0] - luma) / (2 - 2 * red)
        step = 2 ** (bits - 8)
        spans = np.full(3, 2**bits - 1) if self.full_range else np.array([219, 224, 224]) * step
        affine = np.eye(4)
        black, white = HEADROOM
        affine[:3, :3] = np.array([luma, cb, cr]) * spans[:, None] / (white - black)
        affine[:3, 3] = np.array([0 if self.full_range else 16, 128, 128]) * step
        affine[:3, 3] -= black * affine[:3, :3].sum(axis=1)
        return affine

    def limits(self, bits: int) -> tuple[int, int]:
        """The lowest and highest code. Limited range keeps the ends for timing (ITU-R BT.709)."""
        reserved = 0 if self.full_range else 2 ** (bits - 8)
        return reserved, 2**bits - 1 - reserved


class Unpacker:
    """For the frames of one movie."""

    def __init__(self, ycbcr: YCbCr, siting: str | None, alpha: bool) -> None:
        self._ycbcr, self._alpha = ycbcr, alpha
        self._upsampler, self._scaler = Upsampler(siting, ycbcr.color_range), VideoReformatter()

    def unpack(self, frame: VideoFrame) -> tuple[Picture, Levels | None]:
        layout, bits = frame.format, bit_depth(frame.format)
        if _is_rgb(layout):
            return self._packed(frame).copy(), None
        to_rgb = np.linalg.inv(self._ycbcr.from_rgb(bits))
        if is_halved(frame):
            siting = self._upsampler.siting(frame)
            return Planar.halved(planes_of(frame), frame.width, to_rgb, siting), HEADROOM
        if _is_grey(layout):  # FFmpeg's scaler takes all grey for full range
            grey = f"gray{bits}le" if bits > 8 else "gray"
            (luma,) = planes_of(self._scaler.reformat(frame, format=grey, threads=1))
            cb = cr = np.full_like(luma, 2 ** (bits - 1))
            rest = [self._packed(frame)[..., 3]] if self._alpha else []
        else:
            luma, cb, cr, *rest = self._upsampler.planes(frame, self._alpha)
        rgb = Planar.full([luma, cb, cr], frame.height, frame.width, to_rgb)
        if not self._alpha:
            return rgb, HEADROOM
        cover = rest[0][: frame.height, : frame.width] * (_OPAQUE / (2**bits - 1))
        return join_alpha(decoded(rgb), np.rint(cover)), HEADROOM

    def _packed(self, frame: VideoFrame) -> Pixels:
        packed = ("rgb24", "rgba") if bit_depth(frame.format) == 8 else ("rgb48le", "rgba64le")
        return self._scaler.reformat(frame, format=packed[self._alpha], threads=1).to_ndarray()


def has_alpha(frame: VideoFrame, *, may_be_padding: bool) -> bool:
    """A palette has one if any entry is not opaque. The fourth byte of 32-bit AVI is often zero."""
    layout = frame.format
    if layout.has_palette:
        return bool((np.frombuffer(memoryview(frame.planes[1]), np.uint32) >> 24 < 255).any())
    if may_be_padding and layout.name == "bgra":
        pixels = frame.to_ndarray()
        return bool(pixels[..., 3].any() or not pixels.any())
    return any(component.is_alpha for component in layout.components)


def to_frame(pixels: Pixels, layout: str, ycbcr: YCbCr, *, by_field: bool = False) -> VideoFrame:
    """From 16-bit codes with `HEADROOM`. It is opaque if it needs an alpha that they lack."""
    (height, width, _), (color, alpha) = pixels.shape, split_alpha(pixels)
    frame = VideoFrame(width, height, layout)
    frame.colorspace, frame.color_range = ycbcr.matrix, ycbcr.color_range
    (luma, cb, cr, *rest), bits = planes_of(frame), bit_depth(frame.format)
    is_narrow = frame.format.chroma_width() < width
    affine, limits = ycbcr.from_rgb(bits), ycbcr.limits(bits)
    split_pixels(color, affine, limits, is_narrow, by_field, luma, cb, cr)
    if rest:
        top = 2**bits - 1
        rest[0][:, :width] = (
            top if alpha is None else cv2.addWeighted(alpha, top / _OPAQUE, alpha, 0, 0)
        )
    return frame


def _is_rgb(layout: VideoFormat) -> bool:
    return layout.is_rgb or layout.has_palette


def _is_grey(layout: VideoFormat) -> bool:
    return len(layout.components) < 3
