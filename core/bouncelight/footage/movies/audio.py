"""Carrying a movie's sound over to its edit."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer, OutputContainer

from bouncelight.errors import InputError

_COPIED_CODECS = ("aac", "ac3", "eac3", "alac", "mp3")
_MOV_PCM = [f"pcm_{kind}{order}" for kind in ("s16", "s24", "s32", "f32") for order in ("le", "be")]
# AAC gives every channel a speaker, and strips all but the bass from the subwoofer's.
_AAC_LAYOUTS = {"5.1": "5.1", "5.1(side)": "5.1", "7.1": "7.1"}
# A compressed packet only decodes cleanly after the one before it. What comes before time zero is
# hidden by the edit list.
_LEAD_IN = Fraction(1, 10)


@dataclass(frozen=True)
class Route:
    """How one track of the source is written."""

    index: int
    codec: str | None = None
    """None to copy it."""
    layouts: tuple[str, ...] = ()
    """Of the tracks that take its channels, in order."""


def plan_sound(source: InputContainer, kind: str) -> tuple[list[Route], list[str]]:
    """The routes into a `mov` or an `mp4`, each tried out, and what is lost on them."""
    routes, lost = [], []
    for place, stream in enumerate(source.streams.audio, 1):
        if stream.codec_context is None or not stream.rate or not stream.layout.nb_channels:
            lost.append(f"audio track {place}, which cannot be decoded")
            continue
        name, count = stream.codec_context.codec.canonical_name, stream.layout.nb_channels
        can_copy = name in _COPIED_CODECS or (kind == "mov" and name in _MOV_PCM)
        choices = [Route(stream.index)] * can_copy + _conversions(stream, kind)
        if not (route := next((each for each in choices if _opens(each, stream, kind)), None)):
            what = f"audio track {place} ({name}, {count} channels at {stream.rate} Hz)"
            raise InputError(f"a .{kind} file cannot take {what}; write a sequence, or remove it")
        if len(route.layouts) > 1:
            tracks = f"{len(route.layouts)} tracks"
            lost.append(f"audio track {place} in one piece (its {count} channels become {tracks})")
        routes.append(route)
    return routes, lost


class Soundtrack:
    """The audio between two times of a source."""

    def __init__(
        self,
        source: InputContainer,
        output: OutputContainer,
        routes: list[Route],
        start: Fraction,
        stop: Fraction,
    ) -> None:
        self._source, self._output = source, output
        self._start, self._stop = start, stop
        self._routes = {route.index: route for route in routes}
        self._streams = tuple(s for s in source.streams.audio if s.index in self._routes)
        self._tracks = {
            s.index: _add_tracks(self._routes[s.index], s, output) for s in self._streams
        }
        self._unpackers = {index: av.AudioResampler("flt") for index in self._routes}
        self._positions: dict[int, int] = {}  # of each converted track's next sample
        self._steps = self._transfer() if routes else iter(())
        self._reached = start - _LEAD_IN

    def write_until(self, time: Fraction) -> None:
        """Keep up with the picture, so that the two are interleaved."""
        while self._reached < time:
            self._reached = next(self._steps, self._stop)

    def finish(self) -> None:
        for _ in self._steps:
            pass

    def _transfer(self) -> Iterator[Fraction]:
        """Write one packet at a time, yielding how far into the source it was."""
        unfinished = set(self._tracks)
        if self._start - Fraction(self._source.start_time or 0, av.time_base) > 1:
            self._source.seek(int((self._start - 1) * av.time_base))
        for packet in self._source.demux(self._streams):
            if packet.pts is None:
                continue
            time = packet.pts * packet.time_base
            if time >= self._stop:
                unfinished.discard(packet.stream.index)
                if not unfinished:
                    break
            elif time + (packet.duration or 0) * packet.time_base > self._start - _LEAD_IN:
                is_copied = self._routes[packet.stream.index].codec is None
                (self._copy if is_copied else self._convert)(packet, time)
                yield time
        for route in self._routes.values():
            for track in self._tracks[route.index] if route.codec else ():
                self._output.mux(track.encode(None))

    def _copy(self, packet: "av.Packet[AudioStream]", time: Fraction) -> None:
        packet.pts = packet.dts = round((time - self._start) / packet.time_base)
        remaining = round((self._stop - time) / packet.time_base)
        packet.duration = min(packet.duration or 0, remaining)
        (packet.stream,) = self._tracks[packet.stream.index]
        self._output.mux(packet)

    def _convert(self, packet: "av.Packet[AudioStream]", time: Fraction) -> None:
        index = packet.stream.index
        try:
            decoded = packet.decode()
        except av.InvalidDataError:  # a transport stream starts, and is cut, anywhere
            return
        for sound in (part for whole in decoded for part in self._unpackers[index].resample(whole)):
            stated = round((time - self._start) * sound.rate)
            # Samples are counted, since timestamps may be rounded. A real gap is kept.
            position = self._positions.get(index, stated)
            position = stated if stated - position > sound.rate * _LEAD_IN else position
            wanted = round((self._stop - self._start) * sound.rate) - position
            samples = sound.to_ndarray().reshape(sound.samples, -1)[: max(wanted, 0)]
            if len(samples):
                self._encode(self._tracks[index], samples, position, sound.rate)
            self._positions[index] = position + sound.samples

    def _encode(self, tracks: list[AudioStream], samples: np.ndarray, pts: int, rate: int) -> None:
        for track in tracks:
            own, samples = np.hsplit(samples, [track.layout.nb_channels])
            sound = av.AudioFrame.from_ndarray(own.reshape(1, -1).copy(), "flt", track.layout.name)
            sound.rate, sound.pts, sound.time_base = rate, pts, Fraction(1, rate)
            self._output.mux(track.encode(sound))


def _conversions(stream: AudioStream, kind: str) -> list[Route]:
    """In one track if a layout of speakers suits it, or else in pairs."""
    count, name = stream.layout.nb_channels, stream.layout.name
    if kind == "mov":  # encoders refuse unnamed channels
        codec, whole = "pcm_s24le", f"{count}c" if "channels" in name else name
    else:
        codec, whole = "aac", _AAC_LAYOUTS.get(name, "")
    pairs = ("stereo",) * (count // 2) + ("mono",) * (count % 2)
    return [Route(stream.index, codec, layouts) for layouts in ((whole,), pairs) if all(layouts)]


def _add_tracks(route: Route, stream: AudioStream, output: OutputContainer) -> list[AudioStream]:
    tracks = [] if route.codec else [output.add_stream_from_template(stream)]
    for layout in route.layouts:
        if route.codec == "aac":
            tracks.append(output.add_stream("aac", 48000, layout=layout))
            tracks[-1].bit_rate = 128_000 * tracks[-1].layout.nb_channels
        else:
            tracks.append(output.add_stream("pcm_s24le", stream.rate, layout=layout))
    for track in tracks:
        track.metadata.update({k: v for k, v in stream.metadata.items() if k == "language"})
    return tracks


def _opens(route: Route, stream: AudioStream, kind: str) -> bool:
    try:
        with av.open(io.BytesIO(), "w", format=kind) as trial:
            _add_tracks(route, stream, trial)
            trial.start_encoding()
    except (av.FFmpegError, ValueError):
        return False
    return True
