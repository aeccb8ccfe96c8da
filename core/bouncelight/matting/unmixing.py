"""Unmix each pixel into the base colours' objects and the rest: I = alpha F + (1 - alpha) B.

F is the linear least-squares estimate from the local means and variances of both sides:

    F = mean F + alpha var F (I - mean I) / (alpha^2 var F + (1 - alpha)^2 var B)
"""

from bouncelight.arrays import Floats, Ints
from bouncelight.devices.language import (
    Vector,
    add,
    clamp,
    dot,
    inline,
    lane,
    lanes,
    load,
    scale,
    simd,
    store,
    subtract,
    times,
)
from bouncelight.imaging.bilinear import (
    RowPosition,
    cell_before,
    row_position,
    sample,
    sample_vector,
    upsample_rows,
)
from bouncelight.imaging.chroma import NOISE_FLOOR
from bouncelight.imaging.tile import MATTES, SEEN, SPARE, SURFACE, TILE_ROWS, TILE_WIDTH, Box
from bouncelight.matting.discriminant import (
    BRIGHTNESS_VARIANCE,
    HUE_VARIANCE,
    OBJECT,
    OFFSET,
    OTHER,
    PLANES,
    SHADING,
    SLOPE,
)
from bouncelight.matting.local_colors import COARSENESS
from bouncelight.matting.screen.matte import MIN_COVER, screen_tile, snapped

# How far a pixel's brightness may be from that of the unmixed ones nearby.
DIMMEST, BRIGHTEST = 0.15, 4.0
# The plane that sums the mattes so far.
CLAIMED = SPARE


@inline
def unmix_tile(
    keyers: Floats,
    max_alphas: Floats,
    slots: Ints,
    screen: Floats,
    factor: int,
    white: Vector,
    box: Box,
    keyer: Floats,
    max_alpha: Floats,
    tile: Floats,
) -> bool:
    """Fill in the mattes and the surface, and say whether the screen covers it all.

    Earlier colours get the first claim on a pixel. `slots` and `screen` are a `ScreenMatte`, and
    `keyer` and `max_alpha` are row buffers.
    """
    top, bottom, _, width = box
    coarse, planes = COARSENESS * factor, len(tile) // TILE_ROWS
    has_screen = len(slots) > 0
    is_bare = has_screen and screen_tile(slots, screen, factor, white, box, CLAIMED, tile)
    if not has_screen:
        _clear(tile, SURFACE, CLAIMED + 1, box)
    for color in range(1 if has_screen else 0, len(keyers)):
        if is_bare or not _may_show(max_alphas, color, factor, box):
            _clear(tile, MATTES + color, MATTES + color + 1, box)
            continue
        upsample_rows(keyers[color], SLOPE, OBJECT, coarse, box, keyer)
        upsample_rows(max_alphas[color : color + 1], 0, 1, factor, box, max_alpha)
        is_upsampled = False
        for y in range(top, bottom):
            position, fine = row_position(top, y, coarse), row_position(top, y, factor)
            at = (y - top) * planes
            blends = claim_row(keyer, position, max_alpha, fine, color, white, tile, at, width)
            if blends == 0.0:
                continue
            if not is_upsampled:
                upsample_rows(keyers[color], OBJECT, PLANES, coarse, box, keyer)
                is_upsampled = True
            unmix_row(keyer, position, color, white, tile, at, width)
    return is_bare


@inline
def claim_row(
    keyer: Floats,
    position: RowPosition,
    max_alpha: Floats,
    fine: RowPosition,
    color: int,
    white: Vector,
    tile: Floats,
    at: int,
    width: int,
) -> float:
    """Fill in a row of one colour's matte, and return how much of it is left to unmix."""
    blends = 0.0
    for x in simd(lane(), width, lanes()):
        pixel, taken = load(tile, at + SEEN, 0, x), tile[at + CLAIMED, 0, x]
        reading = _reading(pixel, keyer, position, x)
        cover = snapped(min(reading, sample(max_alpha, 0, fine, x), 1.0 - taken))
        tile[at + MATTES + color, 0, x], tile[at + CLAIMED, 0, x] = cover, taken + cover
        _add_surface(cover == 1.0, pixel, white, tile, at, x)
        blends += cover * (1.0 - cover) if taken == 0.0 else 0.0
    return blends


