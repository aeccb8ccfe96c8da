"""One frame's matte of the screen. Most cells are wholly bare or solid, and hold no pixels."""

from typing import NamedTuple

import numpy as np

from bouncelight.arrays import Floats, Ints, Mask, empty
from bouncelight.devices.language import SIMD_WIDTH, Vector, inline, load, simd, store, times
from bouncelight.imaging.proxy import Proxy
from bouncelight.imaging.tile import MATTES, SEEN, SURFACE, TILE_ROWS, Box
from bouncelight.matting.network import Network
from bouncelight.matting.screen import context, edges, neighbourhoods

BARE_CELL, SOLID_CELL = -1, -2
# A cell is left whole if its chance of being bare, or of being solid, is above this.
SURE = 0.7
# Less cover than this counts as none, so that "the first object here" survives half floats.
MIN_COVER = 0.001
# Cells go through the network in batches of about so many pixels, which stay in cache.
_BATCH = 3000


class ScreenMatte(NamedTuple):
    slots: Ints
    """(h, w): for each cell, BARE_CELL, SOLID_CELL, or where its pixels begin, row by row."""
    pixels: Floats
    """(4, 1, N): the screen's cover, and its normalised colour."""

    def shrunk(self, factor: int) -> "ScreenMatte":
        """With one pixel for each cell."""
        by_cell = self.pixels.reshape(4, 1, -1, factor * factor)
        sums = np.einsum("cnip,nip->cni", by_cell, by_cell[0])
        sums[0] = np.einsum("nip->ni", by_cell[0])
        sums[1:] /= np.maximum(sums[0], 1e-9)
        sums[0] /= factor * factor
        return ScreenMatte(np.where(self.slots < 0, self.slots, self.slots // factor**2), sums)


NO_SCREEN = ScreenMatte(np.empty((0, 0), np.int32), empty(4, 1, 0))


def mixed_cells(local: Floats) -> Mask:
    is_mixed: Mask = np.maximum(local[context.BARE], local[context.SOLID]) < SURE
    return is_mixed


def screen_matte(network: Network, proxy: Proxy, local: Floats) -> ScreenMatte:
    """`local` is the frame's context."""
    area, is_mixed = proxy.factor**2, mixed_cells(local)
    is_bare = local[context.BARE] > local[context.SOLID]
    slots = np.where(is_bare, np.int32(BARE_CELL), np.int32(SOLID_CELL))
    count = int(is_mixed.sum())
    slots[is_mixed] = np.arange(count) * area

    # An odd number of registers, or all planes would compete for the same sets of the cache.
    batch = SIMD_WIDTH * (_BATCH // (SIMD_WIDTH * area) | 1)
    cells = np.zeros((2, count + -count % batch), np.int32)
    cells[:, :count] = np.nonzero(is_mixed)
    pixels = empty(4, count, area)
    for start in range(0, count, batch):
        some = cells[:, start : start + batch].copy()
        unmixed = edges.unmix(network, neighbourhoods.describe(network.cpu, proxy, local, some))
        pixels[:, start : start + batch] = unmixed.swapaxes(1, 2)[:, : count - start]
    return ScreenMatte(slots, pixels.reshape(4, 1, count * area))


@inline
def screen_tile(
    slots: Ints, pixels: Floats, factor: int, white: Vector, box: Box, total: int, tile: Floats
) -> bool:
    """Fill in the first matte, the mattes' `total` and the surface. Is it all bare screen?"""
    top, bottom, left, width = box
    first, last = left // factor, (left + width - 1) // factor + 1
    least, most = slots[top // factor, first], slots[top // factor, first]
    for row in range(top // factor, (bottom - 1) // factor + 1):
        for cell in range(first, last):
            least, most = min(least, slots[row, cell]), max(most, slots[row, cell])
    is_uniform = least == most and most < 0
    for y in range(top, bottom):
        at, cover = (y - top) * (len(tile) // TILE_ROWS), 0.0 if most == SOLID_CELL else 1.0
        for x in simd(width):
            tile[at + MATTES, 0, x] = cover
            store(tile, at + SURFACE, 0, x, load(tile, at + SEEN, 0, x))
        if not is_uniform:
            _copy_row(slots, pixels, factor, y, left, width, tile, at)
        for x in simd(width):
            cover = tile[at + MATTES, 0, x]
            cover = 1.0 if cover > 1.0 - MIN_COVER else cover if cover > MIN_COVER else 0.0
            gain = white if cover > 0.0 else (0.0, 0.0, 0.0)
            tile[at + MATTES, 0, x], tile[at + total, 0, x] = cover, cover
            store(tile, at + SURFACE, 0, x, times(load(tile, at + SURFACE, 0, x), gain))
    return bool(is_uniform and most == BARE_CELL)


@inline
def _copy_row(
    slots: Ints, pixels: Floats, factor: int, y: int, left: int, width: int, tile: Floats, at: int
) -> None:
    row, within = y // factor, y % factor * factor
    for cell in range(left // factor, (left + width - 1) // factor + 1):
        slot, start = slots[row, cell], cell * factor - left
        if slot == BARE_CELL:
            continue
        for x in range(max(start, 0), min(start + factor, width)):
            if slot == SOLID_CELL:
                tile[at + MATTES, 0, x] = 0.0
            else:
                tile[at + MATTES, 0, x] = pixels[0, 0, slot + within + x - start]
                store(tile, at + SURFACE, 0, x, load(pixels, 1, 0, slot + within + x - start))
