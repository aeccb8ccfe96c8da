"""Reading movies, exact to the frame."""

import threading
import zlib
from bisect import bisect_left
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer
from av.video.reformatter import VideoReformatter
from av.video.stream import VideoStream

from bouncelight.errors import FootageError
from bouncelight.footage import timecode
from bouncelight.footage.formats import Depth, check_size
from bouncelight.footage.frame import Attribute, Origin, Window
from bouncelight.footage.geometry import swaps_axes, upright
from bouncelight.footage.movie_index import MovieIndex
from bouncelight.footage.reader import DEFAULT_RATE, Header, checksum
from bouncelight.footage.tags import judge_cicp
from bouncelight.footage.threads import codec_threads
from bouncelight.footage.ycbcr import YCbCr, bit_depth, has_alpha, to_pixels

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


class MovieReader:
    def __init__(self, path: Path, first_number: int) -> None:
        self.path, self.files = path, [path]
        self._lock = threading.Lock()
        self._scaler = VideoReformatter()
        self._checksums: dict[tuple[int, int], str] = {}
        self._container: InputContainer | None = None
        self._pictures: Iterator[av.VideoFrame] = iter(())
        self._latest: av.VideoFrame | None = None
        self._position = -1  # of the latest picture, counting from 0
        self._awaited = 0  # the time of the frame that is being read
        self._has_failed = False
        try:
            with open_movie(path) as container:
                self._read_stream(container, first_number)
            self._read_first_frame()
        except av.InvalidDataError as error:
            raise FootageError(f"cannot read {path}: the file is damaged or cut short") from error
        except av.FFmpegError as error:
            raise FootageError(f"cannot read {path}: {error.strerror}") from error

    def read(self, number: int) -> Origin:
        frame = self.frames.index(number)
        with self._lock:
            picture = self._decode(frame)
            if (picture.width, picture.height) != self._stored_size:
                raise FootageError(f"{self.path} changes size at frame {number}")
            pixels = to_pixels(picture, self.ycbcr, self._scaler)
        rate, window = self.header.rate, Window(0, 0, self.header.width, self.header.height)
        return Origin(
            upright(pixels, self._orientation),
            window,
            window,
            pixel_aspect=float(self._pixel_aspect),
            timecode=timecode.advance(self._timecode, frame, rate),
            attributes=(Attribute("FramesPerSecond", "rational", rate.as_integer_ratio()),),
        )

    def sample(self) -> Origin:
        keyframe = self.index.frame_at(self.index.keyframe_for(len(self.frames) // 2))
        return self.read(self.frames[keyframe])

    def fingerprint(self, number: int) -> str:
        frame = self.frames.index(number)
        span = self.index.byte_span(frame)
        if span not in self._checksums:
            self._checksums[span] = checksum(self.path, *span)
        reading = (frame, self._orientation, self.ycbcr.matrix, self.ycbcr.full_range)
        return f"{self._checksums[span]}-{zlib.crc32(repr(reading).encode()):08x}"

    def time_span(self, number: int) -> tuple[Fraction, Fraction]:
        """When a frame appears and when it goes, in seconds."""
        frame = self.frames.index(number)
        start, *following = (pts * self.time_base for pts in self.index.times[frame : frame + 2])
        return start, following[0] if following else start + 1 / self.header.rate

    def close(self) -> None:
        with self._lock:
            self._close()

    def _close(self) -> None:
        self._pictures, self._latest = iter(()), None
        if self._container:
            self._container.close()
        self._container = None

    def _read_stream(self, container: InputContainer, first_number: int) -> None:
        stream = _video_stream(self.path, container)
        check_size(self.path, stream.width, stream.height)
        self.index = MovieIndex(self.path, container, stream)
        self.frames = range(first_number, first_number + len(self.index.times))
        self.time_base = Fraction(stream.time_base or 1)
        self.metadata = dict(container.metadata)
        self._rate = Fraction(stream.guessed_rate or stream.average_rate or DEFAULT_RATE)
        self._pixel_aspect = Fraction(stream.sample_aspect_ratio or 1)
        holders = (stream.metadata, container.metadata, *(s.metadata for s in container.streams))
        self._timecode = next((tags["timecode"] for tags in holders if "timecode" in tags), "")

    def _read_first_frame(self) -> None:
        """Rotation and colour tags are only certain once a frame is decoded."""
        picture = self._decode(0)
        self.ycbcr = YCbCr.of(picture)
        if not self.ycbcr.is_supported:
            raise FootageError(f"{self.path} uses colour matrix {self.ycbcr.matrix}: not supported")
        self.cicp = (picture.color_primaries, picture.color_trc)
        self.has_full_chroma = picture.format.chroma_width() == picture.width
        self._orientation = _orientation(picture)
        self._stored_size = width, height = picture.width, picture.height
        if swaps_axes(self._orientation):
            width, height, self._pixel_aspect = height, width, 1 / self._pixel_aspect
        interlaced = f"{self.path} is interlaced; its two fields are treated as one picture"
        self.header = Header(
            width,
            height,
            Depth(bit_depth(picture.format)),
            has_alpha(picture.format),
            self._rate,
            judge_cicp(*self.cicp),
            warnings=(interlaced,) if picture.interlaced_frame else (),
        )

    def _decode(self, frame: int) -> av.VideoFrame:
        """Threads that take a frame each are quickest, but blame damage on the wrong frame."""
        if not self._has_failed:
            try:
                return self._decode_to(frame)
            except FootageError:
                self._has_failed = True
                self._close()
        return self._decode_to(frame)

    def _decode_to(self, frame: int) -> av.VideoFrame:
        keyframe = self.index.keyframe_for(frame)
        # Decoding on is no slower than seeking unless the keyframe lies beyond the next frame.
        if self._latest is None or not self.index.frame_at(keyframe) - 1 <= self._position <= frame:
            self._pictures = self._pictures_from(keyframe)
            self._position = self.index.frame_at(keyframe) - 1
        self._awaited = self.index.times[frame]
        while self._latest is None or self._position < frame:
            self._latest = None  # so that the next read seeks, should this one fail
            self._latest = self._next_picture(self._position + 1, frame)
        return self._latest

    def _next_picture(self, first: int, last: int) -> av.VideoFrame:
        """Any of these frames, since those on the way to the last may be passed over."""
        try:
            picture = next(self._pictures, None)
        except av.FFmpegError as error:
            raise self._damaged(first) from error
        times = self.index.times
        if picture is None or picture.pts is None:
            raise self._damaged(first)
        self._position = bisect_left(times, picture.pts, first, last)
        if picture.is_corrupt or picture.pts != times[self._position]:
            raise self._damaged(self._position)
        return picture

    def _pictures_from(self, keyframe: int) -> Iterator[av.VideoFrame]:
        for packet in self._packets_from(keyframe):
            # In an open group of pictures, some stored after the keyframe need the group before.
            if packet.pts is None or packet.pts >= keyframe:
                codec = packet.stream.codec_context
                if codec.name == "h264":  # which says exactly what no other frame depends on
                    is_on_the_way = packet.pts is not None and packet.pts < self._awaited
                    codec.skip_frame = "NONREF" if is_on_the_way else "DEFAULT"
                try:
                    yield from packet.decode()
                except av.FFmpegError as error:
                    # Decoding runs ahead of display, so the fault may not be the awaited frame's.
                    raise self._damaged(self.index.frame_at(packet.pts or keyframe)) from error

    def _packets_from(self, keyframe: int) -> "Iterator[av.Packet[VideoStream]]":
        self._container = self._container or open_movie(self.path)
        stream = _video_stream(self.path, self._container)
        codec = stream.codec_context
        if not codec.is_open:
            if codec.name == "h264" and not self._has_failed:  # HEVC's would let damage through
                codec.thread_type = "AUTO"
            codec.thread_count = codec_threads()
            # Fail rather than conceal. H.264 flags what it conceals, and would fail on sound seeks.
            codec.options = {} if codec.name == "h264" else {"err_detect": "explode"}
        for target in (keyframe, self.index.keyframe_before(keyframe)):  # some seeks overshoot
            self._container.seek(self.index.stamp_of(target), stream=stream)
            packets = map(self._retimed, self._container.demux(stream))
            first = next((p for p in packets if p.is_keyframe and (p.pts or 0) >= keyframe), None)
            if first is not None and first.pts == keyframe:
                return chain([first], packets)
        return iter(())

    def _retimed(self, packet: "av.Packet[VideoStream]") -> "av.Packet[VideoStream]":
        if packet.pts is not None:
            packet.pts = self.index.time_of(packet.pts)
        return packet

    def _damaged(self, frame: int) -> FootageError:
        number = self.frames[frame]
        return FootageError(f"cannot read {self.path}: frame {number} is damaged or wrongly timed")


def open_movie(path: Path) -> InputContainer:
    return av.open(str(path), metadata_errors="replace")


def _video_stream(path: Path, container: InputContainer) -> VideoStream:
    for stream in container.streams.video:
        is_cover_art = stream.disposition & av.stream.Disposition.attached_pic
        if stream.codec_context is not None and not is_cover_art:
            return stream
    raise FootageError(f"{path} has no video in a codec that can be read")


def _orientation(picture: av.VideoFrame) -> int:
    matrix = picture.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return 1
    corner = np.frombuffer(bytes(matrix), np.int32)[[0, 1, 3, 4]]
    return _ORIENTATIONS.get(tuple(np.sign(corner).tolist()), 1)
