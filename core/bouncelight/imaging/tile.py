"""The piece of a frame that is being finished, small enough to stay in the processor's cache.

It is (TILE_ROWS * P, 1, TILE_WIDTH): for each of its rows, P planes that lie a fixed step apart.
A GPU has one tile, of the whole picture.
"""

from typing import TypeAlias

from bouncelight.arrays import Floats

TILE_WIDTH, TILE_ROWS = 128, 16

# The planes: the normalised plate, `Layers.surface`, four for a step's own use, and the mattes.
# `Layers.transport` comes last.
SEEN, SURFACE, SPARE, MATTES = 0, 3, 6, 10

Box: TypeAlias = tuple[int, int, int, int]
"""Where it lies: top, bottom, left and width, in full-size pixels."""


def planes_of(tile: Floats, rows: int = TILE_ROWS) -> Floats:
    """A (P, rows, columns) view."""
    return tile.reshape(rows, -1, tile.shape[2]).transpose(1, 0, 2)


def strips(height: int, factor: int) -> list[int]:
    """Where rows of tiles begin, and the last ends. They keep between the centres of rows that are
    `factor` apart, so that few of those are upsampled twice."""
    period = factor * max(TILE_ROWS // factor, 1)
    parts = -(-period // TILE_ROWS)
    starts = range(factor // 2 - period, height, period)
    tops = {start + period * part // parts for start in starts for part in range(parts)}
    return [0, *sorted(top for top in tops if 0 < top < height), height]
