"""The footage that a shot was made from: where it is, and how to know it again."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

from bouncelight.errors import FootageError, InputError, ShotError
from bouncelight.footage import Footage, open_footage
from bouncelight.footage.sequence import parse_pattern
from bouncelight.footage.source import absolute, split_layer
from bouncelight.footage.stills.exr_layers import FIRST


@dataclass(frozen=True)
class Source:
    path: str
    """From the shot folder, with forward slashes."""
    last_seen: str
    """The absolute path, for when the folder has moved without its footage."""
    start_frame: int | None
    """None for a sequence, whose files carry their numbers."""
    colorspace: str
    width: int
    height: int
    fingerprints: dict[int, str]
    """Of the first, middle and last frames that were analysed."""
    layer: str | None = None
    """Of an EXR, if it was asked for or there are several. Format 1 has none: see `FIRST`."""

    @classmethod
    def of(cls, footage: Footage, frames: range, folder: Path) -> Self:
        samples = frames[0], frames[len(frames) // 2], frames[-1]
        return cls(
            _relative(footage.path, folder),
            footage.path,
            start_frame_of(footage),
            footage.encoding.name,
            footage.width,
            footage.height,
            {number: footage.fingerprint(number) for number in samples},
            footage.header.layer,
        )

    def moved_to(self, footage: Footage, folder: Path) -> Self:
        return replace(self, path=_relative(footage.path, folder), last_seen=footage.path)

    def places(self, folder: Path) -> list[Path]:
        return list(dict.fromkeys([absolute(folder / self.path), Path(self.last_seen)]))

    def files(self, folder: Path, frames: range) -> Iterator[Path]:
        """Every name that these frames may have, whether or not the footage can be opened."""
        for place in self.places(folder):
            pattern = parse_pattern(place) if self.start_frame is None else None
            yield from map(pattern.path, frames) if pattern else [place]

    def matches(self, footage: Footage) -> bool:
        """By content, so a copy is the same footage. So is one with the odd frame repaired."""
        if (footage.width, footage.height) != (self.width, self.height):
            return False
        same = [
            footage.fingerprint(number) == fingerprint
            for number, fingerprint in self.fingerprints.items()
            if number in footage.frames
        ]
        return any(same) and 2 * sum(same) >= len(same)

    def open(
        self,
        path: str | Path,
        colorspace: str | None = None,
        start_frame: int | None = None,
        *,
        layer: str | None = None,
    ) -> Footage:
        """Read `path` as the footage was read for the analysis, unless told otherwise."""
        start_frame = self.start_frame if start_frame is None else start_frame
        opener = partial(open_footage, path, colorspace or self.colorspace, start_frame)
        try:
            footage = opener(layer=layer or self.layer or FIRST)
        except FootageError:
            if layer or not self.layer:
                raise
            footage = opener()  # other footage, which `matches` will tell
        crop = footage.header.crop
        if crop and crop.stored_size == (self.width, self.height):  # format 1 knew no crops
            footage.close()
            footage = opener(crop=False)
        if colorspace is None:
            footage.encoding = replace(footage.encoding, reason="as stored with the shot")
        return footage

    def find(self, folder: Path, instead: str | Path | None = None) -> Footage:
        """Raises FootageError if it has gone, and ShotError if other footage has its place."""
        faults: list[FootageError | ShotError] = []
        for place in self.places(folder) if instead is None else [instead]:
            try:
                footage = self.open(place)
            except FootageError as fault:
                faults.append(fault)
                continue
            if self.matches(footage):
                return footage
            footage.close()
            advice = "decompose it again with --overwrite, or give the original with --footage"
            mismatch = ShotError(f"{place} is not what {folder} was made from; {advice}")
            faults.insert(0, mismatch)
        raise faults[0]


@dataclass(frozen=True)
class Link:
    """Where some other footage is, in the same two ways as a `Source`."""

    path: str
    last_seen: str = ""

    def __post_init__(self) -> None:
        if not self.path or "\0" in self.path + self.last_seen:
            raise InputError(f"{self.path!r} is not a path")

    @classmethod
    def to(cls, path: str | Path, folder: Path) -> Self:
        return cls(_relative(str(absolute(path)), folder), str(absolute(path)))

    def place(self, folder: Path) -> Path:
        """From the folder if the footage is there, and otherwise where it was last seen."""
        near = absolute(folder / self.path)
        if self.last_seen in ("", str(near)):
            return near
        try:
            path, layer = split_layer(near)
            open_footage(path, "linear", layer=layer).close()
        except FootageError:
            return Path(self.last_seen)
        return near


def start_frame_of(footage: Footage) -> int | None:
    return footage.frames.start if Path(footage.path).is_file() else None


def _relative(path: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # another Windows drive
        return Path(path).as_posix()
