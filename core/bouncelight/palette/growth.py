"""Grow a palette while a clip plays, as new things come into view."""

from dataclasses import replace

import numpy as np

from bouncelight.arrays import Floats, Mask
from bouncelight.imaging import chroma, proxy
from bouncelight.model.palette import Palette
from bouncelight.palette.choices import find_color
from bouncelight.palette.estimate import estimate_palette

# A chroma is new when it lies this far from every shade, plus this share of its own saturation.
NEW_CHROMA, NEW_SHARE = 0.15, 0.1
# Blends along edges are new chromas too, but few.
MIN_NEW_AREA = 0.005
# The colour of anything darker is mostly noise.
MIN_LEVEL = 0.04
# Each shade slows every frame down.
MAX_SHADES = 240
_SAMPLE_STEP = 3


def grown(palette: Palette, image: Floats, max_colors: int) -> Palette:
    """With what is new in an (H, W, 3) frame, up to `max_colors`, or else `palette` itself.

    The base colours that it has keep their numbers, so an edit goes on meaning the same.
    """
    frame = chroma.floored(proxy.normalise(proxy.thumbnail(image), palette.white))
    pixels = frame[:, ::_SAMPLE_STEP, ::_SAMPLE_STEP].reshape(3, -1).T
    is_new = _is_new(chroma.chroma_of(pixels), palette) & (pixels.max(1) > MIN_LEVEL)
    if is_new.mean() < MIN_NEW_AREA:
        return palette

    seen = estimate_palette(frame[None], [], [], max_colors)
    is_new = _is_new(np.array([shade.chroma for shade in seen.shades], np.float32), palette)
    arrivals = [shade for shade, new in zip(seen.shades, is_new, strict=True) if new]
    arrivals.sort(key=lambda shade: -shade.share)
    if not (arrivals := arrivals[: max(MAX_SHADES - len(palette.shades), 0)]):
        return palette

    colors = list(palette.colors)
    numbers: dict[int | None, int | None] = {}
    for index in sorted({s.base_color for s in arrivals if s.base_color is not None}):
        base = seen.colors[index]
        numbers[index] = find_color(palette, base.color)
        if numbers[index] is None and len(colors) < max_colors:
            numbers[index] = len(colors)
            colors.append(replace(base, is_backing=base.is_backing and not colors))
    first_material = 1 + max(shade.material for shade in palette.shades)
    materials = sorted({shade.material for shade in arrivals})
    shades = (
        replace(
            shade,
            material=first_material + materials.index(shade.material),
            base_color=numbers.get(shade.base_color),
        )
        for shade in arrivals
    )
    return replace(palette, colors=tuple(colors), shades=(*palette.shades, *shades))


def _is_new(chromas: Floats, palette: Palette) -> Mask:
    known = np.array([shade.chroma for shade in palette.shades], np.float32)
    gaps = np.linalg.norm(chromas[:, None] - known, axis=2).min(1)
    is_new: Mask = gaps > NEW_CHROMA + NEW_SHARE * np.linalg.norm(chromas, axis=1)
    return is_new
