"""Finding damage in a PNG before libpng does, since it prints what it finds to stderr."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from bouncelight.errors import FootageError

_ESSENTIAL = b"IHDR", b"PLTE", b"IDAT", b"IEND"
_MAX_CHUNK = 2**31 - 1
_SIGNATURE = b"\x89PNG\r\n\x1a\n"


def check_png(path: Path, *, header_only: bool) -> None:
    """Refuse a PNG whose essential chunks are cut short or fail their checksums."""
    for _ in _chunks(path, header_only):
        pass


def header_chunks(path: Path) -> dict[bytes, bytes]:
    """The sound chunks that come before the pixels, by type."""
    return dict(_chunks(path, header_only=True))


def _chunks(path: Path, header_only: bool) -> Iterator[tuple[bytes, bytes]]:
    damaged = FootageError(f"cannot read {path}: the file is damaged or cut short")
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            if file.read(len(_SIGNATURE)) != _SIGNATURE:
                return
            kind = b""
            while kind != b"IEND":
                length, kind = struct.unpack(">I4s", file.read(8))
                if length > _MAX_CHUNK or not kind.isalpha() or kind[2:3].islower():
                    raise damaged
                if kind == b"IDAT" and header_only:
                    return
                if length > size:
                    raise damaged
                content = file.read(length)
                if struct.unpack(">I", file.read(4)) == (zlib.crc32(content, zlib.crc32(kind)),):
                    yield kind, content
                elif kind[:1].isupper() or kind.upper() in _ESSENTIAL:  # a capital marks those
                    raise damaged
    except struct.error:
        raise damaged from None
    except OSError as error:
        raise FootageError(f"cannot read {path}: {error.strerror}") from error
