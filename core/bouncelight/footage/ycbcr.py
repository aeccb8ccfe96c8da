"""FFmpeg's frames to RGB code values, and back.

FFmpeg only enlarges the chroma here. Its own conversion to 16-bit RGB puts white at 65280, and
from 16-bit RGB at 943 of 10 bits instead of 940.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from av import VideoFormat, VideoFrame
from av.video.reformatter import ColorRange, Interpolation, VideoReformatter

from bouncelight.footage.frame import Pixels
from bouncelight.footage.primaries import Matrix
from bouncelight.footage.ycbcr_kernels import merge_planes, split_pixels

BT709, BT601, BT2020 = 1, 6, 9
# The shares of red and blue in luma, by the matrix code points of ITU-T H.273.
_LUMA_WEIGHTS = {
    BT709: (0.2126, 0.0722),
    4: (0.30, 0.11),
    5: (0.299, 0.114),
    BT601: (0.299, 0.114),
    7: (0.212, 0.087),
    BT2020: (0.2627, 0.0593),
}
_UNTAGGED_MATRICES = (0, 2, 3)
_WHITE = 65535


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

    @property
    def is_supported(self) -> bool:
        return self.matrix in _LUMA_WEIGHTS

    @property
    def color_range(self) -> ColorRange:
        return ColorRange.JPEG if self.full_range else ColorRange.MPEG

    def from_rgb(self, bits: int) -> Matrix:
        """The 4x4 affine map from 16-bit RGB to `bits`-bit Y, Cb and Cr."""
        red, blue = _LUMA_WEIGHTS[self.matrix]
        luma = np.array([red, 1 - red - blue, blue])
        cb, cr = ([0, 0, 1] - luma) / (2 - 2 * blue), ([1, 0, 0] - luma) / (2 - 2 * red)
        step = 2 ** (bits - 8)
        spans = np.full(3, 2**bits - 1) if self.full_range else np.array([219, 224, 224]) * step
        affine = np.eye(4)
        affine[:3, :3] = np.array([luma, cb, cr]) * spans[:, None] / _WHITE
        affine[:3, 3] = np.array([0 if self.full_range else 16, 128, 128]) * step
        return affine


def bit_depth(layout: VideoFormat) -> int:
    return min(max(layout.components[0].bits, 8), 16)


def has_alpha(layout: VideoFormat) -> bool:
    return any(component.is_alpha for component in layout.components) and not layout.has_palette


def to_pixels(frame: VideoFrame, ycbcr: YCbCr, scaler: VideoReformatter) -> Pixels:
    bits, alpha = bit_depth(frame.format), has_alpha(frame.format)
    if _is_rgb(frame.format):
        packed = ("rgb24", "rgba") if bits == 8 else ("rgb48le", "rgba64le")
        return scaler.reformat(frame, format=packed[alpha], threads=1).to_ndarray().copy()
    full_chroma = scaler.reformat(
        frame,
        format=("yuva444p" if alpha else "yuv444p") + (f"{bits}le" if bits > 8 else ""),
        interpolation=Interpolation.BICUBIC | Interpolation.ACCURATE_RND,
        src_color_range=ycbcr.color_range,
        dst_color_range=ycbcr.color_range,
        threads=1,
    )
    luma, cb, cr, *rest = _planes(full_chroma)
    rgb = np.empty((frame.height, frame.width, 3), np.uint16)
    merge_planes(luma, cb, cr, np.linalg.inv(ycbcr.from_rgb(bits)), rgb)
    if not alpha:
        return rgb
    cover = rest[0][:, : frame.width] * (_WHITE / (2**bits - 1))
    return np.dstack([rgb, np.rint(cover).astype(np.uint16)])


def to_frame(pixels: Pixels, layout: str, ycbcr: YCbCr) -> VideoFrame:
    """From 16-bit code values. The frame is opaque if it needs an alpha that they lack."""
    height, width, channels = pixels.shape
    frame = VideoFrame(width, height, layout)
    frame.colorspace, frame.color_range = ycbcr.matrix, ycbcr.color_range
    (luma, cb, cr, *rest), bits = _planes(frame), bit_depth(frame.format)
    top, halved = 2**bits - 1, (len(cb) < height, frame.format.chroma_width() < width)
    split_pixels(pixels[..., :3], ycbcr.from_rgb(bits), top, halved, luma, cb, cr)
    if has_alpha(frame.format):
        rest[0][:, :width] = np.rint(pixels[..., 3] * (top / _WHITE)) if channels == 4 else top
    return frame


def _is_rgb(layout: VideoFormat) -> bool:
    return layout.is_rgb or layout.has_palette


def _planes(frame: VideoFrame) -> list[Pixels]:
    """Views of a planar frame's memory, with the padding after each row."""
    dtype = np.uint8 if bit_depth(frame.format) == 8 else np.uint16
    return [
        np.frombuffer(memoryview(plane), dtype).reshape(plane.height, -1) for plane in frame.planes
    ]
