"""The pieces of arithmetic that the edits share. None has a branch or looks at a neighbour."""

from collections.abc import Iterable

from bouncelight.edits.expressions import Expr, Operand, maximum, minimum, total
from bouncelight.imaging.chroma import LUMA

TINY = 1e-6
NEARLY_NONE = 1e-3
# Far below any real light. An earlier edit can leave none, and so can a missing pass.
MIN_LIGHT = 1e-12
# A channel this weak, against the colour's largest, holds as much noise and clipping as colour.
WEAK_CHANNEL = 0.04
# In paint darker than this share of white, every channel is weak.
DARK_PAINT = 0.4
# A screen is unshadowed down to this share of its mean brightness, since none is lit evenly.
LIT_SCREEN = 0.8
DOMINANT_SHARE = (0.72, 0.92)
# Under one bounce, a reflectance's tint goes from error to the surface's own over these sizes.
TELLING_TINT = (0.25, 0.55)
# Over these it grows too strong to believe, and shows that the bounce was overestimated.
UNLIKELY_TINT = (0.9, 1.2)
# As a share of white. Darker than about this, a pixel's tint is noise.
NOISE_LEVEL = 0.004


def dot(weights: Iterable[float], color: Expr) -> Expr:
    return total(float(weight) * color.channel(i) for i, weight in enumerate(weights))


def luminance(color: Expr) -> Expr:
    return dot(LUMA, color) if color.is_rgb else color


def largest(color: Expr) -> Expr:
    return maximum(maximum(color.channel(0), color.channel(1)), color.channel(2))


def smallest(color: Expr) -> Expr:
    return minimum(minimum(color.channel(0), color.channel(1)), color.channel(2))


def unit_range(value: Expr) -> Expr:
    return minimum(maximum(value, 0), 1)


def ramp(value: Expr, low: float, high: float) -> Expr:
    return unit_range((value - low) / (high - low))


def mix(start: Expr, end: Expr, share: Operand) -> Expr:
    """Exactly `start` at 0 and `end` at 1."""
    return start if start is end else (1 - share) * start + share * end


def equals(value: Expr, whole_number: int) -> Expr:
    """1 or 0, for a `value` that is whole too."""
    return maximum(1 - abs(value - whole_number), 0)


def object_part(plate: Expr, surface: Expr, matte: Expr, ahead: Expr) -> Expr:
    """The light that one object sends to the camera. `ahead` sums the mattes before its own.

    `surface` is the first object's colour, so a later one has what that leaves of the plate.
    An object alone in its pixel has the plate itself, which is exact where `surface` is rounded.
    """
    is_leftover = unit_range(maximum(ahead / TINY, 1 - (1 - matte) / NEARLY_NONE))
    leftover = (plate - ahead * surface) / maximum(1 - ahead, NEARLY_NONE)
    return matte * mix(surface, leftover, is_leftover)


def is_first(matte: Expr, ahead: Expr) -> Expr:
    """1 where this is the object whose colour `surface` holds."""
    return unit_range(matte / TINY) * unit_range(1 - ahead / TINY)


def transport(bounce: Expr, color: Expr) -> Expr:
    """How much of an object of this `color` a pixel must see, to get this much `bounce`."""
    return luminance(bounce) / maximum(luminance(color), MIN_LIGHT)


def desaturated(color: Expr, tint: Expr, restore: Operand) -> Expr:
    """`color` with its hue replaced by `tint`'s. It gets darker unless `restore` is 1."""
    level = mix(maximum(smallest(color), 0), luminance(color), restore)
    return level * (tint / maximum(luminance(tint), TINY))


def relit(part: Expr, light: Expr, light_change: Expr) -> Expr:
    """The change in a part of the plate when the light on it changes."""
    return part * (light_change / light)


def bounce_dominance(strongest: Expr, light: Expr) -> Expr:
    """Rises to 1 where the `strongest` channel of any one bounce is nearly all the light.

    A surface lit by blue alone hardly shows what it would make of red. Dividing the light out
    then leaves much of the error in the bounce's hue.
    """
    return ramp(strongest / largest(light), *DOMINANT_SHARE)


