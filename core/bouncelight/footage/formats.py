"""The kinds of file that are read and written, what each can hold, and their codecs."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bouncelight.errors import FootageError, InputError

MAX_SIDE = 16384


@dataclass(frozen=True)
class Depth:
    """The precision of a stored sample."""

    bits: int
    is_float: bool = False

    def __str__(self) -> str:
        return f"{self.bits}-bit float" if self.is_float else f"{self.bits}-bit"

    @property
    def dtype(self) -> np.dtype[np.generic]:
        """How samples are held in memory. Integers are scaled to fill their type."""
        if self.is_float:
            return np.dtype(np.float32)
        return np.min_scalar_type(2**self.bits - 1)


HALF = Depth(16, is_float=True)
FLOAT = Depth(32, is_float=True)


@dataclass(frozen=True)
class Format:
    name: str
    depths: tuple[Depth, ...]  # those that are written, integers first, each kind rising
    holds_alpha: bool = True
    is_movie: bool = False

    def depth_for(self, source: Depth) -> Depth:
        """The smallest depth that holds the source's samples, or else the largest."""
        for depth in self.depths:
            if depth.is_float == source.is_float and depth.bits >= source.bits:
                return depth
        return HALF if HALF in self.depths and source.bits <= 12 else self.depths[-1]


EXR = Format("OpenEXR", (HALF, FLOAT))
DPX = Format("DPX", (Depth(8), Depth(10), Depth(12), Depth(16)))
TIFF = Format("TIFF", (Depth(8), Depth(16), Depth(32), FLOAT))
PNG = Format("PNG", (Depth(8), Depth(16)))
JPEG = Format("JPEG", (Depth(8),), holds_alpha=False)
PRORES = Format("ProRes", (Depth(10),), is_movie=True)
H264 = Format("H.264", (Depth(8), Depth(10)), holds_alpha=False, is_movie=True)

OUTPUT_FORMATS = {
    ".exr": EXR,
    ".dpx": DPX,
    ".tif": TIFF,
    ".tiff": TIFF,
    ".png": PNG,
    ".jpg": JPEG,
    ".jpeg": JPEG,
    ".mov": PRORES,
    ".mp4": H264,
}
# Files are read by their content. These lists only say which library to try first, which files
# in a folder are frames, and what a file dialog offers.
PLATE_EXTENSIONS = (".exr", ".sxr", ".dpx", ".cin", ".tif", ".tiff", ".png", ".jpg", ".jpeg")
STILL_EXTENSIONS = (
    *PLATE_EXTENSIONS,
    *(".bmp", ".gif", ".hdr", ".iff", ".j2c", ".j2k", ".jp2", ".jxl", ".pfm", ".pgm", ".pic"),
    *(".ppm", ".psb", ".psd", ".rla", ".sgi", ".tga", ".webp"),
)
MOVIE_EXTENSIONS = (
    *(".mov", ".mp4", ".m4v", ".mxf", ".mkv", ".webm", ".3gp", ".apng", ".avi", ".dv", ".flv"),
    *(".m2t", ".m2ts", ".mpeg", ".mpg", ".mts", ".ogv", ".ts", ".vob", ".wmv", ".y4m"),
)


def check_size(path: Path, width: int, height: int) -> None:
    if max(width, height) > MAX_SIDE:
        raise FootageError(f"{path} is {width}x{height}; the limit is {MAX_SIDE} pixels a side")


PRORES_PROFILES = {
    "prores-proxy": "ProRes 422 Proxy",
    "prores-lt": "ProRes 422 LT",
    "prores-422": "ProRes 422",
    "prores-hq": "ProRes 422 HQ",
    "prores-4444": "ProRes 4444",
}
"""In the order of FFmpeg's profile numbers."""


def codecs_of(file_format: Format) -> dict[str, Depth]:
    if file_format == PRORES:
        return dict.fromkeys(PRORES_PROFILES, file_format.depths[0])
    floats = {HALF: "half", FLOAT: "float"}
    return {floats.get(depth, str(depth)): depth for depth in file_format.depths}


def codec_depth(codec: str, file_format: Format, path: str | Path) -> Depth:
    if codec not in (codecs := codecs_of(file_format)):
        raise InputError(
            f"cannot write {path} as {codec}: {file_format.name} takes {', '.join(codecs)}"
        )
    return codecs[codec]
