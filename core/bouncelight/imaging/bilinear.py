"""Bilinear upsampling by a whole factor, without ever holding the planes at full size.

Pixel p reads the coarse position (p + 0.5) / factor - 0.5. The few coarse rows around a tile are
upsampled along x, and kernels blend two of those as they go.
"""

from typing import TypeAlias

import numpy as np

from bouncelight.arrays import Floats, empty
from bouncelight.devices.language import (
    SIMD_WIDTH,
    Vector,
    block,
    blocks,
    inline,
    kernel,
    lane,
    lanes,
    simd,
)
from bouncelight.devices.placement import device_of
from bouncelight.devices.scratch import scratch
from bouncelight.imaging.tile import TILE_WIDTH, Box

RowPosition: TypeAlias = tuple[int, float]
"""The buffered row above a full-size row's centre, and how far down from that it lies."""


@inline
def cell_before(pixel: int, factor: int) -> int:
    """The last coarse row or column whose centre is not past the pixel's. It may be -1."""
    return (pixel - factor // 2) // factor


@inline
def row_buffer(planes: int, top: int, bottom: int, factor: int) -> Floats:
    """What `upsample_rows` fills, for any tile of these rows: (rows, planes, columns)."""
    rows = cell_before(bottom - 1, factor) - cell_before(top, factor) + 2
    return scratch(rows, planes, TILE_WIDTH + SIMD_WIDTH)


@inline
def upsample_rows(
    planes: Floats, first: int, last: int, factor: int, box: Box, wide: Floats
) -> None:
    """These planes around the tile, into the same planes of `wide`. Edges repeat."""
    top, _, left, width = box
    for row in range(wide.shape[0]):
        y = min(max(cell_before(top, factor) + row, 0), planes.shape[1] - 1)
        if factor == 1:
            for n in range(first, last):
                for x in simd(width):
                    wide[row, n, x] = planes[n, y, left + x]
        elif factor == 2 and left % 2 == 0:
            _upsample_small(planes, first, last, y, 2, box, wide, row)
        elif factor == 4 and left % 4 == 0:
            _upsample_small(planes, first, last, y, 4, box, wide, row)
        else:
            _upsample_row(planes, first, last, y, factor, box, wide, row)


@inline
def _upsample_small(
    planes: Floats, first: int, last: int, y: int, factor: int, box: Box, wide: Floats, row: int
) -> None:
    """Many cells to a register, which takes an even `factor` that the compiler knows."""
    start, half, step = box[2] // factor, factor // 2, 1.0 / float(factor)
    cells = min(TILE_WIDTH // factor, planes.shape[2] - 1 - start)
    for n in range(first, last):
        before, value = planes[n, y, max(start - 1, 0)], planes[n, y, start]
        for i in range(half):
            wide[row, n, i] = before + (value - before) * (float(half + i) + 0.5) * step
            wide[row, n, cells * factor + half + i] = planes[n, y, start + cells]
        for x in simd(cells):
            value = planes[n, y, start + x]
            rise = (planes[n, y, start + x + 1] - value) * step
            for i in range(factor):
                wide[row, n, x * factor + half + i] = value + rise * (float(i) + 0.5)


@inline
def _upsample_row(
    planes: Floats, first: int, last: int, y: int, factor: int, box: Box, wide: Floats, row: int
) -> None:
    """A register at a time from each cell's centre. The next cell overwrites any excess."""
    _, _, left, width = box
    cell, at, step = cell_before(left, factor), 0, 1.0 / float(factor)
    while at < width:
        start = (float(left + at - cell * factor) + 0.5) * step - 0.5
        this, following = max(cell, 0), min(cell + 1, planes.shape[2] - 1)
        for n in range(first, last):
            value = planes[n, y, this]
            rise = planes[n, y, following] - value
            _store_line(wide, n, row, at, value + rise * start, rise * step)
        end = (cell + 1) * factor + factor // 2 - left
        cell, at = (cell + 1, end) if end <= at + SIMD_WIDTH else (cell, at + SIMD_WIDTH)


@inline
def _store_line(wide: Floats, n: int, row: int, at: int, start: float, slope: float) -> None:
    for x in simd(SIMD_WIDTH):
        wide[row, n, at + x] = start + slope * float(np.int32(x))


def whole_row_buffer(planes: Floats, factor: int, height: int, width: int) -> Floats:
    """For a GPU, whose one tile is the whole picture: `row_buffer` and `upsample_rows` at once."""
    rows = cell_before(height - 1, factor) - cell_before(0, factor) + 2
    wide = empty(rows, len(planes), width, like=planes)
    device_of(planes).run(_upsample_whole_rows, range(rows), planes, factor, wide)
    return wide


@kernel
def _upsample_whole_rows(top: int, bottom: int, planes: Floats, factor: int, wide: Floats) -> None:
    for row in range(top + block(), bottom, blocks()):
        y = min(max(cell_before(0, factor) + row, 0), planes.shape[1] - 1)
        for n in range(planes.shape[0]):
            for x in simd(lane(), wide.shape[2], lanes()):
                cell, across = cell_before(x, factor), row_position(0, x, factor)[1]
                value = planes[n, y, max(cell, 0)]
                rise = planes[n, y, min(cell + 1, planes.shape[2] - 1)] - value
                wide[row, n, x] = value + across * rise


@inline
def row_position(top: int, y: int, factor: int) -> RowPosition:
    above = cell_before(y, factor)
    down = (float(y - above * factor) + 0.5) / float(factor) - 0.5
    return above - cell_before(top, factor), down


@inline
def sample(wide: Floats, n: int, position: RowPosition, x: int) -> float:
    above, down = position
    return float(wide[above, n, x] + down * (wide[above + 1, n, x] - wide[above, n, x]))


@inline
def sample_vector(wide: Floats, n: int, position: RowPosition, x: int) -> Vector:
    return (
        sample(wide, n, position, x),
        sample(wide, n + 1, position, x),
        sample(wide, n + 2, position, x),
    )
