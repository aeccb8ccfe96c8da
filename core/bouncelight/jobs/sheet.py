"""Labelled pictures in a grid, in 8-bit sRGB."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from bouncelight import clips
from bouncelight.arrays import Floats
from bouncelight.errors import InputError
from bouncelight.footage.atomic import replacing
from bouncelight.footage.color.encoding import linear_to_srgb
from bouncelight.imaging import filters
from bouncelight.jobs.options import PathLike
from bouncelight.model.palette import Palette
from bouncelight.wording import display_color, name_color

Canvas = NDArray[np.uint8]

_PAPER, _INK, _FAINT_INK = (27, 28, 31), (232, 233, 236), (150, 153, 160)
_MARGIN, _GAP, _LINE = 24, 12, 30
_SWATCH, _SWATCH_PITCH = 40, 204
_TILE_PIXELS, _LONGEST_TILE, _NARROWEST_CELL = 130_000, 640, 260


class Tile(NamedTuple):
    label: str
    image: Floats
    """(H, W, 3), linear, with white at 1."""
    remark: str = ""


def check_sheet_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".png", ".jpg", ".jpeg"):
        raise InputError(f"cannot write {path}: a contact sheet is a .png or a .jpg")


def write_sheet(
    path: Path,
    title: str,
    palette: Palette,
    tiles: Sequence[Tile],
    *,
    columns: int,
    pixel_aspect: float = 1.0,
) -> None:
    size = _tile_size(tiles[0].image, pixel_aspect)
    across, down = max(size[1], _NARROWEST_CELL) + _GAP, size[0] + _LINE + _GAP
    width = columns * across - _GAP
    swatches_across = width // _SWATCH_PITCH
    swatch_rows = math.ceil(len(palette.colors) / swatches_across)
    swatches_top = _MARGIN + _LINE + _GAP
    tiles_top = swatches_top + swatch_rows * (_SWATCH + _GAP) + _GAP
    height = tiles_top + math.ceil(len(tiles) / columns) * down
    canvas = np.full((height, width + 2 * _MARGIN, 3), _PAPER, np.uint8)

    _write(canvas, title, _MARGIN, _MARGIN + 20, size=22, weight=600)
    for index in range(len(palette.colors)):
        row, column = divmod(index, swatches_across)
        x, y = _MARGIN + column * _SWATCH_PITCH, swatches_top + row * (_SWATCH + _GAP)
        _draw_swatch(canvas, palette, index, x, y)
    for index, tile in enumerate(tiles):
        row, column = divmod(index, columns)
        _draw_tile(canvas, tile, size, _MARGIN + column * across, tiles_top + row * down)
    with replacing(path) as temporary:
        temporary.write_bytes(cv2.imencode(path.suffix, canvas[..., ::-1])[1].tobytes())


def _tile_size(image: Floats, pixel_aspect: float) -> filters.Size:
    height, width = image.shape[0], image.shape[1] * pixel_aspect
    scale = min(math.sqrt(_TILE_PIXELS / (height * width)), _LONGEST_TILE / max(height, width))
    return max(1, round(height * scale)), max(1, round(width * scale))


def _draw_swatch(canvas: Canvas, palette: Palette, index: int, x: int, y: int) -> None:
    base = palette.colors[index]
    canvas[y : y + _SWATCH, x : x + _SWATCH] = display_color(base.color)
    share = f"{base.share:.1%} of the picture" if base.share else "outside the frame"
    _write(canvas, name_color(palette, index), x + _SWATCH + 10, y + 16)
    _write(canvas, share, x + _SWATCH + 10, y + 36, size=13, ink=_FAINT_INK)


def _draw_tile(canvas: Canvas, tile: Tile, size: filters.Size, x: int, y: int) -> None:
    planes = filters.resize(np.clip(np.nan_to_num(clips.to_planes(tile.image)), 0, 1), size)
    canvas[y : y + size[0], x : x + size[1]] = np.rint(255 * linear_to_srgb(clips.to_image(planes)))
    end = _write(canvas, tile.label, x, y + size[0] + 20)
    _write(canvas, tile.remark, end + 10, y + size[0] + 20, size=13, ink=_FAINT_INK)


def _write(
    canvas: Canvas,
    text: str,
    x: int,
    baseline: int,
    *,
    size: int = 16,
    weight: int = 400,
    ink: tuple[int, int, int] = _INK,
) -> int:
    """Returns where the text ends."""
    end, _ = cv2.putText(canvas, text, (x, baseline), ink, cv2.FontFace("sans"), size, weight)
    return end[0]
