"""A selection as the edit programs see it: three planes, a colour, and perhaps a base colour.

An object's pixel is `body * hue + highlight * grey` (the dichromatic model: Shafer, 1985). The
selection stores how much of it is body, so that a host needs no neighbours to repaint it.
"""

from dataclasses import dataclass

from bouncelight.edits.expressions import ONE, ZERO, Expr, maximum, minimum, total
from bouncelight.edits.formulas import MIN_LIGHT, TINY, largest, luminance, mix, unit_range
from bouncelight.edits.passes import Choice, Passes

# `body` is a share of the pixel's luminance plus this much of white, so crushed blacks have one.
BODY_FLOOR = 0.001
# Above this cover a pixel's own chroma is the object's, and below it the mean hue stands in.
SOLID = 0.9


@dataclass(frozen=True)
class Selected:
    """The default selects every object of the chosen base colours."""

    cover: Expr = ONE
    bounce: Expr = ONE
    """An object's share of all the light, or else a share of the chosen colours' bounce."""
    body: Expr = ZERO
    color: Expr = ZERO
    """An object's mean colour. Black, if the planes only narrow down a base colour's objects."""
    base: Choice = ()
    """The base colour whose bounce holds the selection's, if there is one."""

    @property
    def is_object(self) -> Expr:
        return unit_range(largest(self.color) / MIN_LIGHT)

    @property
    def share(self) -> Expr:
        """Of the chosen colours' bounce. An object has `own_bounce` instead."""
        return (1 - self.is_object) * self.bounce

    def choice(self, otherwise: Choice) -> Choice:
        """A selection's base colour overrules those that were chosen beside it."""
        unnamed = (1 - self.is_object) * (1 - total(self.base))
        base = self.base or [ZERO] * len(otherwise)
        return [own + unnamed * other for own, other in zip(base, otherwise, strict=True)]

    def own_bounce(self, passes: Passes) -> Expr:
        if self.color is ZERO:
            return ZERO
        return minimum(self.bounce * luminance(passes.light) * self._hue, passes.light)

    def part(self, passes: Passes, chosen: Choice) -> Expr:
        """What the selected paint sends to the camera. Highlights are no part of an object's."""
        of_colors = (1 - self.is_object) * (self.cover * passes.objects(chosen))
        if self.color is ZERO:
            return of_colors
        brightness = luminance(passes.plate)
        level = self.body * (maximum(brightness, 0) + BODY_FLOOR * luminance(passes.white))
        solid = self.is_object * unit_range((self.cover - SOLID) / (1 - SOLID))
        unlit = passes.plate - (brightness - level) * passes.grey
        return of_colors + mix(level * self._hue, unlit, solid)

    def part_of_surface(self, passes: Passes, chosen: Choice) -> Expr:
        """`surface` is unmixed already, so any cover at all takes the whole of it."""
        cover = mix(self.cover, unit_range(self.cover / TINY), self.is_object)
        return cover * passes.objects_in_surface(chosen)

    @property
    def _hue(self) -> Expr:
        return self.color / maximum(luminance(self.color), MIN_LIGHT)


EVERY_OBJECT = Selected()
