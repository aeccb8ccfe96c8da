"""A local keyer for one object: Fisher's linear discriminant, which reads 1 on it and 0 off it.

    w = (cov_F + cov_B)^-1 (F - B),   alpha = w . (I - B) / w . (F - B)

F and B are the means of the object's unmixed pixels nearby, and of those beside it. So the keyer
follows an unevenly lit object, and is blind to the colours of the costume at hand.
"""

from dataclasses import dataclass, replace

import numpy as np

from bouncelight.arrays import Floats, Mask, contiguous, empty, zeros
from bouncelight.devices.language import (
    Vector,
    add,
    block,
    blocks,
    cross_terms,
    dot,
    inline,
    kernel,
    lane,
    lanes,
    load,
    scale,
    simd,
    splat,
    sqrt,
    store,
    subtract,
    symmetric_solve,
    symmetric_times,
    times,
)
from bouncelight.devices.placement import device_of, downloaded
from bouncelight.imaging.chroma import LUMA, NOISE_FLOOR
from bouncelight.imaging.filters import shrink
from bouncelight.imaging.proxy import Proxy
from bouncelight.matting.local_colors import COARSENESS, local_colors
from bouncelight.matting.screen.matte import NO_SCREEN, ScreenMatte
from bouncelight.matting.trimap import (
    CORE_INSIDE,
    CORE_OUTSIDE,
    INSIDE,
    MAX_ALPHA,
    OUTSIDE,
    object_trimap,
)
from bouncelight.model.palette import Palette, as_rgb

WINDOW, GRAIN_WINDOW = 0.55, 1.0
# Cells around an object, within which its keyer learns what lies beside it.
SURROUND = 8

# The planes of a keyer: the function; an estimator of shading, which reads 1 on both sides; the two
# local colours; and the variances of the other's brightness and hue, as multiples of the object's.
SLOPE, OFFSET, SHADING, OBJECT, OTHER, BRIGHTNESS_VARIANCE, HUE_VARIANCE = 0, 3, 4, 7, 10, 13, 14
PLANES = 15

# Variation that the samples may not show, as shares of each side's level: shading and hues at the
# edge, grey strands too fine to have been seen unmixed, and noise.
OTHER_SHADING, OTHER_HUES, OBJECT_SHADING, UNSEEN_GREY, NOISE = 0.4, 0.15, 0.08, 0.1, 0.01
# Readings within so many deviations of 0 or of 1 are taken as such, up to a limit. Away from the
# outline they may stray further.
OTHER_DEVIATIONS, WIDEST_AT_ZERO = 1.0, 0.08
WIDER_OUTSIDE, WIDEST_OUTSIDE = 0.03, 0.2
OBJECT_DEVIATIONS, NARROWEST_AT_ONE, WIDEST_AT_ONE = 2.5, 0.01, 0.16
WIDER_INSIDE = 0.2
SHADING_DAMPING = 0.003
_LUMA = as_rgb(LUMA)


@dataclass(frozen=True)
class Keyers:
    """One for each base colour, fitted within the box of cells that holds its objects."""

    planes: Floats
    """(K, PLANES, h / COARSENESS, w / COARSENESS)."""
    max_alphas: Floats
    """(K, h, w): the most that each may read in each cell, which is 0 outside its box."""
    screen: ScreenMatte = NO_SCREEN
    """The screen has this in place of a discriminant."""

    @classmethod
    def of_screen(cls, screen: ScreenMatte) -> "Keyers":
        """The screen's matte alone, or no matte if there is no screen."""
        count = int(len(screen.slots) > 0)
        return cls(empty(count, PLANES, 1, 1), empty(count, 1, 1), screen)

    def first(self, count: int) -> "Keyers":
        """These read the same without the rest, since earlier colours get the first claim."""
        return replace(self, planes=self.planes[:count], max_alphas=self.max_alphas[:count])


