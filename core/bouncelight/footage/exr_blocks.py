"""The pixels of a half-float ZIP EXR, after the header that OpenImageIO writes.

OpenEXR's writer takes a tenth of a second over 1080p even if it is empty. This gives the same
format ("OpenEXR File Layout") several times as fast. A block is 16 rows, each with its channels in
the order of their names. Its low bytes go before its high ones, each byte becomes its difference
from the last plus 128, and the result is deflated.
"""

import os
import struct
from functools import partial
from pathlib import Path

import numpy as np
from OpenImageIO import ImageSpec
from zlib_ng import zlib_ng

from bouncelight.footage.frame import Pixels
from bouncelight.footage.threads import background, codec_threads

_ROWS = 16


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
    block = partial(_block, [pixels[..., n] for n in order])
    with path.open("r+b") as file, background("bouncelight-zip", codec_threads()) as threads:
        table = file.seek(max(file.seek(0, os.SEEK_END) - offsets.nbytes, 0))
        if not table or any(file.read()):
            return False
        for index, data in enumerate(threads.map(block, tops)):
            offsets[index] = file.tell()
            file.writelines([struct.pack("<ii", spec.y + tops[index], len(data)), data])
        file.seek(table)
        file.write(offsets.tobytes())
    return True


def _block(channels: list[Pixels], top: int) -> bytes:
    rows = np.stack([channel[top : top + _ROWS] for channel in channels], 1, dtype="<f2")
    bits = rows.ravel().view("<u2")
    split = np.concatenate([bits, bits >> 8], dtype=np.uint8, casting="unsafe")
    split[1:] = np.diff(split) + np.uint8(128)
    # After that only runs repeat. Seeking nothing else is quicker, and mostly smaller too.
    deflater = zlib_ng.compressobj(1, memLevel=9, strategy=zlib_ng.Z_RLE)
    deflated = deflater.compress(split.data) + deflater.flush()
    return deflated if len(deflated) < bits.nbytes else bits.tobytes()
