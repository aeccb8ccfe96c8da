"""The pixels of a half-float ZIP EXR, after the header that OpenImageIO writes.

OpenEXR's writer takes a tenth of a second over 1080p even if it is empty. This gives the same
format ("OpenEXR File Layout") several times as fast. A block is 16 rows, each with its channels in
the order of their names. Its low bytes go before its high ones, each byte becomes its difference
from the last plus 128, and the result is deflated.
"""

import os
import struct
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
from OpenImageIO import ImageSpec
from zlib_ng import zlib_ng

from bouncelight.devices.cpu import launch
from bouncelight.devices.language import kernel, simd
from bouncelight.footage.frame import Pixels
from bouncelight.footage.threads import background, codec_threads

_ROWS = 16
# A thread takes several blocks at a time, as each return to Python waits for its lock.
_BAND = 8 * _ROWS


def can_append(spec: ImageSpec, pixels: Pixels) -> bool:
    return (
        pixels.dtype.kind == "f"
        and spec.format == "half"
        and spec.get_string_attribute("compression").partition(":")[0] == "zip"
        and spec.get_string_attribute("openexr:lineOrder", "increasingY") == "increasingY"
        and not spec.tile_width
    )


def append_blocks(path: Path, spec: ImageSpec, pixels: Pixels) -> bool:
    """To a file with no pixels. It is left alone unless it ends in an empty table of offsets."""
    tops = range(0, spec.height, _ROWS)
    offsets = np.zeros(len(tops), "<u8")
    order = sorted(range(spec.nchannels), key=lambda n: spec.channelnames[n].encode())
    band = partial(_band, [pixels[..., n] for n in order])
    with path.open("r+b") as file, background("bouncelight-zip", codec_threads()) as threads:
        table = file.seek(max(file.seek(0, os.SEEK_END) - offsets.nbytes, 0))
        if not table or any(file.read()):
            return False
        blocks = chain.from_iterable(threads.map(band, range(0, spec.height, _BAND)))
        for index, data in enumerate(blocks):
            offsets[index] = file.tell()
            file.writelines([struct.pack("<ii", spec.y + tops[index], len(data)), data])
        file.seek(table)
        file.write(offsets.tobytes())
    return True


def _band(channels: list[Pixels], top: int) -> list[bytes]:
    rows = np.concatenate([channel[top : top + _BAND] for channel in channels], 1, dtype="<f2")
    bits, steps = rows.view("<u2").reshape(1, -1), np.empty((1, rows.nbytes), np.uint8)
    size = _ROWS * rows.shape[1]
    starts = range(0, rows.size, size)
    launch(_predict, range(len(starts)), bits, size, steps)
    return [_deflated(steps[0, 2 * n : 2 * (n + size)], bits[0, n : n + size]) for n in starts]


def _deflated(steps: Pixels, bits: Pixels) -> bytes:
    """Only runs repeat in `steps`. Seeking nothing else is quicker, and mostly smaller too."""
    deflater = zlib_ng.compressobj(1, memLevel=9, strategy=zlib_ng.Z_RLE)
    deflated = deflater.compress(steps.data) + deflater.flush()
    return deflated if len(deflated) < bits.nbytes else bits.tobytes()


@kernel
def _predict(first: int, last: int, bits: Pixels, size: int, steps: Pixels) -> None:
    """For blocks of so many values. Storing a number keeps only its low byte."""
    for start in range(first * size, last * size, size):
        count = min(size, bits.shape[1] - start)
        low, high = 2 * start, 2 * start + count
        steps[0, low] = bits[0, start]
        steps[0, high] = (bits[0, start] >> 8) + 128 - bits[0, start + count - 1]
        for x in simd(1, count):
            value, before = bits[0, start + x], bits[0, start + x - 1]
            steps[0, low + x] = value + 128 - before
            steps[0, high + x] = (value >> 8) + 128 - (before >> 8)
