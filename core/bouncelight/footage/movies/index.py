"""Where each frame of a movie is, in time and in the file."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, TypeAlias

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from bouncelight.errors import FootageError
from bouncelight.footage.movies import matroska
from bouncelight.footage.movies.file import kind_of, open_movie
from bouncelight.footage.movies.filtering import is_interlaced
from bouncelight.footage.reader import DEFAULT_RATE

VideoPacket: TypeAlias = "av.Packet[VideoStream]"
_STORE_DISPLAY_TIMES = ("flv", "matroska", "mov", "mpegts", "nut")


class _Entry(NamedTuple):
    pts: int
    position: int
    size: int
    is_keyframe: bool
    is_shown: bool  # an edit list can hide frames that others still depend on


class _Place(NamedTuple):
    """Tells a packet from the others without a timestamp. Several may share a position."""

    position: int
    rank: int
    size: int


class _Stored(NamedTuple):
    place: _Place
    stamp: int | None
    is_keyframe: bool
    is_shown: bool

    def at(self, time: int) -> _Entry:
        return _Entry(time, self.place.position, self.place.size, self.is_keyframe, self.is_shown)


class MovieIndex:
    """Frames are counted, never worked out from the rate, which may vary. They count from 0."""

    def __init__(self, path: Path, container: InputContainer, stream: VideoStream) -> None:
        entries = [
            _Entry(item.timestamp, item.pos, item.size, item.is_keyframe, not item.is_discard)
            for item in (stream.index_entries if kind_of(container) == "mov" else ())
        ]
        file_size = path.stat().st_size
        whole = sum(entry.position + entry.size <= file_size for entry in entries)
        if whole < len(entries):
            raise FootageError(f"{path} is cut short after {whole} of its {len(entries)} frames")
        self._shown_at: dict[_Place, int] = {}
        self._stamped_at: dict[int, int] = {}
        # The table holds decoding times. Where those are display times too, it saves reading
        # through files that tend to be huge.
        if not (stream.codec_context.codec.intra_only and len(entries) == stream.frames > 0):
            packets = _scan(path, container, stream)
            if _lacks_display_times(container, stream, packets):
                entries = self._time_by_decoding(path, container, stream, packets)
            else:
                entries = [packet.at(packet.stamp or 0) for packet in packets]
                if kind_of(container) == "avi":  # whose pts is only FFmpeg's guess
                    self._shown_at = {packet.place: packet.stamp or 0 for packet in packets}
        self._entries = sorted(entries)
        self._keyframes = [i for i, entry in enumerate(self._entries) if entry.is_keyframe]
        start = self._entries[self._keyframes[0]].pts if self._keyframes else None
        self.times = [
            e.pts for e in self._entries if e.is_shown and start is not None and e.pts >= start
        ]
        if not self.times:
            raise FootageError(f"{path} has no frames that can be read")

    def timed(self, packets: Iterable[VideoPacket]) -> Iterator[VideoPacket]:
        """Each with the time at which it is shown. In most files they have it already."""
        for place, packet in _placed(packets):
            if self._shown_at and packet.size:
                if place not in self._shown_at:  # a seek landed in the middle of it
                    continue
                packet.pts = self._shown_at[place]
            yield packet

    def stamp_of(self, time: int) -> int:
        """What to seek to for the frame that is shown at a time."""
        return self._stamped_at.get(time, time)

    def frame_at(self, pts: int) -> int:
        """The first frame shown at or after a time, or else the last."""
        return min(bisect_left(self.times, pts), len(self.times) - 1)

    def keyframe_for(self, frame: int) -> int:
        """The time of the keyframe that decoding must start from."""
        return self._entries[self._keyframes[self._group(self.times[frame])]].pts

    def keyframe_before(self, pts: int) -> int:
        return self._entries[self._keyframes[max(self._group(pts - 1), 0)]].pts

    def byte_span(self, frame: int) -> tuple[int, int]:
        """The part of the file that holds the frame's whole group of pictures."""
        group = self._group(self.times[frame])
        start, stop, *_ = [*self._keyframes[group : group + 2], len(self._entries)]
        entries = self._entries[start:stop]
        return min(e.position for e in entries), max(e.position + e.size for e in entries)

    def _group(self, pts: int) -> int:
        return bisect_right(self._keyframes, pts, key=lambda i: self._entries[i].pts) - 1

    def _time_by_decoding(
        self, path: Path, container: InputContainer, stream: VideoStream, packets: list[_Stored]
    ) -> list[_Entry]:
        order = _display_order(path, stream.index)
        if kind_of(container) == "mxf" and sorted(order) != list(range(len(packets))):
            raise FootageError(
                f"{path} does not record the order of its frames, and some are damaged"
            )
        stamps = sorted({stamp for n in order if (stamp := packets[n].stamp) is not None})
        if len(stamps) < len(order):
            rate = stream.codec_context.framerate or stream.guessed_rate or DEFAULT_RATE
            ticks = max(1 / (Fraction(rate) * Fraction(stream.time_base or 1)), Fraction(1))
            stamps = [(stream.start_time or 0) + round(n * ticks) for n in range(len(order))]
        times, entries, time = dict(zip(order, stamps, strict=True)), [], None
        for n, packet in enumerate(packets):
            if n in times:
                time = times[n]
                self._stamped_at[time] = time if packet.stamp is None else packet.stamp
                entries.append(packet.at(time))
            if time is not None:  # a second field goes with its first
                self._shown_at[packet.place] = time
        return entries


