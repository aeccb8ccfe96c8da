"""Writing frames as a ProRes or H.264 movie."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path

import av
from av.codec.context import Flags
from av.container import OutputContainer
from av.video.stream import VideoStream

from bouncelight.errors import InputError, OutputError
from bouncelight.footage.atomic import replacing
from bouncelight.footage.color.cicp import UNSPECIFIED, cicp_of, judge_cicp
from bouncelight.footage.color.codes import encode
from bouncelight.footage.color.encoding import DATA, Encoding
from bouncelight.footage.formats import PRORES, PRORES_PROFILES, Depth, Format
from bouncelight.footage.frame import Frame, Origin
from bouncelight.footage.movies.audio import Route, Soundtrack, plan_sound
from bouncelight.footage.movies.file import open_movie
from bouncelight.footage.movies.filtering import FIELD_ORDERS, Filter
from bouncelight.footage.movies.quicktime import APPLE_LOGS, add_boxes
from bouncelight.footage.movies.reader import MovieReader
from bouncelight.footage.movies.ycbcr import BT709, BT2020, HEADROOM, YCbCr, to_frame
from bouncelight.footage.source import Footage
from bouncelight.footage.threads import codec_threads

# FFmpeg has a box for each of these in both formats. Any other tag needs a table of keys, which
# then holds these too, where fewer players look for them.
_COMMON_TAGS = {"artist", "comment", "copyright", "creation_time", "date", "genre", "title"}
_HIGHEST_TIMECODE_RATE = 255  # the timecode track has one byte for it


class MovieWriter:
    def __init__(
        self,
        source: Footage,
        frames: range,
        file_format: Format,
        encoding: Encoding,
        depth: Depth,
        new_alpha: bool,
        codec: str | None = None,
    ) -> None:
        self._source, self._frames, self._encoding = source, frames, encoding
        self._movie = movie = source.reader if isinstance(source.reader, MovieReader) else None
        self._kind, header = "mov" if file_format == PRORES else "mp4", source.header
        self._time_base = movie.time_base if movie else 1 / header.rate
        self._start = self._time_span(frames[0])[0]
        self.lost: list[str] = []
        """What the source has that this movie will not."""
        self._choose_tags()
        self._ycbcr = movie.ycbcr if movie else YCbCr(BT2020 if self._cicp[0] == 9 else BT709)
        self._field = header.first_field if source.height % 2 == 0 else None
        if header.first_field and not self._field:
            self.lost.append("field order")
        if header.timecode and round(header.rate) > _HIGHEST_TIMECODE_RATE:
            self.lost.append("timecode")
        if file_format == PRORES:
            self._choose_prores(new_alpha, codec)
        else:
            self._choose_h264(depth)
        self._routes = self._plan_sound()
        self._mark_fields = Filter("setfield", self._field) if self._field else None
        self._durations: dict[int | None, int] = {}
        self._written = 0

    @contextmanager
    def writing(self, path: Path) -> Iterator[Callable[[Frame], None]]:
        """Yield the function that takes each frame in turn. The movie appears at the end."""
        with replacing(path) as temporary, ExitStack() as files:
            try:
                output = files.enter_context(self._create(temporary))
                stream = self._add_video(output)
                sound = None
                if self._movie and self._routes:
                    original = files.enter_context(open_movie(self._movie.path))
                    stop = self._time_span(self._frames[-1])[1]
                    sound = Soundtrack(original, output, self._routes, self._start, stop)
                yield lambda frame: self._write(frame, output, stream, sound)
                if self._written < len(self._frames):
                    raise OutputError(f"{path} was not given frame {self._frames[self._written]}")
                self._mux(output, stream, None)
                if sound:
                    sound.finish()
                output.close()
                if self._boxes:
                    add_boxes(temporary, self._boxes)
            except av.FFmpegError as error:
                raise OutputError(f"cannot write {path}: {error.strerror}") from error

    def _choose_tags(self) -> None:
        source, movie, encoding = self._source, self._movie, self._encoding
        cicp = cicp_of(encoding)
        # No tag says log, so such footage keeps whichever its camera wrote.
        keeps_tags = movie and (cicp is None or judge_cicp(*movie.cicp).colorspace == encoding.name)
        self._cicp = cicp or (UNSPECIFIED, UNSPECIFIED)
        if movie and keeps_tags and encoding != DATA:
            self._cicp = movie.cicp
        log_curve = next((key for key, name in APPLE_LOGS.items() if name == encoding.name), None)
        self._boxes = {b"logs": log_curve} if log_curve else {}
        self.is_tagged = bool(cicp or self._boxes)
        self._hdr = source.header.hdr if encoding == source.encoding else None
        self._boxes |= self._hdr.boxes() if self._hdr else {}

    def _plan_sound(self) -> list[Route]:
        if not (self._movie and self._source.header.has_sound):
            return []
        with open_movie(self._movie.path) as original:
            try:
                routes, lost = plan_sound(original, self._kind)
            except InputError as error:
                raise InputError(f"{self._movie.path}: {error}") from None
        self.lost += lost
        return routes

    def _choose_prores(self, new_alpha: bool, profile: str | None) -> None:
        is_odd = self._source.width % 2 == 1  # which 4:2:2 cannot be
        alpha = new_alpha or (self._source.header.has_alpha and self._encoding != DATA)
        if profile is None:
            is_full = alpha or is_odd or (self._movie and self._movie.has_full_chroma)
            profile = "prores-4444" if is_full else "prores-hq"
        self.description = PRORES_PROFILES[profile]
        self._options = {"profile": str(list(PRORES_PROFILES).index(profile))}
        if profile == "prores-4444":
            self._layout = "yuva444p10le" if alpha else "yuv444p10le"
        elif new_alpha or is_odd:
            lack = "has no alpha" if new_alpha else "needs an even width"
            raise InputError(f"{self.description} {lack}; use prores-4444")
        else:
            self.lost += ["alpha"] * alpha
            self._layout, alpha = "yuv422p10le", False
        # Of FFmpeg's two encoders, the first is four times as fast, but it takes fewer sizes and
        # tags, and stores an opaque alpha as 0.9993.
        is_common = not (alpha or is_odd) and set(self._cicp) <= {1, UNSPECIFIED}
        self._codec = "prores_aw" if is_common else "prores_ks"
        self._ycbcr = YCbCr(self._ycbcr.matrix)  # ProRes has no full range

    def _choose_h264(self, depth: Depth) -> None:
        self._codec, self._options = "libx264", {"crf": "16", "preset": "veryfast"}
        params = ["cpu-independent=1"]  # or the output varies from run to run
        self._options["x264-params"] = ":".join(
            params + (self._hdr.x264_params() if self._hdr else [])
        )
        chroma = "420"
        if self._source.width % 2 or self._source.height % 2:
            chroma = "444"
        elif self._field and self._source.height % 4:  # each field has an odd number of rows
            chroma = "422"
        self._layout = f"yuv{chroma}p" + ("10le" if depth.bits > 8 else "")
        self.description = f"H.264 {depth} {':'.join(chroma)}"

    def _create(self, path: Path) -> OutputContainer:
        header = self._source.header
        tags = {k.lower() if k.lower() in _COMMON_TAGS else k: v for k, v in header.tags.items()}
        if self._kind == "mov" and header.timecode:  # whose track takes it
            tags.pop("reel_name", None)
        options = {} if set(tags) <= _COMMON_TAGS else {"movflags": "use_metadata_tags"}
        output = av.open(str(path), "w", container_options=options)
        output.metadata.update(tags)
        return output

    def _add_video(self, output: OutputContainer) -> VideoStream:
        rate = self._source.header.rate
        stream = output.add_stream(self._codec, rate, self._options, time_base=self._time_base)
        assert isinstance(stream, VideoStream)
        codec = stream.codec_context
        codec.width, codec.height = self._source.width, self._source.height
        codec.pix_fmt = self._layout
        codec.color_primaries, codec.color_trc = self._cicp
        codec.colorspace, codec.color_range = self._ycbcr.matrix, self._ycbcr.color_range
        codec.thread_type, codec.thread_count = "AUTO", codec_threads()
        if self._field:
            codec.flags |= Flags.interlaced_dct | Flags.interlaced_me
            codec.field_order = FIELD_ORDERS[self._field]
        if reel := self._source.header.tags.get("reel_name"):
            stream.metadata["reel_name"] = reel
        return stream

    def _write(
        self, frame: Frame, output: OutputContainer, stream: VideoStream, sound: Soundtrack | None
    ) -> None:
        if frame.number not in self._frames[self._written : self._written + 1]:
            raise ValueError(f"frame {frame.number} is out of turn for a movie of {self._frames}")
        if self._written == 0 and frame.origin:
            self._describe(stream, frame.origin)
        pixels = encode(frame, self._encoding, Depth(16), premultiplied=False, levels=HEADROOM)
        picture = to_frame(pixels, self._layout, self._ycbcr, by_field=bool(self._field))
        picture.color_primaries, picture.color_trc = self._cicp
        start, stop = self._time_span(frame.number)
        picture.time_base = self._time_base
        picture.pts = round((start - self._start) / self._time_base)
        self._durations[picture.pts] = round((stop - start) / self._time_base)
        self._mux(output, stream, self._mark_fields(picture) if self._mark_fields else picture)
        if sound:
            sound.write_until(start)
        self._written += 1

    def _mux(
        self, output: OutputContainer, stream: VideoStream, picture: av.VideoFrame | None
    ) -> None:
        for packet in stream.encode(picture):
            packet.duration = self._durations.pop(packet.pts)  # or the last frame may be cut off
            output.mux(packet)

    def _time_span(self, number: int) -> tuple[Fraction, Fraction]:
        if self._movie:
            return self._movie.time_span(number)
        return number * self._time_base, (number + 1) * self._time_base

    def _describe(self, stream: VideoStream, first: Origin) -> None:
        aspect = Fraction(first.pixel_aspect).limit_denominator(1000)
        stream.codec_context.sample_aspect_ratio = aspect
        if first.timecode and "timecode" not in self.lost:
            stream.metadata["timecode"] = first.timecode
