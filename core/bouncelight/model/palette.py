"""What analysis learns about a shot: many materials, and a few base colours that throw light."""

from dataclasses import dataclass

import numpy as np

from bouncelight.arrays import RGB, Floats
from bouncelight.imaging.chroma import chroma_of

Chroma = tuple[float, float]
"""(u, v), as `imaging.chroma` defines them."""

_AMOUNTS_OF_BOUNCE = np.linspace(0, 1, 101, dtype=np.float32)


@dataclass(frozen=True)
class BaseColor:
    color: RGB
    """The object's mean colour at the reference exposure, and so that of the light it throws."""
    share: float
    """How much of the picture the object covers: 0 for one outside the frame."""
    strength: float = 1.0
    """How much bounce it gives, against a diffuse object with the same form factor."""
    is_backing: bool = False
    """Whether it is the screen."""
    name: str = ""
    """The artist's, if it has been given one."""
    found: RGB | None = None
    """What `color` was, if a merge or a true colour has changed it."""

    @property
    def as_found(self) -> RGB:
        return self.found or self.color


@dataclass(frozen=True)
class Shade:
    """A colour cluster: one way in which a material appears, and the reflectance behind it."""

    chroma: Chroma
    brightness: float
    """The mean logarithm of R, G and B."""
    spread: float
    """The standard deviation of its pixels about `chroma`."""
    share: float
    """How much of the picture it covers, edges aside, when its material is most in view."""
    reflectance: Chroma
    doubt: float
    """Sigma: the posterior standard deviation of `reflectance`."""
    material: int
    base_color: int | None
    """The index of the base colour whose object this is."""


@dataclass(frozen=True)
class Palette:
    colors: tuple[BaseColor, ...]
    shades: tuple[Shade, ...]
    """The colour clusters."""
    exposure: float
    """Dividing the plate by this gives the reference exposure, with whites near 1."""
    key_light: RGB = (1.0, 1.0, 1.0)
    """The colour of the direct light. All other colours here are as seen under white."""
    screen: tuple[RGB, ...] = ()
    """The screen's tones as they were measured. See `tones`."""
    may_have_veils: bool = True
    """False once a hint has called something that looks like a veil a solid surface."""

    @property
    def backing(self) -> int | None:
        """The screen's index, which is 0 if there is one."""
        return 0 if self.colors and self.colors[0].is_backing else None

    @property
    def tones(self) -> tuple[RGB, ...]:
        """What the screen keyer looks for. A stored shot may give only the screen's mean colour."""
        return self.screen or tuple(base.as_found for base in self.colors if base.is_backing)

    @property
    def white(self) -> Floats:
        """(3,): the plate's value for a white surface in full light."""
        return np.array(self.key_light, np.float32) * np.float32(self.exposure)

    @property
    def color_table(self) -> Floats:
        """(K, 3)."""
        return np.array([base.color for base in self.colors], np.float32).reshape(-1, 3)

    @property
    def light_table(self) -> Floats:
        """(1 + K, 3): white for the direct light, then the base colours."""
        return np.insert(self.color_table, 0, 1, axis=0)

    @property
    def light_hues(self) -> Floats:
        """(1 + K, 3): the same, each with a largest channel of 1."""
        hues: Floats = self.light_table / self.light_table.max(1, keepdims=True)
        return hues

    def own_bounce(self, index: int) -> Floats:
        """(3,): about how much a screen lights itself, as a multiple of its direct light.

        Other objects barely do.
        """
        shades = [shade for shade in self.shades if shade.base_color == index]
        if index != self.backing or not shades:
            return np.zeros(3, np.float32)
        color = self.color_table[index] / self.color_table[index].max()
        tints = [np.subtract(shade.chroma, shade.reflectance) for shade in shades]
        tint = np.average(tints, 0, [shade.share + 1e-9 for shade in shades])
        bounces = _AMOUNTS_OF_BOUNCE[:, None] * color
        nearest: Floats = bounces[np.linalg.norm(chroma_of(1 + bounces) - tint, axis=1).argmin()]
        return nearest


def as_rgb(color: Floats) -> RGB:
    return float(color[0]), float(color[1]), float(color[2])


def as_chroma(chroma: Floats) -> Chroma:
    return float(chroma[0]), float(chroma[1])
