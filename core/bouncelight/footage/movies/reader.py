"""Reading movies, exact to the frame."""

import threading
import zlib
from fractions import Fraction
from pathlib import Path
from typing import cast

import av

from bouncelight.deferred import decoded
from bouncelight.errors import FootageError
from bouncelight.footage import timing
from bouncelight.footage.formats import Depth, check_size
from bouncelight.footage.frame import Origin, Pixels, Window
from bouncelight.footage.geometry import cropped, swaps_axes, upright, upright_window
from bouncelight.footage.movies.chroma import bit_depth, siting_of
from bouncelight.footage.movies.decoder import MovieDecoder
from bouncelight.footage.movies.file import open_movie, video_stream
from bouncelight.footage.movies.filtering import BOTTOM, TOP, first_field
from bouncelight.footage.movies.header import Stated, hdr_of, orientation_of
from bouncelight.footage.movies.index import MovieIndex
from bouncelight.footage.movies.ycbcr import BT470, Unpacker, YCbCr, has_alpha
from bouncelight.footage.reader import Crop, Header, checksum
from bouncelight.footage.timing import constant_rate


class MovieReader:
    def __init__(self, path: Path, first_number: int, *, crop: bool = True) -> None:
        self.path, self.files = path, [path]
        self._lock = threading.Lock()
        self._checksums: dict[tuple[int, int], str] = {}
        try:
            with open_movie(path) as container:
                stream = video_stream(path, container)
                check_size(path, stream.width, stream.height)
                self.stated = Stated.of(path, container, stream)
                self._index = MovieIndex(path, container, stream)
                self._find_times(Fraction(stream.time_base or 1))
            self.frames = range(first_number, first_number + len(self._index.times))
            self._decoder = MovieDecoder(
                path, self._index, first_number, self.stated.has_side_alpha
            )
            # Rotation and colour tags are only certain once a frame is decoded.
            picture = self._decoder.decode(0)
            self._find_colour(picture)
            self.header = self._read_header(picture, crop)
        except av.InvalidDataError as error:
            raise FootageError(f"cannot read {path}: the file is damaged or cut short") from error
        except av.FFmpegError as error:
            raise FootageError(f"cannot read {path}: {error.strerror}") from error

    def read(self, number: int) -> Origin:
        frame, header = self.frames.index(number), self.header
        with self._lock:
            picture = self._decoder.decode(frame)
            if (picture.width, picture.height) != self._stored_size:
                raise FootageError(f"{self.path} changes size at frame {number}")
            pixels, levels = self._unpacker.unpack(picture)
        if self._shown:
            pixels = cropped(decoded(pixels), self._shown)
        if self._shown or self._orientation != 1:
            pixels = upright(decoded(pixels), self._orientation)
        window = Window(0, 0, header.width, header.height)
        return Origin(
            cast(Pixels, pixels),
            window,
            window,
            pixel_aspect=header.pixel_aspect,
            timecode=timing.advance(header.timecode or "", frame, header.rate),
            levels=levels,
            rate=header.rate if header.states_rate else None,
        )

    def sample(self) -> Origin:
        keyframe = self._index.frame_at(self._index.keyframe_for(len(self.frames) // 2))
        return self.read(self.frames[keyframe])

    def fingerprint(self, number: int) -> str:
        frame = self.frames.index(number)
        span = self._index.byte_span(frame)
        if span not in self._checksums:
            self._checksums[span] = checksum(self.path, *span)
        # Shots store this, so it must not follow changes in how frames are read.
        reading = (frame, self._orientation, self._own_tags.matrix, self._own_tags.full_range)
        return f"{self._checksums[span]}-{zlib.crc32(repr(reading).encode()):08x}"

    def time_span(self, number: int) -> tuple[Fraction, Fraction]:
        """When a frame appears and when it goes, in seconds."""
        frame = self.frames.index(number)
        start, *following = (
            self._start + t * self.time_base for t in self._ticks[frame : frame + 2]
        )
        return start, following[0] if following else start + 1 / self._rate

    def close(self) -> None:
        with self._lock:
            self._decoder.close()

    def _find_times(self, tick: Fraction) -> None:
        times = self._index.times
        self._start = times[0] * tick
        if constant := constant_rate(times, tick, self.stated.rate):
            self._rate, self._ticks = constant
            self.time_base = 1 / self._rate
        else:
            self._rate, self._ticks = self.stated.rate, [time - times[0] for time in times]
            self.time_base = tick

    def _find_colour(self, picture: av.VideoFrame) -> None:
        stated, layout = self.stated, picture.format
        if layout.is_bayer:
            raise FootageError(
                f"{self.path} is camera raw, which is not supported; develop it first"
            )
        if stated.codec == "vp8":  # which has no other, though libvpx does not say so
            picture.colorspace = BT470
        self._own_tags = YCbCr.of(picture)
        self.ycbcr = YCbCr.within(picture, stated.matrix, stated.color_range)
        if not self.ycbcr.is_supported:
            raise FootageError(f"{self.path} uses colour matrix {self.ycbcr.matrix}: not supported")
        self.cicp = stated.cicp(picture)
        self.has_full_chroma = layout.chroma_width() == picture.width
        siting = siting_of(stated.codec, stated.kind, layout, stated.track.siting)
        self._has_alpha = has_alpha(picture, may_be_padding=stated.kind == "avi")
        self._unpacker = Unpacker(self.ycbcr, siting, self._has_alpha)

    def _read_header(self, picture: av.VideoFrame, crop: bool) -> Header:
        stated, warnings, notes = self.stated, [], []
        self._orientation = turn = orientation_of(picture)
        self._stored_size = size = picture.width, picture.height
        self._shown = stated.track.crop_of(*size) if crop else None
        whole = upright_window(Window(0, 0, *size), size, turn)
        window = upright_window(self._shown, size, turn) if self._shown else whole
        aspect = stated.pixel_aspect
        if self._shown and stated.kind == "mxf":  # FFmpeg fits its aspect to the stored picture
            aspect *= Fraction(*size) / Fraction(*self._shown[2:])
        if self._shown:
            notes.append(f"Cropped from {whole.width}x{whole.height}, as its container says")
        extras = stated.extras(picture)
        if field := first_field(picture, stated.field_order):
            warnings.append(f"{self.path} is interlaced; its two fields are treated as one picture")
        if field and swaps_axes(turn):
            field, extras = None, (*extras, "field order")
        elif field and (window.y + (whole.height - 1) * (turn in (3, 4))) % 2:
            field = TOP if field == BOTTOM else BOTTOM  # the top row now comes from the other one
        if stated.is_image and "other video tracks" in extras:
            warnings.append(f"{self.path} holds other images, such as an alpha, which are not read")
        return Header(
            window.width,
            window.height,
            Depth(bit_depth(picture.format)),
            self._has_alpha,
            self._rate,
            stated.verdict(picture),
            tuple(warnings),
            notes=tuple(notes),
            pixel_aspect=float(1 / aspect if swaps_axes(turn) else aspect),
            has_headroom=not (picture.format.is_rgb or self.ycbcr.full_range),
            states_rate=not (stated.is_image and len(self.frames) == 1),
            timecode=timing.advance(
                stated.timecode or picture.metadata.get("timecode", ""), 0, self._rate
            ),
            tags=stated.tags,
            crop=Crop(window, whole[2:]) if self._shown else None,
            first_field=field,
            hdr=hdr_of(picture),
            has_sound=stated.has_sound,
            extras=extras,
        )
