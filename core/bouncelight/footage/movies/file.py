"""Opening a movie, and finding its picture."""

from pathlib import Path

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from bouncelight.errors import FootageError
from bouncelight.footage.movies import matroska, mxf, quicktime
from bouncelight.footage.movies.track import Track

# FFmpeg draws text files as pictures, and follows playlists to files that have no fingerprint.
_NOT_FOOTAGE = ("adf", "bin", "concat", "dash", "hls", "idf", "imf", "sdp", "tty", "xbin")
_HEIF_BRANDS = ("avif", "heic", "heix", "mif1")


def open_movie(path: Path) -> InputContainer:
    local = {"protocol_whitelist": "file"}
    container = av.open(str(path), container_options=local, metadata_errors="replace")
    if container.format.name in _NOT_FOOTAGE:
        container.close()
        raise FootageError(f"{path} is neither an image nor a movie")
    return container


def kind_of(container: InputContainer) -> str:
    """FFmpeg's first name for the format: `mov` for MP4 too, and `matroska` for WebM."""
    return container.format.name.partition(",")[0]


def is_image(container: InputContainer) -> bool:
    """Whether it is a format for stills, which may be animated."""
    kind = kind_of(container)
    is_heif = container.metadata.get("major_brand") in _HEIF_BRANDS
    return is_heif or kind in ("apng", "gif", "image2") or kind.endswith("_pipe")


def video_streams(container: InputContainer) -> list[VideoStream]:
    """Without cover art."""
    cover = av.stream.Disposition.attached_pic
    return [stream for stream in container.streams.video if not stream.disposition & cover]


def video_stream(path: Path, container: InputContainer) -> VideoStream:
    for stream in video_streams(container):
        if stream.codec_context is not None:
            return stream
    raise FootageError(f"{path} has no video in a codec that can be read")


def read_track(path: Path, container: InputContainer, stream: VideoStream) -> Track:
    match kind_of(container):
        case "mov":
            return quicktime.read_track(path, stream.index)
        case "matroska":
            return matroska.read_track(path)
        case "mxf":
            return mxf.read_track(path)
    return Track()
