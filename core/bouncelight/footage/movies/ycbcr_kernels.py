"""16-bit RGB pixels to planes of luma and chroma, in one pass."""

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices.language import Vector, clamp, dot, inline, kernel, simd
from bouncelight.devices.scratch import scratch
from bouncelight.footage.color.primaries import Matrix
from bouncelight.footage.frame import Pixels
from bouncelight.footage.threads import codec_cpu

# A low-pass filter for halving chroma, sharp enough to undo the bicubic that doubled it. It is
# centred on the even luma samples, which is where H.264 and ProRes put chroma.
_OUTER, _INNER, _CENTRE = -1 / 16, 4 / 16, 10 / 16
_REACH = 2
_TOP = 65535.0


def split_pixels(
    rgb: Pixels,
    affine: Matrix,
    limits: tuple[int, int],
    is_narrow: bool,
    by_field: bool,
    luma: Pixels,
    cb: Pixels,
    cr: Pixels,
) -> None:
    """Chroma has half the columns if `is_narrow`, and half the rows if its planes have.

    With `by_field`, each of those rows is made from two rows of the same field.
    """
    rows = tuple(tuple(row) for row in affine[:3].tolist())
    pixels = np.ascontiguousarray(rgb).reshape(len(rgb), -1)
    low, high = map(float, limits)
    greys = tuple((code - rows[0][3]) / sum(rows[0][:3]) for code in (low, high))
    rows_each = len(luma) // len(cb)
    by_field &= rows_each == 2
    arguments = rows, (low, high, *greys), rows_each, is_narrow, by_field
    codec_cpu().run(_split, range(len(cb)), pixels, *arguments, luma, cb, cr)


@inline
def _mapped(affine: tuple[float, ...], color: Vector) -> float:
    return dot((affine[0], affine[1], affine[2]), color) + affine[3]


@inline
def nearest_code(value: float, low: float, high: float) -> np.int32:
    return np.int32(clamp(value, low, high) + 0.5)


@kernel
def _split(
    first: int,
    last: int,
    rgb: Pixels,
    affine: tuple[tuple[float, ...], ...],
    limits: tuple[float, ...],
    rows_each: int,
    is_narrow: bool,
    by_field: bool,
    luma: Pixels,
    cb: Pixels,
    cr: Pixels,
) -> None:
    width, (low, high, darkest, brightest) = rgb.shape[1] // 3, limits
    chroma = scratch(2, 1, width + 2 * _REACH)
    for row in range(first, last):
        chroma.fill(0.0)
        for step in range(rows_each):
            y, share = row * rows_each + step, 1.0 / float(rows_each)
            if by_field:  # chroma stays where it would be in a frame, a quarter of the way along
                y, share = 2 * row - row % 2 + 2 * step, 0.75 if step == row % 2 else 0.25
            for x in simd(width):
                color = float(rgb[y, 3 * x]), float(rgb[y, 3 * x + 1]), float(rgb[y, 3 * x + 2])
                # Clipping luma alone would take light from the channels that are in range.
                grey = _mapped(affine[0], color)
                floor = darkest if grey < low else 0.0
                ceiling = brightest if grey > high else _TOP
                color = (
                    clamp(color[0], floor, ceiling),
                    clamp(color[1], floor, ceiling),
                    clamp(color[2], floor, ceiling),
                )
                luma[y, x] = nearest_code(_mapped(affine[0], color), low, high)
                chroma[0, 0, _REACH + x] += share * _mapped(affine[1], color)
                chroma[1, 0, _REACH + x] += share * _mapped(affine[2], color)
        for n, plane in enumerate((cb, cr)):
            if is_narrow:
                _halve(chroma, n, width, low, high, plane, row)
            else:
                for x in simd(width):
                    plane[row, x] = nearest_code(chroma[n, 0, _REACH + x], low, high)


@inline
def _halve(
    chroma: Floats, n: int, width: int, low: float, high: float, plane: Pixels, row: int
) -> None:
    """The row is mirrored about its ends."""
    for step in range(1, _REACH + 1):
        chroma[n, 0, _REACH - step] = chroma[n, 0, _REACH + min(step, width - 1)]
        chroma[n, 0, _REACH + width - 1 + step] = chroma[n, 0, _REACH + max(width - 1 - step, 0)]
    for x in simd(width // 2):
        outer = chroma[n, 0, 2 * x] + chroma[n, 0, 2 * x + 4]
        inner = chroma[n, 0, 2 * x + 1] + chroma[n, 0, 2 * x + 3]
        value = dot((_OUTER, _INNER, _CENTRE), (outer, inner, chroma[n, 0, 2 * x + 2]))
        plane[row, x] = nearest_code(value, low, high)
