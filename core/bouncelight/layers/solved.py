"""A solved frame whose full-size layers are worked out only as they are used."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import cv2

from bouncelight.arrays import Floats, empty
from bouncelight.devices import Cpu
from bouncelight.filters import Size
from bouncelight.layers.finishing import Consumer, finish, stored
from bouncelight.layers.keyer import Keyers
from bouncelight.layers.light import Light
from bouncelight.layers.model import Layers
from bouncelight.palette.model import Palette
from bouncelight.picture import Picture


@dataclass(frozen=True, eq=False)
class SolvedFrame:
    cpu: Cpu
    palette: Palette
    picture: Picture
    keyers: Keyers
    light: Light

    @property
    def size(self) -> Size:
        return self.picture.size

    def finish(self, consumer: Callable[[Layers, Floats], Consumer], objects: int) -> None:
        """The consumer is given the whole plate, and a tile of the rest with so many mattes."""
        keyers = self.keyers.first(max(objects, 1))  # the light depends on a backing's matte
        plate = self.picture.image.transpose(2, 0, 1)
        finish(
            self.cpu, self.picture, keyers, self.light,
            lambda planes, tile: consumer(Layers(self.palette, plate, *planes), tile),
        )  # fmt: skip

    def whole(self) -> Layers:
        plate = empty(3, *self.size)
        cv2.split(self.picture.image, list(plate))
        return Layers(self.palette, plate, *stored(self.cpu, self.picture, self.keyers, self.light))


Editable: TypeAlias = Layers | SolvedFrame
