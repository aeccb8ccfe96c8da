"""What a movie holds, from its container and its first frame."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Self

import av
import numpy as np
from av.container import InputContainer
from av.video.stream import VideoStream

from bouncelight.errors import FootageError
from bouncelight.footage.color.cicp import ABSENT, UNTAGGED_MOVIE, judge_cicp
from bouncelight.footage.color.encoding import Verdict
from bouncelight.footage.color.hdr import StaticHdr
from bouncelight.footage.color.icc import judge_icc
from bouncelight.footage.movies.file import is_image, kind_of, read_track, video_streams
from bouncelight.footage.movies.quicktime import APPLE_LOGS
from bouncelight.footage.movies.track import Track
from bouncelight.footage.reader import DEFAULT_RATE
from bouncelight.footage.stills.tags import UNTAGGED_STILL

# These describe the file and not the take, in lower case.
_FILE_TAGS = re.compile(
    r"major_brand|minor_version|compatible_brands|encoder|software|timecode|handler_name|vendor_id"
    r"|language|duration|alpha_mode|bps.*|number_of_.*|_statistics.*|.*uu?id|.*umid|.*_ul|track_name"
    r"|file_package_name|(product|toolkit)_version.*|application_platform|modification_date"
)
# As ARRI, Atomos, Blackmagic, Panasonic and Sony note the curve that they recorded.
_NAMES_CURVE = re.compile(r"gamma|transfer|curve|colorscience", re.IGNORECASE)
_LOG = re.compile(r"(?<!ana)(?<!dia)(?<!cata)log(?![io])|film", re.IGNORECASE)
_LOG_IN_XML = re.compile(r"CaptureGamma\w*(?:\" value=\"|>)([\w .-]*log[\w .-]*)", re.IGNORECASE)
_NOT_CARRIED = {
    "A53_CC": "closed captions",
    "AMBIENT_VIEWING_ENVIRONMENT": "HDR viewing environment",
    "DOVI_METADATA": "Dolby Vision HDR metadata",
    "DOVI_RPU_BUFFER": "Dolby Vision HDR metadata",
    "DYNAMIC_HDR_PLUS": "HDR10+ metadata",
    "DYNAMIC_HDR_VIVID": "HDR Vivid metadata",
    "SPHERICAL": "spherical projection",
    "STEREO3D": "stereo layout",
}
# EXIF orientations, by the signs of the 2x2 corner of FFmpeg's display matrix.
_ORIENTATIONS: dict[tuple[int, ...], int] = {
    (-1, 0, 0, 1): 2,
    (-1, 0, 0, -1): 3,
    (1, 0, 0, -1): 4,
    (0, 1, 1, 0): 5,
    (0, 1, -1, 0): 6,
    (0, -1, -1, 0): 7,
    (0, -1, 1, 0): 8,
}


@dataclass(frozen=True)
class Stated:
    """What the container says. It is read before decoding, which overwrites the colour tags."""

    kind: str
    codec: str
    is_image: bool
    track: Track
    rate: Fraction
    pixel_aspect: Fraction
    primaries: int
    transfer: int
    matrix: int
    color_range: int
    field_order: int
    has_side_alpha: bool
    """WebM keeps alpha beside the frames, where only libvpx looks for it."""
    timecode: str
    tags: Mapping[str, str]
    has_sound: bool
    other_tracks: tuple[str, ...]

    @classmethod
    def of(cls, path: Path, container: InputContainer, stream: VideoStream) -> Self:
        codec, streams = stream.codec_context, container.streams
        name = codec.codec.canonical_name
        videos = [other for other in video_streams(container) if other.index != stream.index]
        if is_image(container) and any(_is_tile(other, stream) for other in videos):
            raise FootageError(f"{path} is stored as tiles, which is not supported; convert it")
        holders = (stream.metadata, container.metadata, *(other.metadata for other in streams))
        found = {k.lower(): v for tags in reversed(holders) for k, v in tags.items()}
        tags = {**stream.metadata, **container.metadata}
        tags = {k: v for k, v in tags.items() if not _FILE_TAGS.fullmatch(k.lower())}
        if reel := found.get("reel_name"):
            tags = {k: v for k, v in tags.items() if k.lower() != "reel_name"} | {"reel_name": reel}
        others = {
            "other video tracks": videos,
            "subtitles": streams.subtitles,
            "data tracks": [data for data in streams.data if "timecode" not in data.metadata],
        }
        return cls(
            kind_of(container),
            name,
            is_image(container),
            read_track(path, container, stream),
            Fraction(stream.guessed_rate or stream.average_rate or DEFAULT_RATE),
            Fraction(stream.sample_aspect_ratio or 1),
            codec.color_primaries,
            codec.color_trc,
            codec.colorspace,
            codec.color_range,
            codec.field_order,
            name in ("vp8", "vp9") and found.get("alpha_mode") == "1",
            found.get("timecode", ""),
            tags,
            bool(streams.audio),
            tuple(what for what, tracks in others.items() if tracks),
        )

    def cicp(self, picture: av.VideoFrame) -> tuple[int, int]:
        """The frame's primaries and transfer, each from the container if the frame has none."""
        primaries, transfer = picture.color_primaries, picture.color_trc
        return (
            self.primaries if primaries in ABSENT else primaries,
            self.transfer if transfer in ABSENT else transfer,
        )

    def verdict(self, picture: av.VideoFrame) -> Verdict:
        if name := APPLE_LOGS.get(self.track.log_curve):
            return Verdict(name, "tagged in the file", is_tagged=True)
        default = UNTAGGED_STILL if self.is_image else UNTAGGED_MOVIE
        primaries, transfer = self.cicp(picture)
        verdict = judge_cicp(primaries, transfer, default)
        if transfer in ABSENT and (profile := _side_data(picture, "ICC_PROFILE")):
            verdict = judge_icc(profile, default)
        if transfer in ABSENT and _side_data(picture, "DOVI_RPU_BUFFER"):
            return verdict._replace(doubt="is Dolby Vision with no standard base layer")
        if curve := self._log_curve():
            return verdict._replace(doubt=f"is log footage by its metadata ({curve!r})")
        return verdict

    def extras(self, picture: av.VideoFrame) -> tuple[str, ...]:
        """What no output has."""
        named = (what for kind, what in _NOT_CARRIED.items() if _side_data(picture, kind))
        return (*self.other_tracks, *dict.fromkeys(named))

    def _log_curve(self) -> str | None:
        for key, value in self.tags.items():
            if found := _LOG_IN_XML.search(value):
                return found[1]
            if _NAMES_CURVE.search(key) and _LOG.search(value):
                return value[:80]
        return self.track.log_curve.decode(errors="replace") or None


def hdr_of(picture: av.VideoFrame) -> StaticHdr | None:
    mastering = _side_data(picture, "MASTERING_DISPLAY_METADATA")
    return StaticHdr.of(mastering, _side_data(picture, "CONTENT_LIGHT_LEVEL"))


def orientation_of(picture: av.VideoFrame) -> int:
    if not (matrix := _side_data(picture, "DISPLAYMATRIX")):
        return 1
    corner = np.frombuffer(matrix, np.int32)[[0, 1, 3, 4]]
    return _ORIENTATIONS.get(tuple(np.sign(corner).tolist()), 1)


def _side_data(picture: av.VideoFrame, kind: str) -> bytes:
    data = picture.side_data.get(kind)
    return b"" if data is None else bytes(data)


def _is_tile(other: VideoStream, first: VideoStream) -> bool:
    """Unlike a thumbnail or an alpha plane, it is just like the first, and not animated."""
    if other.codec_context is None or other.frames > 1:
        return False
    return (other.width, other.height, other.pix_fmt) == (first.width, first.height, first.pix_fmt)
