"""Where in an image file the picture is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from OpenImageIO import ImageInput, ImageSpec

from bouncelight.errors import FootageError
from bouncelight.footage.formats import FLOAT, HALF, Depth
from bouncelight.footage.frame import Window
from bouncelight.footage.geometry import swaps_axes
from bouncelight.footage.stills import exr_layers
from bouncelight.footage.stills.exr_layers import FIRST, PLAIN, Layer, Rank
from bouncelight.footage.stills.image_file import check_part, windows_of

_MAX_NAMED = 12
_GREY_TIFFS = (0, 1)  # values of PhotometricInterpretation


@dataclass(frozen=True)
class Picture:
    kind: str
    """OpenImageIO's name for the format."""
    parts: Sequence[ImageSpec]
    layer: Layer
    choice: str | None = None
    """Why this layer, if it was asked for or there are others."""
    doubt: str | None = None
    has_more_pages: bool = False

    @property
    def spec(self) -> ImageSpec:
        return self.parts[self.layer.part]

    @property
    def is_exr(self) -> bool:
        return self.kind == "openexr"

    @property
    def has_alpha(self) -> bool:
        return len(self.layer.channels) == 4

    @property
    def depth(self) -> Depth:
        kind = self.spec.channelformat(self.layer.channels[0])
        if self.is_exr or kind.c_str() in ("half", "float", "double"):
            return HALF if kind.c_str() == "half" else FLOAT
        held = min(8 * kind.size(), 32)
        bits = self.spec.get_int_attribute("oiio:BitsPerSample")
        return Depth(bits if held // 2 < bits < held and held > 8 else held)

    @property
    def orientation(self) -> int:
        return 1 if self.is_exr else self.spec.get_int_attribute("Orientation", 1)

    @property
    def windows(self) -> tuple[Window, Window]:
        if self.is_exr:
            return windows_of(self.spec)
        size = (self.spec.width, self.spec.height)
        whole = Window(0, 0, *(size[::-1] if swaps_axes(self.orientation) else size))
        return whole, whole

    @property
    def pixel_aspect(self) -> float:
        aspect = self.spec.get_float_attribute("PixelAspectRatio", 1.0)
        if not 0.01 < aspect < 100:
            return 1.0
        return 1 / aspect if swaps_axes(self.orientation) else aspect

    @property
    def spare_channel(self) -> str | None:
        """Such as a selection that a paint program has saved."""
        if self.is_exr or self.has_alpha or self.choice:
            return None
        return next(iter(self.spec.channelnames[max(self.layer.channels) + 1 :]), None)

    def other_contents(self) -> list[str]:
        """The names of the layers, views, lone channels and parts that are not the picture."""
        names = [
            name.rpartition(".")[0] or name
            for index, name in enumerate(self.spec.channelnames)
            if index not in self.layer.channels
        ]
        for part, spec in enumerate(self.parts):
            if part != self.layer.part:
                names.append(spec.get_string_attribute("name") or f"part {part + 1}")
        return list(dict.fromkeys(names))


def find_picture(path: Path, image: ImageInput, name: str | None) -> Picture:
    """The layer of that name, or else the likeliest."""
    kind = image.format_name()
    if kind == "openexr":
        count = image.spec().get_int_attribute("oiio:subimages", 1)
        parts = [ImageSpec(image.spec(part, 0)) for part in range(count)]
        layers = exr_layers.layers_of(parts)
    else:
        parts = [ImageSpec(image.spec())]
        layers = [Layer(PLAIN, 0, _channels_by_position(parts[0]), Rank.PLAIN)]
    if name:
        if not (layer := exr_layers.named_layer(name, layers, parts)):
            held = listed([layer.name for layer in layers] or parts[0].channelnames)
            raise FootageError(f"{path} has no layer {name!r}, only {held}")
        picture = Picture(kind, parts, layer, "as asked")
    elif not layers:
        check_part(path, parts[0])
        raise FootageError(f"{path} has no colour channels, only {listed(parts[0].channelnames)}")
    else:
        picture = _likeliest(kind, parts, layers, is_stored=name == FIRST)
    check_part(path, picture.spec)
    return replace(picture, has_more_pages=_has_more_pages(image))


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_MAX_NAMED]) + (", ..." if names[_MAX_NAMED:] else "")


def _likeliest(kind: str, parts: list[ImageSpec], layers: list[Layer], is_stored: bool) -> Picture:
    best = exr_layers.best_layer(layers)
    layer = exr_layers.first_layer(layers, parts) if is_stored else best
    others = [other.name for other in layers if other != layer]
    if layer != best:
        doubt = f"is read from its layer {layer.name}, as for the shot, not from {best.name}"
        return Picture(kind, parts, layer, "as stored with the shot", doubt)
    if layer.rank <= Rank.BEAUTY:
        return Picture(kind, parts, layer, "the beauty" if others else None)
    if not others and layer.rank != Rank.UTILITY:
        return Picture(kind, parts, layer)
    what = "a utility pass" if layer.rank == Rank.UTILITY else "a guess"
    doubt = f"has no layer with a beauty's name, so {layer.name} is read, which is {what}"
    if not others:
        return Picture(kind, parts, layer, None, doubt)
    return Picture(kind, parts, layer, what, f"{doubt} (it also has {listed(others)})")


def _channels_by_position(spec: ImageSpec) -> tuple[int, ...]:
    """A channel after the colours is alpha only if the file says so."""
    is_grey_tiff = spec.getattribute("tiff:PhotometricInterpretation") in _GREY_TIFFS
    colour = (0, 0, 0) if spec.nchannels < 3 or is_grey_tiff else (0, 1, 2)
    alpha = min(spec.alpha_channel, spec.nchannels - 1)  # OpenImageIO counts a GIF's from 1
    return (*colour, alpha) if alpha > colour[-1] else colour


def _has_more_pages(image: ImageInput) -> bool:
    """Of an animation. The further images of other formats are previews or layers."""
    if not image.spec().get_int_attribute("oiio:Movie"):
        return False
    has_more = image.seek_subimage(1, 0)
    image.seek_subimage(0, 0)
    image.geterror()
    return has_more