@inline
def unmix_row(
    keyer: Floats,
    position: RowPosition,
    color: int,
    white: Vector,
    tile: Floats,
    at: int,
    width: int,
) -> None:
    for x in simd(lane(), width, lanes()):
        cover = tile[at + MATTES + color, 0, x]
        own = _unmixed(load(tile, at + SEEN, 0, x), cover, keyer, position, x)
        is_first = (cover * (1.0 - cover) > 0.0) & (tile[at + CLAIMED, 0, x] == cover)
        _add_surface(is_first, own, white, tile, at, x)


@inline
def _add_surface(
    is_first: bool, color: Vector, white: Vector, tile: Floats, at: int, x: int
) -> None:
    """It is zero until an object covers the pixel. A sum needs no masked store."""
    shown = (
        color[0] if is_first else 0.0,
        color[1] if is_first else 0.0,
        color[2] if is_first else 0.0,
    )
    store(tile, at + SURFACE, 0, x, add(load(tile, at + SURFACE, 0, x), times(shown, white)))


@inline
def _reading(pixel: Vector, keyer: Floats, position: RowPosition, x: int) -> float:
    reading = dot(sample_vector(keyer, SLOPE, position, x), pixel)
    # An object darkens as it curves away, and shades what is behind it. Neither is cover.
    reading /= clamp(dot(sample_vector(keyer, SHADING, position, x), pixel), DIMMEST, BRIGHTEST)
    return reading + sample(keyer, OFFSET, position, x)


@inline
def _clear(tile: Floats, first: int, last: int, box: Box) -> None:
    for at in range(0, (box[1] - box[0]) * (len(tile) // TILE_ROWS), len(tile) // TILE_ROWS):
        for n in range(first, last):
            for x in simd(TILE_WIDTH):
                tile[at + n, 0, x] = 0.0


@inline
def _may_show(max_alphas: Floats, color: int, factor: int, box: Box) -> bool:
    top, bottom, left, width = box
    first = max(cell_before(left, factor), 0)
    last = min(cell_before(left + width - 1, factor) + 2, max_alphas.shape[2])
    below = min(cell_before(bottom - 1, factor) + 2, max_alphas.shape[1])
    for y in range(max(cell_before(top, factor), 0), below):
        for cell in range(first, last):
            if max_alphas[color, y, cell] > MIN_COVER:
                return True
    return False


@inline
def _unmixed(pixel: Vector, cover: float, keyer: Floats, position: RowPosition, x: int) -> Vector:
    """The object's colour in a blend. What the two local colours leave unexplained goes to each
    side by its variance, so a faint strand may be lighter or darker but keeps its hue."""
    own, other = sample_vector(keyer, OBJECT, position, x), sample_vector(keyer, OTHER, position, x)
    rest = 1.0 - cover
    unexplained = subtract(pixel, add(scale(own, cover), scale(other, rest)))
    axis = max(other[0], NOISE_FLOOR), max(other[1], NOISE_FLOOR), max(other[2], NOISE_FLOOR)
    lighter = scale(axis, dot(unexplained, axis) / dot(axis, axis))
    by_brightness = sample(keyer, BRIGHTNESS_VARIANCE, position, x) * rest * rest
    by_hue = sample(keyer, HUE_VARIANCE, position, x) * rest * rest
    own = add(own, scale(lighter, cover / (cover * cover + by_brightness)))
    own = add(own, scale(subtract(unexplained, lighter), cover / (cover * cover + by_hue)))
    # Neither side gives negative light, unless the pixel itself is out of gamut.
    whole = scale(pixel, 1.0 / cover)
    return clamp(own[0], 0.0, whole[0]), clamp(own[1], 0.0, whole[1]), clamp(own[2], 0.0, whole[2])
