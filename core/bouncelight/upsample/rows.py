"""What finishing shares between the devices: a tile's planes, and how a row of it begins."""

from typing import NamedTuple, Self

from bouncelight.arrays import Floats
from bouncelight.devices.language import Vector, inline, lane, lanes, simd, store, times
from bouncelight.imaging.proxy import sanitised
from bouncelight.imaging.tile import MATTES, SEEN, SURFACE


class Planes(NamedTuple):
    """As the same fields of `Layers`."""

    transport: Floats
    mattes: Floats
    surface: Floats

    @classmethod
    def within(cls, planes: Floats, colors: int) -> Self:
        """Views of a tile's planes, which hold so many mattes."""
        lit = MATTES + colors
        return cls(planes[lit:], planes[MATTES:lit], planes[SURFACE : SURFACE + 3])


@inline
def load_row(
    pixels: Floats, y: int, left: int, white: Vector, tile: Floats, at: int, width: int
) -> None:
    gain = 1.0 / white[0], 1.0 / white[1], 1.0 / white[2]
    for x in simd(lane(), width, lanes()):
        red = 3 * (left + x)
        pixel = pixels[y, red], pixels[y, red + 1], pixels[y, red + 2]
        store(tile, at + SEEN, 0, x, sanitised(times(pixel, gain)))
