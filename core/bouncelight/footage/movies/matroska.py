"""What FFmpeg and PyAV leave unsaid of a Matroska or WebM file (RFC 9559)."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from bouncelight.footage.frame import Window
from bouncelight.footage.movies.track import Track

_SEGMENT = bytes.fromhex("18538067")
_TRACKS, _CLUSTER, _TRACK_ENTRY, _VIDEO, _COLOUR = 0x1654AE6B, 0x1F43B675, 0xAE, 0xE0, 0x55B0
_WIDTH, _HEIGHT = 0xB0, 0xBA
_CROPS = 0x54CC, 0x54BB, 0x54DD, 0x54AA  # left, top, right and bottom
_SITING = 0x55B7, 0x55B8  # across and down: 1 is on a luma sample, and 2 between two
_SITINGS = {(1, 2): "left", (2, 2): "center", (1, 1): "topleft", (2, 1): "top"}


def stated_size(path: Path) -> int | None:
    """Where the file's one segment should end. A live recording does not say (RFC 8794, 6.2).

    FFmpeg plays a file that is cut short as a shorter movie.
    """
    with path.open("rb") as file:
        length = _enter_segment(file)
        return None if length is None else file.tell() + length


def read_track(path: Path) -> Track:
    """Of the first video track."""
    with path.open("rb") as file:
        _enter_segment(file)
        end = path.stat().st_size
        numbers = next(_videos(file, end, (_TRACKS, _TRACK_ENTRY, _VIDEO)), {})
    width, height = numbers.get(_WIDTH, 0), numbers.get(_HEIGHT, 0)
    left, top, right, bottom = (numbers.get(side, 0) for side in _CROPS)
    across, down = (numbers.get(axis, 0) for axis in _SITING)
    shown = Window(left, top, width - left - right, height - top - bottom)
    return Track((width, height), shown, _SITINGS.get((across, down or 2)))


def _enter_segment(file: BinaryIO) -> int | None:
    file.seek(4)
    file.seek(_read_length(file) or 0, os.SEEK_CUR)
    return _read_length(file) if file.read(4) == _SEGMENT else None


def _videos(file: BinaryIO, end: int, way: tuple[int, ...]) -> Iterator[dict[int, int]]:
    for name, stop in _elements(file, end):
        if name == way[0]:
            yield from _videos(file, stop, way[1:]) if way[1:] else [_numbers(file, stop)]


def _numbers(file: BinaryIO, end: int) -> dict[int, int]:
    numbers: dict[int, int] = {}
    for name, stop in _elements(file, end):
        if name == _COLOUR:
            numbers |= {inner: _number(file, until) for inner, until in _elements(file, stop)}
        else:
            numbers[name] = _number(file, stop)
    return numbers


def _number(file: BinaryIO, end: int) -> int:
    return int.from_bytes(file.read(min(end - file.tell(), 8)))


def _elements(file: BinaryIO, end: int) -> Iterator[tuple[int, int]]:
    """The ID and end of each before the first frames, with the file at the element's content."""
    while file.tell() < end and (first := file.read(1)):
        name = int.from_bytes(first + file.read(8 - first[0].bit_length()))
        length = _read_length(file)
        if name == _CLUSTER or length is None or (stop := file.tell() + length) > end:
            return
        yield name, stop
        file.seek(stop)


def _read_length(file: BinaryIO) -> int | None:
    """Leading zeros count the bytes that follow the first. All ones means unknown."""
    first = file.read(1)
    following = 8 - int.from_bytes(first).bit_length()
    all_ones = (1 << 7 * (following + 1)) - 1
    length = int.from_bytes(first + file.read(following)) & all_ones
    return None if length == all_ones else length
