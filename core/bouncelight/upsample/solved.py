"""A solved frame whose full-size layers are worked out only as they are used."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import cv2

from bouncelight.arrays import Floats, empty
from bouncelight.deferred import Picture, decoded
from bouncelight.devices import Cpu
from bouncelight.devices.placement import device_of, downloaded
from bouncelight.imaging.filters import Size
from bouncelight.imaging.proxy import Proxy
from bouncelight.matting.discriminant import Keyers
from bouncelight.model.layers import Layers
from bouncelight.model.palette import Palette
from bouncelight.upsample.finishing import Consumer, finish, stored
from bouncelight.upsample.light import Light
from bouncelight.upsample.rows import Planes

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class SolvedFrame:
    cpu: Cpu
    palette: Palette
    image: Picture
    """(H, W, 3), on the CPU. The other pictures may be on a GPU."""
    proxy: Proxy
    keyers: Keyers
    light: Light
    cell_mattes: Floats
    """The mattes that it was solved with, at the size of the cells unless the quality is full."""
    on_cpu: Callable[[], "SolvedFrame"] | None = None
    """Solves it again, for when a GPU with a fallback fails."""

    @property
    def size(self) -> Size:
        return self.proxy.size

    def computed(self, work: Callable[["SolvedFrame"], Result]) -> Result:
        """`work` must leave nothing on the device."""
        device, again = device_of(self.proxy.image), self.on_cpu

        def here() -> Result:
            with device.stream():
                return work(self)

        if again and device.fallback:
            return device.fallback.result(here, lambda: work(again()))
        return here()

    def finish(self, consumer: Callable[[Layers, Floats], Consumer], objects: int) -> None:
        """On a CPU. The consumer gets the plate, and tiles of the rest with so many mattes."""
        plate = self.proxy.image.transpose(2, 0, 1)
        finish(
            self.cpu, self.proxy, self._keyers_for(objects), self.light,
            lambda planes, tile: consumer(Layers(self.palette, plate, *planes), tile),
        )  # fmt: skip

    def finished(self, objects: int) -> Layers:
        """On the frame's own device, with so many mattes."""
        planes = self._stored(self._keyers_for(objects))
        return Layers(self.palette, self.proxy.image.transpose(2, 0, 1), *planes)

    def whole(self) -> Layers:
        """On the CPU."""
        plate = empty(3, *self.size)
        cv2.split(decoded(self.image), list(plate))
        planes = self.computed(lambda frame: list(map(downloaded, frame._stored(frame.keyers))))
        return Layers(self.palette, plate, *planes)

    def with_coarse_mattes(self) -> Layers:
        """On the CPU, and enough for work on an object, which has its own matte.

        The base colours' are `cell_mattes`, and `surface` holds only the screen.
        """

        def planes(frame: SolvedFrame) -> list[Floats]:
            transport, _, surface = frame._stored(frame._keyers_for(0))
            return list(map(downloaded, (transport, frame.cell_mattes, surface)))

        plate = decoded(self.image).transpose(2, 0, 1)
        return Layers(self.palette, plate, *self.computed(planes))

    def _stored(self, keyers: Keyers) -> Planes:
        return stored(self.cpu, self.proxy, keyers, self.light)

    def _keyers_for(self, objects: int) -> Keyers:
        has_screen = self.palette.backing is not None  # the light depends on its matte
        return self.keyers.first(max(objects, has_screen))


Editable: TypeAlias = Layers | SolvedFrame
