"""The display rectangle of an MXF file (SMPTE ST 377-1, annex G), which leaves out blanking."""

import re
import struct
from pathlib import Path

from bouncelight.footage.frame import Window
from bouncelight.footage.movies.track import Track

# The keys of the CDCI, RGBA and MPEG picture descriptors.
_DESCRIPTOR = re.compile(re.escape(bytes.fromhex("060e2b34025301010d010101 0101")) + b"[()Q]\0")
_HEADER_BYTES = 2**20
_STORED, _DISPLAYED = (0x3203, 0x3202), (0x320A, 0x320B, 0x3209, 0x3208)
_LAYOUT, _BY_FIELD = 0x320C, (1, 4)  # in which layouts heights are those of one field


def read_track(path: Path) -> Track:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    if not (key := _DESCRIPTOR.search(header)):
        return Track()
    at = key.end() + 1
    length = int.from_bytes(header[at - 1 : at])
    if length > 127:  # then it counts the bytes of the length
        length, at = int.from_bytes(header[at : at + length - 128]), at + length - 128
    items, numbers = header[at : at + length], {}
    while len(items) >= 4:
        tag, size = struct.unpack_from(">2H", items)
        numbers[tag], items = int.from_bytes(items[4 : 4 + size]), items[4 + size :]
    fields = 2 if numbers.get(_LAYOUT) in _BY_FIELD else 1
    width, height, x, y, columns, rows = (numbers.get(tag, 0) for tag in (*_STORED, *_DISPLAYED))
    return Track((width, height * fields), Window(x, y * fields, columns, rows * fields))
