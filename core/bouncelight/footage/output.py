"""Writing edited frames as a still, a sequence or a movie."""

from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path
from types import TracebackType
from typing import Self

import numpy as np

from bouncelight.errors import InputError
from bouncelight.footage import timing
from bouncelight.footage.color.cicp import cicp_of
from bouncelight.footage.color.colorspaces import parts_of
from bouncelight.footage.color.encoding import DATA, LINEAR, REC709, SRGB, Encoding
from bouncelight.footage.destinations import output_format, output_paths
from bouncelight.footage.formats import DPX, EXR, H264, Depth, Format, codec_depth
from bouncelight.footage.frame import Frame
from bouncelight.footage.movies.ffmpeg import load_ffmpeg
from bouncelight.footage.source import Footage
from bouncelight.footage.stills import metadata
from bouncelight.footage.stills.picture import listed
from bouncelight.footage.stills.tags import colour_attributes
from bouncelight.footage.stills.writer import StillWriter
from bouncelight.footage.threads import background


class FootageWriter:
    """Encodes on a thread. Use it in a `with` block, whose end waits for the last frame."""

    def __init__(
        self,
        session: AbstractContextManager[Callable[[Frame], None]],
        description: str,
        warnings: tuple[str, ...] = (),
    ) -> None:
        self.description = description
        self.warnings = warnings
        """At most one, which lists what the source has and this output will not."""
        self._session = session
        self._encoding: Future[None] | None = None

    def __enter__(self) -> Self:
        self._exits = ExitStack()
        self._encode = self._exits.enter_context(self._session)
        self._thread = self._exits.enter_context(background("bouncelight-write"))
        self._exits.push(self._finish)
        return self

    def write(self, frame: Frame) -> None:
        """Queue a frame, whose arrays must not change afterwards. Earlier failures surface here."""
        self._wait()
        self._encoding = self._thread.submit(self._encode, frame)

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._exits.__exit__(kind, error, traceback)

    def _finish(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self._wait()

    def _wait(self) -> None:
        encoding, self._encoding = self._encoding, None
        if encoding:
            encoding.result()


def create_output(
    path: str | Path,
    source: Footage,
    frames: range,
    *,
    overwrite: bool = False,
    with_alpha: bool = False,
    as_data: bool = False,
    codec: str | None = None,
) -> FootageWriter:
    """Prepare to write `frames` of an edit of `source`, or refuse before anything is written.

    The source's own alpha is kept wherever the format has room. `with_alpha` says that the edit
    makes a new one, which the format must be able to hold. With `as_data` the frames are mattes
    or the like, whose values are stored with no colour conversion. `codec` is one of the format's
    `codecs_of`; without one, the source decides.
    """
    file_format = output_format(Path(path))
    if with_alpha and not file_format.holds_alpha:
        advice = "use .exr, .png, .tif, .dpx or .mov"
        raise InputError(f"cannot write {path}: {file_format.name} has no alpha; {advice}")
    depth = codec_depth(codec, file_format, path) if codec else _output_depth(source, file_format)
    paths = output_paths(path, source, frames, overwrite=overwrite)
    encoding = DATA if as_data else _output_encoding(source, file_format, depth)
    session: AbstractContextManager[Callable[[Frame], None]]
    if file_format.is_movie:
        load_ffmpeg()
        from bouncelight.footage.movies.writer import MovieWriter

        movie = MovieWriter(source, frames, file_format, encoding, depth, with_alpha, codec)
        session, description = movie.writing(paths[frames[0]]), movie.description
        lost, is_tagged = movie.lost, movie.is_tagged
    else:
        stills = StillWriter(paths, source, file_format, encoding, depth, with_alpha)
        session, description = nullcontext(stills.write), stills.description
        lost = lost_in_stills(source, len(frames), file_format, depth)
        is_tagged = colour_attributes(encoding, file_format, depth) is not None
    lost = [*lost, *source.header.extras]
    if source.header.has_alpha and not file_format.holds_alpha:
        lost.append("alpha")
    if source.header.verdict.is_tagged and encoding == source.tagged_encoding and not is_tagged:
        lost.append(f"colour tags (read it back with --colorspace {encoding.name!r})")
    warning = f"{path} will not have the source's {', '.join(lost)}"
    warnings = (warning,) if lost and not as_data else ()
    return FootageWriter(session, f"{description}, {encoding.name}", warnings)


def _output_depth(source: Footage, file_format: Format) -> Depth:
    if file_format == H264 and source.header.depth.is_float:
        return Depth(8)  # such a movie is for viewing, and many players refuse 10-bit H.264
    return file_format.depth_for(source.header.depth)


def _output_encoding(source: Footage, file_format: Format, depth: Depth) -> Encoding:
    if file_format == EXR:
        return source.encoding if source.encoding.is_linear else LINEAR
    if source.encoding.is_linear and source.header.depth.is_float and not depth.is_float:
        return REC709 if file_format.is_movie else SRGB
    is_from_tags = source.encoding == source.tagged_encoding and parts_of(source.encoding)
    if file_format.is_movie and is_from_tags and not cicp_of(source.encoding):
        return REC709  # such as Adobe RGB, which every player would show wrongly
    return source.encoding


# Sharpening and compression ring a little past white and black in most video.
_OVERSHOOT, _SHARE_OF_PIXELS = 0.02, 0.005


def lost_in_stills(source: Footage, count: int, file_format: Format, depth: Depth) -> list[str]:
    header = source.header
    holds_time = file_format in (EXR, DPX)
    has_word = header.timecode and timing.pack(header.timecode, header.rate) is not None
    holds_timecode = file_format == EXR or (file_format == DPX and has_word)
    tags = metadata.tags_lost(header.tags, file_format)
    found = {
        "values above white and below black": not depth.is_float and _exceeds_range(source),
        "frame rate": header.states_rate and count > 1 and not holds_time,
        "timecode": header.timecode not in (None, "00:00:00:00") and not holds_timecode,
        "field order": header.first_field,
        "audio": header.has_sound and count > 1,
        "HDR10 metadata": header.hdr,
        f"metadata ({listed(tags)})": tags,
    }
    return [what for what, is_lost in found.items() if is_lost]


def _exceeds_range(source: Footage) -> bool:
    if not source.header.has_headroom:
        return False
    brightest = source.sample.max(axis=2)
    outside = (brightest > 1 + _OVERSHOOT) | (brightest < -_OVERSHOOT)
    return bool(np.mean(outside) > _SHARE_OF_PIXELS)
