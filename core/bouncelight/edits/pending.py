"""Layers that are stored at full size only if their planes are read.

An edit of them, or one of their three pictures, is finished a tile at a time instead.
"""

from typing import Any, Self

from bouncelight.arrays import Floats
from bouncelight.deferred import decoded
from bouncelight.edits.evaluation import Images, Source, evaluate
from bouncelight.edits.expressions import Expr, as_triple, constant, image, total
from bouncelight.imaging.filters import Size
from bouncelight.model.layers import Layers
from bouncelight.stages import Editable, SolvedFrame

_PLANES = "plate_planes", "transport", "mattes", "surface"


class PendingLayers(Layers):
    frame: SolvedFrame | None = None
    """None once the planes have been read, since their reader may change them."""
    _pictures: dict[str, Floats]

    @classmethod
    def of(cls, frame: SolvedFrame) -> Self:
        """The frame's picture must not change while these are in use."""
        layers = cls.__new__(cls)
        vars(layers).update(palette=frame.palette, frame=frame, _pictures={})
        return layers

    def __getattr__(self, name: str) -> Any:
        """Python calls this only for an attribute that is not there yet."""
        if name not in _PLANES:
            raise AttributeError(f"'Layers' object has no attribute {name!r}")
        if frame := self.frame:
            vars(self).update(vars(frame.whole()), frame=None, _pictures={})
        return vars(self)[name]

    def __reduce__(self) -> tuple[type[Layers], tuple[Any, ...]]:
        return Layers, (self.palette, *(getattr(self, name) for name in _PLANES))

    @property
    def size(self) -> Size:
        return self.frame.size if self.frame else super().size

    @property
    def plate(self) -> Floats:
        return decoded(self.frame.image).copy() if self.frame else super().plate

    @property
    def reflectance(self) -> Floats:
        return self._picture(self.frame, "reflectance") if self.frame else super().reflectance

    @property
    def direct(self) -> Floats:
        return self._picture(self.frame, "direct") if self.frame else super().direct

    @property
    def indirect(self) -> Floats:
        return self._picture(self.frame, "indirect") if self.frame else super().indirect

    def _picture(self, frame: SolvedFrame, name: str) -> Floats:
        """All three cost little more than one. Each is handed out once, for its reader to keep."""
        if name not in self._pictures:
            plate = image("plate", is_rgb=True)
            transport = [image(f"transport{k}") for k in range(len(self.light_colors))]
            sources: dict[Expr, Source] = {plate: lambda layers: layers.plate_planes}
            sources |= {plane: _transport(k) for k, plane in enumerate(transport)}
            direct, *bounces = map(_lit, self.light_colors, transport)
            indirect = as_triple(total(bounces))
            pictures = {
                "reflectance": plate / (direct + indirect),
                "direct": direct,
                "indirect": indirect,
            }
            found = evaluate(
                [*pictures.values()], Images(sources, transport, []), frame, as_picture=True
            )
            self._pictures.update(zip(pictures, found, strict=True))
        return self._pictures.pop(name)


def unfinished(layers: Editable) -> Editable:
    """The frame behind pending layers, or else the layers."""
    return (isinstance(layers, PendingLayers) and layers.frame) or layers


def _transport(index: int) -> Source:
    return lambda layers: layers.transport[index]


def _lit(color: Floats, amount: Expr) -> Expr:
    return as_triple(constant(*color) * amount)
