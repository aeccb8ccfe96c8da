"""Enlarging chroma from where its samples really lie. Half a pixel shows as a fringe on a key."""

import re

import numpy as np
from av import VideoFormat, VideoFrame
from av.video.reformatter import ColorRange, Interpolation, VideoReformatter

from bouncelight.footage.frame import Pixels
from bouncelight.footage.movies.filtering import Filter
from bouncelight.footage.movies.planar import Siting

# Their decoders tag each 4:2:0 frame with its siting, which FFmpeg's scaler follows.
_TAG_THEIR_FRAMES = ("av1", "dvvideo", "h264", "hevc", "mpeg2video", "mpeg4", "vc1", "vvc")
_CENTRED = ("amv", "flv1", "h261", "h263", "mjpeg", "mjpegb", "mpeg1video", "theora", "vp8", "webp")


def siting_of(codec: str, kind: str, layout: VideoFormat, stated: str | None) -> str | None:
    """Where chroma lies, or None to go by each frame's tag. FFmpeg centres any that has none.

    Video puts it on the left luma sample (ITU-R BT.601, BT.709), and JPEG between the samples.
    """
    across, down = subsampling(layout)
    if across == down == 1 or (down > 1 and (codec in _TAG_THEIR_FRAMES or kind == "yuv4mpegpipe")):
        return None
    return stated or ("center" if codec in _CENTRED or across == 1 or down > 2 else "left")


def subsampling(layout: VideoFormat) -> tuple[int, int]:
    """How many pixels across and down share a chroma sample."""
    return 16 // layout.chroma_width(16), 16 // layout.chroma_height(16)


def is_halved(frame: VideoFrame) -> bool:
    """Whether it is plain 4:2:2 or 4:2:0, which `Planar` enlarges. FFmpeg does so for the rest."""
    if not re.fullmatch(r"yuvj?42[02]p(1\dle)?", frame.format.name):
        return False
    across, down = subsampling(frame.format)
    is_by_field = down > 1 and frame.interlaced_frame
    is_tiny = min(frame.width, frame.height) < 16  # too small to show its siting
    return not (frame.width % across or frame.height % down or is_by_field or is_tiny)


def bit_depth(layout: VideoFormat) -> int:
    return min(max(layout.components[0].bits, 8), 16)


def planes_of(frame: VideoFrame) -> list[Pixels]:
    """Views of a planar frame's memory, with the padding after each row."""
    dtype = np.uint8 if bit_depth(frame.format) == 8 else np.uint16
    return [
        np.frombuffer(memoryview(plane), dtype).reshape(plane.height, -1) for plane in frame.planes
    ]


class Upsampler:
    def __init__(self, siting: str | None, color_range: ColorRange) -> None:
        self._site = Filter("setparams", f"chroma_location={siting}") if siting else None
        self._range, self._scaler = color_range, VideoReformatter()
        self._sitings: dict[str, Siting] = {}

    def siting(self, frame: VideoFrame) -> Siting:
        """Of halved chroma. PyAV does not give a frame's tag, so see where FFmpeg puts a spot."""
        layout = frame.format
        if layout.name not in self._sitings:
            probe = Filter("copy", "")(frame)
            cb, top = planes_of(probe)[1], 2 ** (bit_depth(layout) - 1)
            centre = len(cb) // 2, frame.width // 4
            cb[:], cb[centre] = top // 2, top
            spot = self.planes(probe, alpha=False)[1][:, : frame.width] - float(top // 2)
            profiles = spot.sum(1), spot.sum(0)
            centroid = np.array([np.average(range(len(p)), weights=p) for p in profiles])
            steps = subsampling(layout)[::-1]
            down, across = (np.rint(2 * (centroid - np.multiply(centre, steps))) / 2).tolist()
            self._sitings[layout.name] = down if steps[0] > 1 else None, across
        return self._sitings[layout.name]

    def planes(self, frame: VideoFrame, alpha: bool) -> list[Pixels]:
        """Y, Cb, Cr and perhaps alpha, each at least as large as the frame."""
        bits = bit_depth(frame.format)
        full = self._scaler.reformat(
            self._site(_padded(frame)) if self._site else frame,
            format=("yuva444p" if alpha else "yuv444p") + (f"{bits}le" if bits > 8 else ""),
            interpolation=Interpolation.BICUBIC | Interpolation.ACCURATE_RND,
            src_color_range=self._range,
            dst_color_range=self._range,
            threads=1,
        )
        return planes_of(full)


def _padded(frame: VideoFrame) -> VideoFrame:
    """To whole chroma samples, or the scaler would squeeze them into the odd size."""
    across, down = subsampling(frame.format)
    right, below = -frame.width % across, -frame.height % down
    if not (right or below) or len(frame.planes) < 3:
        return frame
    padded = VideoFrame(frame.width + right, frame.height + below, frame.format.name)
    for plane, old, new in zip(frame.planes, planes_of(frame), planes_of(padded), strict=True):
        margins = (0, len(new) - plane.height), (0, new.shape[1] - plane.width)
        new[:] = np.pad(old[:, : plane.width], margins, mode="edge")
    return padded
