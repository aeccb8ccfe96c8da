"""One decomposed frame: the image formation model, I = R sum_k b_k T_k (the paper's equation 2)."""

from dataclasses import dataclass, field

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.clips import cell_of, to_image
from bouncelight.errors import InputError
from bouncelight.hints import Point
from bouncelight.imaging import chroma
from bouncelight.imaging.filters import Size, size_of
from bouncelight.model.palette import Palette

# How much of the pixels around a pick must belong to one object.
MIN_PICKED_COVER = 0.3


@dataclass(frozen=True, eq=False)
class Layers:
    """plate = reflectance * (direct + bounce(0) + bounce(1) + ...)

    The fields are planar, as they are stored and computed. The properties and methods give
    (H, W, 3) images. Base colours are indexed from 0, so `bounce(0)` is the layer `bounce01`.
    """

    palette: Palette
    plate_planes: Floats = field(repr=False)
    """(3, H, W)."""
    transport: Floats = field(repr=False)
    """(1 + K, H, W): how much direct light each pixel gets, then how much of each base colour."""
    mattes: Floats = field(repr=False)
    """(K, H, W): how much of each pixel each base colour's object covers."""
    surface: Floats = field(repr=False)
    """(3, H, W): the unmixed colour of the first of those objects that covers any of the pixel."""

    @property
    def size(self) -> Size:
        return size_of(self.plate_planes)

    @property
    def light_colors(self) -> Floats:
        """(1 + K, 3): the colour of each plane of `transport`."""
        return self.palette.light_table * np.array(self.palette.key_light, np.float32)

    def light_planes(self) -> Floats:
        """(3, H, W): all the light, which is nowhere zero."""
        return chroma.transform(self.light_colors.T, self.transport)

    @property
    def plate(self) -> Floats:
        return to_image(self.plate_planes)

    @property
    def reflectance(self) -> Floats:
        return to_image(self.plate_planes / self.light_planes())

    @property
    def direct(self) -> Floats:
        return to_image(chroma.transform(self.light_colors[:1].T, self.transport[:1]))

    @property
    def indirect(self) -> Floats:
        return to_image(chroma.transform(self.light_colors[1:].T, self.transport[1:]))

    def bounce(self, color: int) -> Floats:
        layer = 1 + self.checked(color)
        return to_image(self.light_colors[layer][:, None, None] * self.transport[layer])

    def color_at(self, x: int, y: int) -> int:
        """The base colour of the surface at a pixel, counted from the top left."""
        row, column = cell_of(Point(x, y), self.size, self.size)
        around = self.mattes[:, max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
        cover = around.mean((1, 2))
        if cover.max(initial=0) < MIN_PICKED_COVER:
            raise InputError(
                f"the surface at {x},{y} is too grey or too small to be a base colour: "
                "pick the object that throws the light, not the surface it falls on"
            )
        return int(cover.argmax())

    def checked(self, color: int) -> int:
        return checked(self.palette, color)

    def whole(self) -> "Layers":
        """As a `SolvedFrame` has it, so that a job need not ask which it was given."""
        return self

    def with_coarse_mattes(self) -> "Layers":
        """Likewise."""
        return self


def checked(palette: Palette, color: int) -> int:
    count = len(palette.colors)
    if not 0 <= color < count:
        raise InputError(f"no base colour has index {color}: this shot has {count}")
    return color