def _placed(packets: Iterable[VideoPacket]) -> Iterator[tuple[_Place, VideoPacket]]:
    position, rank = 0, 0
    for packet in packets:
        position, rank = (
            (position, rank + 1) if packet.pos in (None, position) else (packet.pos or 0, 0)
        )
        yield _Place(position, rank, packet.size), packet


def _scan(path: Path, container: InputContainer, stream: VideoStream) -> list[_Stored]:
    is_avi, is_vp8 = kind_of(container) == "avi", stream.codec_context.name == "vp8"
    packets = [
        _Stored(
            place,
            packet.dts if is_avi else packet.pts,
            packet.is_keyframe,
            # VP8 gives a packet to each hidden reference frame (RFC 6386, 9.1).
            not packet.is_discard and not (is_vp8 and not memoryview(packet)[0] & 0x10),
        )
        for place, packet in _placed(container.demux(stream))
        if packet.size
    ]
    _check_complete(path, container, stream, len(packets))
    return packets


def _check_complete(path: Path, container: InputContainer, stream: VideoStream, found: int) -> None:
    if kind_of(container) == "mxf" and found < (stream.duration or 0):  # which is in frames
        raise FootageError(f"{path} is cut short after {found} of its {stream.duration} frames")
    size, stated = path.stat().st_size, 0
    if kind_of(container) == "matroska":
        stated = matroska.stated_size(path) or 0
    elif kind_of(container) == "avi":
        with path.open("rb") as file:
            stated = 8 + int.from_bytes(file.read(8)[4:], "little")
        stated = 0 if stated >= 2**32 else stated  # a stream that was never closed
    if size < stated:
        raise FootageError(f"{path} is cut short after {size} of its {stated} bytes")


def _lacks_display_times(
    container: InputContainer, stream: VideoStream, packets: list[_Stored]
) -> bool:
    kind, codec = kind_of(container), stream.codec_context
    stamps = [packet.stamp for packet in packets if packet.stamp is not None]
    if len(stamps) < len(packets):
        return True
    if kind == "mxf":  # some writers number long-GOP frames as they are stored
        return codec.has_b_frames and stamps == sorted(stamps)
    if kind == "mpegts":  # AVCHD camcorders give each field a packet, and clocks start over
        return (codec.name == "h264" and is_interlaced(codec)) or len(set(stamps)) < len(stamps)
    return codec.has_b_frames and kind not in _STORE_DISPLAY_TIMES


def _display_order(path: Path, index: int) -> list[int]:
    """The packets that give a picture, counted from 0. Only a pass of the decoder can tell."""
    order, has_begun = [], False
    with open_movie(path) as container:
        stream = container.streams[index]
        assert isinstance(stream, VideoStream)
        stream.codec_context.options = {"skip_loop_filter": "all"}
        for n, packet in enumerate(p for p in container.demux(stream) if p.size):
            if has_begun := has_begun or packet.is_keyframe:
                packet.pts = n
                order += [picture.pts for picture in packet.decode()]
        order += [picture.pts for picture in stream.decode(None)]
    return [n for n in dict.fromkeys(order) if n is not None]