def likely_hue(part: Expr, light: Expr, white: Expr, bias: Expr) -> Expr:
    """The hue of a surface that one bounce lights, at a luminance of 1.

    Its reflectance is trusted where that lies well off the line from grey to the light's hue, as
    skin does, though any excess of that hue is taken out. Nearer the line it is the `bias`.
    """
    seen = maximum(part, 0) / light + (NOISE_LEVEL * luminance(white) / luminance(light) + TINY)
    tint, lit = seen / luminance(seen) - 1, light / maximum(white, MIN_LIGHT)
    axis = lit / luminance(lit) - 1
    along = luminance(tint * axis) / (luminance(axis * axis) + TINY)
    trust = ramp(largest(abs(tint - along * axis)), *TELLING_TINT)
    trust *= 1 - ramp(largest(tint), *UNLIKELY_TINT)
    own = maximum(1 + tint - maximum(along, 0) * axis, 0)
    return mix((bias + TINY) / luminance(bias + TINY), own, trust)


def unspilled(part: Expr, light: Expr, light_change: Expr, dominance: Expr, hue: Expr) -> Expr:
    """As `relit`, but taking the surface to be of this `hue` where there is `bounce_dominance`."""
    assumed = hue * (light + light_change) * (luminance(part) / luminance(hue * light)) - part
    return mix(relit(part, light, light_change), assumed, dominance)


def repainted(part: Expr, color: Expr, gain: Expr, white: Expr) -> Expr:
    """The change in an object's part of the plate when its `color` is multiplied by `gain`.

    Where a weak channel is raised, the object's mean colour stands in for the pixel's own, whose
    noise would be raised with it. Nor may any raised channel lag behind the mean, or deep
    shadows, where the old colour is purest, would keep a cast of it.
    """
    strength = color / maximum(largest(color), DARK_PAINT * largest(white))
    trust = strength * strength / (strength * strength + WEAK_CHANNEL**2)
    steady = luminance(part) * (color / luminance(color))
    raised = steady + trust * maximum(part - steady, 0)
    return minimum(gain - 1, 0) * part + maximum(gain - 1, 0) * raised


def gain_as_seen(gain: Expr, own_bounce: Expr) -> Expr:
    """How an object's look changes with its paint. One that lights itself deepens in colour."""
    return gain * (1 + own_bounce * (gain - 1) / (1 + own_bounce))


def likeness(plate: Expr, color: Expr, tolerance: Expr) -> Expr:
    """1 where the plate is within half the tolerance of `color`'s hue, and 0 beyond it all."""
    hue = maximum(color, 0) + TINY
    gap = plate / maximum(largest(plate), TINY) - hue / largest(hue)
    return unit_range(2 - 2 * largest(abs(gap)) / maximum(tolerance, TINY))


def clipped(alpha: Expr, black: Expr, white: Expr) -> Expr:
    return unit_range((alpha - black) / maximum(white - black, TINY))


def shadow_density(surface: Expr, screen: Expr) -> Expr:
    """The alpha of black that would darken a `screen` of this mean colour to `surface`."""
    return unit_range(1 - luminance(surface) / maximum(LIT_SCREEN * luminance(screen), TINY))


def key_status(alpha: Expr) -> Expr:
    """0 where the matte is clear, 1 where it is solid, and 0.5 for anything in between."""
    return 0.5 * (
        unit_range((alpha - NEARLY_NONE) / TINY) + unit_range((alpha - (1 - NEARLY_NONE)) / TINY)
    )


def refit(foreground: Expr, backing: Expr, alpha: Expr, wanted: Expr) -> Expr:
    """The premultiplied foreground for an alpha of `wanted`, where the unmixing gave `alpha`.

    Less alpha fades the foreground. More takes in the screen's part, which is all the pixel has.
    """
    kept = minimum(wanted / maximum(alpha, TINY), 1)
    taken_in = maximum(wanted - alpha, 0) / maximum(1 - alpha, TINY)
    return kept * foreground + taken_in * backing
