"""Tell an object's unmixed pixels, and those beside it, from the blends in between.

Everything here is a soft weight from 0 to 1, since a hard choice would flicker.
"""

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices.language import Vector, ramp
from bouncelight.devices.pointwise import pointwise
from bouncelight.imaging.filters import blur, dilate, erode

# Memberships over which a pixel comes to be on the object, and off it.
ON, OFF = (0.5, 0.9), (0.5, 0.1)
# Thin things have no unmixed pixel, and their blends are then a better guide than nothing.
NEXT_TO_BLENDS, BLENDS = 0.02, 1e-6

# The planes of a trimap. The first two say how much each pixel counts towards the object's local
# colour, and towards that of what lies beside it. The next two are 1 on the object well away from
# anything else, and off it well away from it. The last is 0 where none of the object can show.
INSIDE, OUTSIDE, CORE_INSIDE, CORE_OUTSIDE, MAX_ALPHA = range(5)


def object_trimap(membership: Floats) -> Floats:
    """The trimap of a solid object, whose blends lie within a pixel or two of its outline."""
    on, off, mixed = _sides(membership, erode(membership, 1), dilate(membership, 1))
    # Spill deepens towards the edge, so the last solid pixels count in full, but not specks.
    solid = dilate(erode(off * (1 - mixed), 1), 1)
    rest_around, object_around = blur(np.maximum(off, mixed), 2.0), blur(on, 1.5)
    near = dilate(on, 2)
    return _weights(on, off, mixed, dilate(mixed, 1), solid, rest_around, object_around, near)


@pointwise
def _sides(membership: float, least: float, most: float) -> Vector:
    """How far a pixel is on the object, off it, and on its outline."""
    return ramp(membership, ON), ramp(membership, OFF), 1.0 - ramp(least, ON) - ramp(most, OFF)


@pointwise
def _weights(
    on: float,
    off: float,
    mixed: float,
    beside_mixed: float,
    solid: float,
    rest_around: float,
    object_around: float,
    near: float,
) -> tuple[float, float, float, float, float]:
    unmixed = 1.0 - beside_mixed
    weight = unmixed**2 + NEXT_TO_BLENDS * (1.0 - mixed) ** 2 + BLENDS
    core_inside, core_outside = ramp(rest_around, (0.1, 0.01)), ramp(object_around, (0.15, 0.02))
    return (
        on * on * weight,
        max(off * weight, solid),
        core_inside,
        core_outside,
        near * (1.0 - off * unmixed),
    )
