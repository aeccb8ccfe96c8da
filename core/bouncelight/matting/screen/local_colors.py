"""The screen behind each cell, and the foreground near it, as an image-based keyer finds them.

    screen     = reference * fill(plate / reference, weight = bare)
    foreground = fill(plate - (1 - alpha) * screen, weight = solid) / fill(alpha, weight = solid)

The reference is the clean plate, or else the screen's colour.
"""

from bouncelight.arrays import Floats
from bouncelight.devices.language import Vector, add, dot, inline, scale, splat, subtract, times
from bouncelight.devices.pointwise import pointwise
from bouncelight.imaging.push_pull import fill_weighted
from bouncelight.matting.network import Four
from bouncelight.matting.screen.coordinates import positive

# A weak channel of the reference is raised by this share of its sum, to be divided by.
LIFT = 0.05
# A thin thing or a veil has no solid cell, so theirs count too, with this much weight.
MIXED_WEIGHT, SHEER_WEIGHT = 0.02, 0.3
# A clean plate is seldom off by this share, so such a cell may be veiled even if it seems bare.
CLEAN_PLATE_GAIN = 0.17
# The reference's weight where no screen shows at all.
_PRIOR_WEIGHT = 1e-7


def screen_gain(
    cells: Floats, reference: Floats, classes: Floats, is_clean_plate: bool, window: float
) -> Floats:
    """(3, h, w), for `with_gain`. `classes` is alpha, and the chances of bare, solid and sheer."""
    doubt = is_clean_plate / CLEAN_PLATE_GAIN**2
    return fill_weighted(_weighted_gain(cells, reference, classes[1], doubt), window)


def foreground_nearby(cells: Floats, screen: Floats, classes: Floats, window: float) -> Floats:
    return fill_weighted(_weighted_foreground(cells, screen, classes), window)


@inline
def _lift(reference: Vector) -> Vector:
    return splat(LIFT * (reference[0] + reference[1] + reference[2]) + 1e-9)


@pointwise
def with_gain(reference: Vector, gain: Vector) -> Vector:
    return positive(subtract(times(add(reference, _lift(reference)), gain), _lift(reference)))


@pointwise
def _weighted_gain(cell: Vector, reference: Vector, bare: float, doubt: float) -> Four:
    seen, expected = add(cell, _lift(reference)), add(reference, _lift(reference))
    gain = seen[0] / expected[0], seen[1] / expected[1], seen[2] / expected[2]
    change = subtract(gain, splat(1.0))
    weight = (bare * bare) ** 4 / (1.0 + min(doubt * dot(change, change), 30.0)) ** 4
    part = add(scale(gain, weight), splat(_PRIOR_WEIGHT))
    return weight + _PRIOR_WEIGHT, part[0], part[1], part[2]


@pointwise
def _weighted_foreground(cell: Vector, screen: Vector, classes: Four) -> Four:
    alpha, _, solid, sheer = classes
    weight = solid**4 + MIXED_WEIGHT * alpha**3 + SHEER_WEIGHT * sheer * sheer
    part = scale(positive(subtract(cell, scale(screen, 1.0 - alpha))), weight)
    return weight * max(alpha, 0.05), part[0], part[1], part[2]