def fit_keyers(palette: Palette, proxy: Proxy, membership: Floats) -> Keyers:
    """Fit a keyer to each base colour but the screen, from its (h, w) membership of the cells."""
    count, height, width = membership.shape
    coarse = -(-height // COARSENESS), -(-width // COARSENESS)
    planes, max_alphas = zeros(count, PLANES, *coarse, like=membership), np.zeros_like(membership)
    is_member = membership > 0.5
    extents = downloaded(np.concatenate([is_member.any(2), is_member.any(1)], 1))
    for color, (member, extent) in enumerate(zip(membership, extents, strict=True)):
        if color == palette.backing or not extent.any():
            continue
        box = _span(extent[:height]), _span(extent[height:])
        trimap = object_trimap(contiguous(member[box]))
        _fit(proxy.cells, proxy.samples, box[0].start, box[1].start, trimap, planes[color])
        max_alphas[color][box] = trimap[MAX_ALPHA]
    return Keyers(planes, max_alphas)


def _span(is_on: Mask) -> slice:
    first, last = np.flatnonzero(is_on)[[0, -1]].tolist()
    return slice(max(first - SURROUND, 0) // COARSENESS * COARSENESS, last + 1 + SURROUND)


def _fit(
    cells: Floats, samples: Floats, top: int, left: int, trimap: Floats, keyer: Floats
) -> None:
    own = local_colors(cells, samples, top, left, trimap[INSIDE], WINDOW, GRAIN_WINDOW)
    other = local_colors(cells, samples, top, left, trimap[OUTSIDE], WINDOW, WINDOW)
    far, corner = shrink(trimap[CORE_INSIDE : CORE_OUTSIDE + 1], COARSENESS), (top, left)
    device_of(keyer).run(_discriminant, range(far.shape[1]), *own, *other, far, *corner, keyer)


@kernel
def _discriminant(
    first: int,
    last: int,
    owns: Floats,
    own_spread: Floats,
    others: Floats,
    other_spread: Floats,
    far: Floats,
    top: int,
    left: int,
    keyer: Floats,
) -> None:
    for y in range(first + block(), last, blocks()):
        for x in simd(lane(), far.shape[2], lanes()):
            own, other, core_inside = load(owns, 0, y, x), load(others, 0, y, x), far[0, y, x]
            level = max(own[0], own[1], own[2], 0.0) + NOISE_FLOOR
            # In the core, only a loss of colour counts as cover: a darker patch is a shadow.
            grey = splat(dot(own, _LUMA))
            other = add(other, scale(subtract(grey, other), core_inside))

            unseen = splat((UNSEEN_GREY * level) ** 2)
            shaded, lit = scale(other, OTHER_SHADING), scale(own, OBJECT_SHADING + core_inside)
            beside = add(load(other_spread, 0, y, x), add(times(shaded, shaded), unseen))
            within = add(load(own_spread, 0, y, x), times(lit, lit))
            diagonal = add(
                add(scale(beside, 1.0 - core_inside), within), splat((NOISE * level) ** 2)
            )
            beside = add(load(other_spread, 3, y, x), add(cross_terms(shaded), unseen))
            within = add(load(own_spread, 3, y, x), cross_terms(lit))
            off = add(scale(beside, 1.0 - core_inside), within)

            contrast, unit = subtract(own, other), 1.0 / (diagonal[0] + diagonal[1] + diagonal[2])
            slope = symmetric_solve(scale(diagonal, unit), scale(off, unit), contrast)
            slope = scale(slope, 1.0 / max(dot(slope, contrast), 1e-6 * level * level))

            noise = OTHER_DEVIATIONS * _deviation(other_spread, y, x, slope)
            zero = min(noise, WIDEST_AT_ZERO)
            zero += far[1, y, x] * min(noise + WIDER_OUTSIDE, WIDEST_OUTSIDE)
            noise = OBJECT_DEVIATIONS * _deviation(own_spread, y, x, slope)
            one = 1.0 - min(NARROWEST_AT_ONE + noise, WIDEST_AT_ONE) - WIDER_INSIDE * core_inside

            row, column = top // COARSENESS + y, left // COARSENESS + x
            store(keyer, SLOPE, row, column, scale(slope, 1.0 / (one - zero)))
            keyer[OFFSET, row, column] = -(dot(slope, other) + zero) / (one - zero)
            store(keyer, OBJECT, row, column, own)
            store(keyer, OTHER, row, column, other)
            store(keyer, SHADING, row, column, _shading_estimator(own, other))
            relative = max(other[0], other[1], other[2], 0.0) / level
            brightness = (OTHER_SHADING * relative + UNSEEN_GREY) / OBJECT_SHADING
            hue = (OTHER_HUES * relative + NOISE) / OBJECT_SHADING
            keyer[BRIGHTNESS_VARIANCE, row, column] = brightness**2
            keyer[HUE_VARIANCE, row, column] = hue**2


@inline
def _deviation(spread: Floats, y: int, x: int, slope: Vector) -> float:
    """The standard deviation of the keyer's reading."""
    stretched = symmetric_times(load(spread, 0, y, x), load(spread, 3, y, x), slope)
    return sqrt(max(dot(slope, stretched), 0.0))


@inline
def _shading_estimator(own: Vector, other: Vector) -> Vector:
    """The shortest vector whose dot product with both is 1, damped for when they share a hue."""
    a, b = dot(own, own) * (1.0 + SHADING_DAMPING), dot(other, other) * (1.0 + SHADING_DAMPING)
    a, b, both = a + NOISE_FLOOR**2, b + NOISE_FLOOR**2, dot(own, other)
    return scale(add(scale(own, b - both), scale(other, a - both)), 1.0 / (a * b - both * both))
