"""A frame's layers as the half-float RGB pictures of a shot folder, and back.

Light and surface are divided by the palette's exposure, so they sit in the middle of the half
range however dark or bright the plate is.
"""

import math
from collections.abc import Callable

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices.float16 import Halves
from bouncelight.footage.threads import codec_cpu
from bouncelight.model.layers import Layers
from bouncelight.model.palette import Palette
from bouncelight.settings import Storage
from bouncelight.shot import compact
from bouncelight.shot.files import BOUNDS
from bouncelight.shot.packing_kernels import pack_light, pack_planes

Pictures = Callable[[str], Floats]
"""Gives the (3, H, W) picture of the named sequence."""


def sequence_names(palette: Palette, storage: Storage = "full") -> list[str]:
    """Those that hold layers. A compact shot has `BOUNDS` besides."""
    count = len(palette.colors)
    names = [*_numbered("light", 1 + count), *_numbered("mattes", count), "surface"]
    return ["reflectance", *names] if storage == "full" else names


def pack(layers: Layers, storage: Storage = "full") -> dict[str, Floats]:
    """Each (3, H, W) picture, in the half floats that its file takes."""
    names, (height, width) = sequence_names(layers.palette, storage), layers.size
    bits = np.empty((3 * len(names), height, width), np.uint16)
    pictures = dict(zip(names, np.split(bits.view(np.float16), len(names)), strict=True))
    if storage == "full":
        _pack_full(layers, bits)
        return pictures
    compact.pack_compact(layers, bits)
    return pictures | {BOUNDS: compact.plate_bounds(layers.plate_planes) / layers.palette.exposure}


def _pack_full(layers: Layers, bits: Halves) -> None:
    plate, light, mattes, surface = (
        np.ascontiguousarray(planes, np.float32)
        for planes in (layers.plate_planes, layers.transport, layers.mattes, layers.surface)
    )
    rows, gain = range(layers.size[0]), 1 / layers.palette.exposure
    codec_cpu().run(pack_light, rows, plate, light, layers.light_colors, gain, bits)
    codec_cpu().run(pack_planes, rows, mattes, 1.0, 1 + math.ceil(len(light) / 3), bits)
    codec_cpu().run(pack_planes, rows, surface, gain, len(bits) // 3 - 1, bits)


def unpack(
    palette: Palette, pictures: Pictures, plate: Floats | None = None, storage: Storage = "full"
) -> Layers:
    """With no (3, H, W) `plate`, it is rebuilt from reflectance and light."""
    exposure, count = np.float32(palette.exposure), len(palette.colors)
    surface = pictures("surface") * exposure
    transport = _joined(pictures, "light", 1 + count) * exposure
    mattes = _joined(pictures, "mattes", count) if count else transport[:0]
    if plate is None:
        reflectance = pictures("reflectance")
        plate = reflectance * Layers(palette, surface, transport, mattes, surface).light_planes()
    if storage == "compact":
        surface = compact.whole_surface(surface, mattes, plate)
    return Layers(palette, plate, transport, mattes, surface)


def unpack_matte(pictures: Pictures, color: int) -> Floats:
    matte: Floats = pictures(_numbered("mattes", color + 1)[-1])[color % 3]
    return matte


def as_stored(layers: Layers, storage: Storage = "full") -> Layers:
    """Rounded as the folder would, so that an edit is the same whether or not a frame is solved."""
    pictures = pack(layers, storage)

    def picture(name: str) -> Floats:
        return pictures[name].astype(np.float32, "C")

    return unpack(layers.palette, picture, layers.plate_planes, storage)


def _numbered(stem: str, planes: int) -> list[str]:
    return [f"{stem}{file + 1:02}" for file in range(math.ceil(planes / 3))]


def _joined(pictures: Pictures, stem: str, planes: int) -> Floats:
    return np.concatenate([pictures(name) for name in _numbered(stem, planes)])[:planes]
