"""The alpha of a colour C between the screen S and the foreground F, under four assumptions.

| The subject                       | Alpha                                         |
|-----------------------------------|-----------------------------------------------|
| is grey                           | Vlahos's colour difference                    |
| has F's colour, at any brightness | 1 - w.C, where w.F = 0 and w.S = 1            |
| is F                              | C's position on the line from S to F          |
| has F's luminance                 | the same in luminance, which 4:2:0 keeps whole |

Each is exact where its assumption holds. The networks weigh them.
"""

from bouncelight.devices.language import Vector, clamp, dot, inline, scale, sqrt, subtract
from bouncelight.imaging import chroma
from bouncelight.matting.network import Four
from bouncelight.matting.screen.coordinates import compressed, difference_axis
from bouncelight.model.palette import as_rgb

DAMPING = 0.03
LUMA = as_rgb(chroma.LUMA)


@inline
def luminance(color: Vector) -> float:
    return dot(color, LUMA)


@inline
def rejecting_axis(foreground: Vector, screen: Vector) -> Vector:
    """w, the shortest with w.S = 1 and w.F = 0, damped for when they share a hue."""
    power = (1.0 + DAMPING) * dot(foreground, foreground) + 1e-4 * dot(screen, screen)
    along = dot(screen, foreground) / power
    axis = subtract(screen, scale(foreground, along))
    return scale(axis, 1.0 / dot(axis, screen))


@inline
def _position(offset: float, contrast: float, level: float) -> float:
    return clamp(offset / (contrast + 0.002 * level), -0.5, 1.5)


@inline
def alphas_of(color: Vector, screen: Vector, foreground: Vector) -> Four:
    """`screen` is positive."""
    offset, contrast = subtract(color, screen), subtract(foreground, screen)
    lighter, level = luminance(contrast), luminance(screen)
    return (
        clamp(-dot(offset, difference_axis(screen)), -0.5, 2.0),
        clamp(1.0 - dot(color, rejecting_axis(foreground, screen)), -0.5, 1.5),
        _position(dot(offset, contrast), dot(contrast, contrast), dot(screen, screen)),
        _position(luminance(offset) * lighter, lighter * lighter, level * level),
    )


@inline
def miss(color: Vector, screen: Vector, foreground: Vector, position: float) -> float:
    """How far C is from that position on the line, which says whether F can be trusted."""
    off = subtract(subtract(color, screen), scale(subtract(foreground, screen), position))
    return compressed(8.0 * sqrt(dot(off, off) / dot(screen, screen)))
