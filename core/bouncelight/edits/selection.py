"""What narrows an edit down to one object and its light."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from bouncelight import clips
from bouncelight.arrays import RGB, Floats, Mask
from bouncelight.errors import InputError
from bouncelight.hints import Point
from bouncelight.imaging import filters, proxy, regions
from bouncelight.model.layers import Layers
from bouncelight.palette.form_factor import spread_light

# Parts of an object that a thin thing in front of it cuts apart are still one region.
BRIDGED_GAP = 1
# Far enough to take in the soft edge around a region.
SOFT_EDGE = 6


class Selection(NamedTuple):
    """Some of a base colour's objects, such as one of two red cups."""

    objects: Floats
    """(H, W): 1 over the chosen objects and their soft edges, and 0 over the others."""
    bounce: Floats
    """(H, W): the share of the base colour's bounce that comes from the chosen objects."""

    def planes(self) -> Floats:
        """(3, H, W), as stored."""
        return np.stack([self.objects, self.bounce, np.zeros_like(self.bounce)])


@dataclass(frozen=True, eq=False)
class ObjectSelection:
    """An object with a matte, a colour and a bounce of its own, whatever the palette found."""

    matte: Floats = field(repr=False)
    """(H, W)."""
    bounce: Floats = field(repr=False)
    """(H, W): the share of the light's luminance that comes from the object."""
    body: Floats = field(repr=False)
    """(H, W): the share of the pixel's luminance that is the object's paint, seen or mirrored."""
    color: RGB
    """The paint's mean colour in the plate."""
    base_color: int | None = None
    """The index of the base colour whose bounce holds the object's."""

    def planes(self) -> Floats:
        """(3, H, W), as stored."""
        return np.stack([self.matte, self.bounce, self.body])


AnySelection: TypeAlias = Selection | ObjectSelection


def select(layers: Layers, picks: Sequence[tuple[int, int]]) -> Selection:
    """The patches of one base colour under these (x, y) pixels. The first names the colour."""
    if not picks:
        raise InputError("a selection needs at least one pick")
    color = layers.color_at(*picks[0])
    occupied = _occupied(layers.mattes[color])
    chosen = np.zeros_like(occupied)
    for pick in (Point(x, y) for x, y in picks):
        cell = clips.cell_of(pick, layers.size, filters.size_of(occupied))
        if not (region := regions.flood_fill(occupied, [cell])).any():
            raise InputError(f"{pick} is not on an object of base colour {color + 1}")
        chosen |= region
    return _selection(layers, color, chosen)


def _occupied(matte: Floats) -> Mask:
    small = filters.resize(matte, proxy.proxy_size(filters.size_of(matte)))
    return filters.dilate(small, BRIDGED_GAP) > 0.5


def _selection(layers: Layers, color: int, chosen: Mask) -> Selection:
    if layers.palette.colors[color].is_backing:  # the subject may cut a screen into many pieces
        whole = np.ones(layers.size, np.float32)
        return Selection(whole, whole)
    matte = layers.mattes[color]
    distance = regions.distance_to(chosen)
    others = regions.distance_to(_occupied(matte) & ~chosen)
    objects = ((distance < others) & (distance <= SOFT_EDGE) & chosen.any()).astype(np.float32)

    brightness = filters.resize(matte * np.maximum(layers.surface.max(0), 0), objects.shape)
    near = spread_light(np.stack([objects * brightness, brightness]))
    share = np.minimum(near[0] / np.maximum(near[1], 1e-20), 1)
    return Selection(filters.resize(objects, layers.size), filters.resize(share, layers.size))
