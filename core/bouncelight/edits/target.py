"""What an edit is aimed at, as the programs see it: a part of the plate, and a part of the light.

An object's pixel is `body * hue + highlight * grey` (the dichromatic model: Shafer, 1985). Its
selection stores how much of it is body, so that a host needs no neighbours to repaint it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from bouncelight.edits.expressions import ONE, ZERO, Expr, maximum, minimum, named, total
from bouncelight.edits.formulas import MIN_LIGHT, TINY, largest, luminance, mix, unit_range
from bouncelight.edits.passes import Choice, Passes

# `body` is a share of the pixel's luminance plus this much of white, so crushed blacks have one.
BODY_FLOOR = 0.001
# Above this cover a pixel's own chroma is the object's, and below it the mean hue stands in.
SOLID = 0.9


@dataclass(frozen=True)
class Target:
    chosen: Choice
    """The base colours whose bounce holds its light."""
    in_direct: Expr
    """1 for an object with no base colour, whose light the solve has counted as direct."""
    lights: Sequence[Expr]
    """Its part of the direct light, and then of each base colour's bounce."""
    color: Expr
    """The mean colour of its paint."""
    cover: Expr
    """1 where it may lie, which for whole base colours is anywhere."""
    matte: Expr
    part: Expr
    """What its paint sends to the camera. Highlights are no part of an object's."""
    part_of_surface: Expr


def target_of(
    passes: Passes, chosen: Choice, planes: Expr = ONE, color: Expr = ZERO, base: Choice = ()
) -> Target:
    """Aim at the `chosen` base colours, or at a selection, whose own `base` colour overrules them.

    `planes` are a stored selection's cover, bounce and body. With a `color` it is an object, and
    its bounce is a share of all the light. With black it is a share of the base colour's bounce.
    """
    cover, share, body = (
        unit_range(planes.channel(0)),
        unit_range(planes.channel(1)),
        planes.channel(2),
    )
    is_object, is_unnamed = unit_range(largest(color) / MIN_LIGHT), 1 - total(base)
    of_colors, in_direct = 1 - is_object, is_object * is_unnamed
    pairs = zip(base or [ZERO] * len(chosen), chosen, strict=True)
    chosen = [own + of_colors * is_unnamed * other for own, other in pairs]

    part, own_light = of_colors * (cover * passes.objects(chosen)), ZERO
    if color is not ZERO:
        hue, brightness = color / maximum(luminance(color), MIN_LIGHT), luminance(passes.plate)
        own_light = minimum(share * luminance(passes.light) * hue, passes.light)
        level = body * (maximum(brightness, 0) + BODY_FLOOR * luminance(passes.white))
        solid = is_object * unit_range((cover - SOLID) / (1 - SOLID))
        part += mix(level * hue, passes.plate - (brightness - level) * passes.grey, solid)
    bounces = (
        weight * (of_colors * share * source.bounce + own_light)
        for weight, source in zip(chosen, passes.bounce_sources, strict=True)
    )
    # `surface` is unmixed already, so any cover at all of an object takes the whole of it.
    of_surface = mix(cover, unit_range(cover / TINY), is_object)
    return Target(
        chosen,
        in_direct,
        lights=(in_direct * own_light, *bounces),
        color=of_colors * named("base colour", passes.summed(chosen, lambda s: s.color)) + color,
        cover=cover,
        matte=cover * mix(passes.summed(chosen, lambda s: s.matte), ONE, is_object),
        part=named("the object's part", part),
        part_of_surface=of_surface * passes.objects_in_surface(chosen),
    )
