"""The boxes that describe the video of a QuickTime or MP4 file (ISO/IEC 14496-12, 12.1)."""

import os
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO, NamedTuple

from bouncelight.footage.frame import Window
from bouncelight.footage.movies.track import Track

APPLE_LOGS = {
    b"com.apple.rec2020.apple-log": "Apple Log",
    b"com.apple.apple-wide-gamut.apple-log": "Apple Log 2",
}
_ENTRY_FIELDS = 78  # the bytes of a visual sample entry before its own boxes
_SIZE_AT = 24
_LONGEST_READ = 256


class _Box(NamedTuple):
    kind: bytes
    start: int
    content: int
    end: int


def read_track(path: Path, index: int) -> Track:
    """Of the track at this place among all of the file's."""
    with path.open("rb") as file:
        if not (nest := _down_to_sample_entry(file, index)):
            return Track()
        entry = nest[-1]
        file.seek(entry.content + _SIZE_AT)
        width, height = struct.unpack(">2H", file.read(4).ljust(4))
        boxes = {}
        for box in _boxes(file, entry.content + _ENTRY_FIELDS, entry.end):
            file.seek(box.content)
            boxes[box.kind] = file.read(min(box.end - box.content, _LONGEST_READ))
    shown = _clean_aperture(boxes.get(b"clap", b""), width, height)
    return Track((width, height), shown, log_curve=boxes.get(b"logs", b"").rstrip(b"\0"))


def add_boxes(path: Path, boxes: Mapping[bytes, bytes]) -> None:
    """To the first track of a file that ends in its `moov` box, so that no media moves."""
    added = b"".join(struct.pack(">I4s", 8 + len(v), kind) + v for kind, v in boxes.items())
    with path.open("r+b") as file:
        nest = _down_to_sample_entry(file, 0)
        *_, last = _boxes(file, nest[-1].content + _ENTRY_FIELDS, nest[-1].end)
        file.seek(last.end)
        rest = file.read()
        file.seek(last.end)
        file.write(added + rest)
        for box in nest:
            file.seek(box.start)
            file.write(struct.pack(">I", box.end - box.start + len(added)))


def _clean_aperture(clap: bytes, width: int, height: int) -> Window | None:
    """Four fractions: a width, a height, and the offset of their centre from the picture's."""
    if len(clap) < 32:
        return None
    columns, rows, right, down = (n / (d or 1) for n, d in struct.iter_unpack(">2i", clap[:32]))
    left, top = (width - columns) / 2 + right, (height - rows) / 2 + down
    return Window(int(left), int(top), round(columns), round(rows))


def _down_to_sample_entry(file: BinaryIO, index: int) -> list[_Box]:
    """Each box on the way, or none if the file has no such track."""
    nest: list[_Box] = []
    start, end = 0, file.seek(0, os.SEEK_END)
    for kind in b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", None:
        found = [box for box in _boxes(file, start, end) if kind in (box.kind, None)]
        if len(found) <= (place := index if kind == b"trak" else 0):
            return []
        nest.append(found[place])
        start, end = nest[-1].content + (8 if kind == b"stsd" else 0), nest[-1].end
    return nest


def _boxes(file: BinaryIO, start: int, end: int) -> Iterator[_Box]:
    """As far as they make sense."""
    while start + 8 <= end:
        file.seek(start)
        size, kind = struct.unpack(">I4s", file.read(8))
        if size == 1:
            size = int.from_bytes(file.read(8))
        size = size or end - start
        if not file.tell() <= start + size <= end:
            return
        yield _Box(kind, start, file.tell(), start + size)
        if kind == b"moov":  # thousands of fragments may follow
            return
        start += size
