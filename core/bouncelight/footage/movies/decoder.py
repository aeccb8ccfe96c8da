"""Decoding any frame of a movie, exactly."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import av
from av.container import InputContainer
from av.packet import PacketSideData
from av.video.codeccontext import VideoCodecContext
from av.video.stream import VideoStream

from bouncelight.errors import FootageError
from bouncelight.footage.movies.file import open_movie, video_stream
from bouncelight.footage.movies.index import MovieIndex, VideoPacket
from bouncelight.footage.threads import codec_threads

_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}


class MovieDecoder:
    """For one thread at a time. Frames count from 0, and from `first_number` in messages."""

    def __init__(self, path: Path, index: MovieIndex, first_number: int, side_alpha: bool) -> None:
        self._path, self._index, self._first_number = path, index, first_number
        self._side_alpha = side_alpha
        self._container: InputContainer | None = None
        self._pictures: Iterator[av.VideoFrame] = iter(())
        self._latest: av.VideoFrame | None = None
        self._position = -1  # of the latest picture
        self._awaited = 0  # the time of the frame that is being read
        self._has_failed = False
        self._palette: PacketSideData | None = None

    def decode(self, frame: int) -> av.VideoFrame:
        """Threads that take a frame each are quickest, but blame damage on the wrong frame."""
        if not self._has_failed:
            try:
                return self._decode_to(frame)
            except FootageError:
                self._has_failed = True
                self.close()
        return self._decode_to(frame)

    def close(self) -> None:
        self._pictures, self._latest = iter(()), None
        self._close_file()

    def _close_file(self) -> None:
        if self._container:
            self._container.close()
        self._container = None

    def _decode_to(self, frame: int) -> av.VideoFrame:
        index = self._index
        keyframe = index.keyframe_for(frame)
        # Decoding on is no slower than seeking unless the keyframe lies beyond the next frame.
        if self._latest is None or not index.frame_at(keyframe) - 1 <= self._position <= frame:
            self._pictures, self._latest = self._pictures_from(keyframe), None
            self._position = index.frame_at(keyframe) - 1
        self._awaited = index.times[frame]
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
        times = self._index.times
        if picture is None or picture.pts is None:
            raise self._damaged(first)
        self._position = bisect_left(times, picture.pts, first, last)
        if picture.is_corrupt or picture.pts != times[self._position]:
            raise self._damaged(self._position)
        return picture

    def _pictures_from(self, keyframe: int) -> Iterator[av.VideoFrame]:
        stream, packets = self._packets_from(keyframe)
        codec = self._codec_for(stream)
        for packet in packets:
            # In an open group of pictures, some stored after the keyframe need the group before.
            if packet.pts is None or packet.pts >= keyframe:
                if codec.name == "h264":  # which says exactly what no other frame depends on
                    is_on_the_way = packet.pts is not None and packet.pts < self._awaited
                    codec.skip_frame = "NONREF" if is_on_the_way else "DEFAULT"
                try:
                    yield from codec.decode(packet)
                except av.FFmpegError as error:
                    # Decoding runs ahead of display, so the fault may not be the awaited frame's.
                    raise self._damaged(self._index.frame_at(packet.pts or keyframe)) from error

    def _codec_for(self, stream: VideoStream) -> VideoCodecContext:
        codec = stream.codec_context
        if self._side_alpha:
            with_alpha = av.CodecContext.create(_ALPHA_DECODERS[codec.name], "r")
            assert isinstance(with_alpha, VideoCodecContext)
            codec = with_alpha
        if not codec.is_open:
            if codec.name == "h264" and not self._has_failed:  # HEVC's would let damage through
                codec.thread_type = "AUTO"
            codec.thread_count = codec_threads()
            # Fail rather than conceal. H.264 flags what it conceals, and would fail on sound seeks.
            codec.options = {} if codec.name == "h264" else {"err_detect": "explode"}
            if codec.codec.canonical_name == "av1":  # for streams that leave it unknown
                codec.options["chroma_sample_location"] = "left"
        return codec

    def _packets_from(self, keyframe: int) -> tuple[VideoStream, Iterator[VideoPacket]]:
        """Some seeks overshoot, and some formats can only be read from their start."""
        index = self._index
        for target in keyframe, index.keyframe_before(keyframe), None:
            if target is None:
                self._close_file()
            self._container = self._container or self._open(may_skip=target is not None)
            stream = video_stream(self._path, self._container)
            with suppress(av.FFmpegError):
                if target is not None:
                    self._container.seek(index.stamp_of(target), stream=stream)
                packets = index.timed(self._container.demux(stream))
                first = next(
                    (p for p in packets if p.is_keyframe and (p.pts or 0) >= keyframe), None
                )
                if first is not None and first.pts == keyframe:
                    if self._palette and not first.has_sidedata("palette"):
                        first.set_sidedata(self._palette)
                    return stream, chain([first], packets)
        return stream, iter(())

    def _open(self, may_skip: bool) -> InputContainer:
        """A palette comes with the first packet that is read, and a seek would throw that away."""
        container = open_movie(self._path)
        stream = video_stream(self._path, container)
        if may_skip and stream.codec_context.pix_fmt == "pal8":
            self._palette = next(container.demux(stream)).get_sidedata("palette")
        return container

    def _damaged(self, frame: int) -> FootageError:
        number = self._first_number + frame
        return FootageError(f"cannot read {self._path}: frame {number} is damaged or wrongly timed")
