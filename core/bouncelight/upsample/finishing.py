"""Work out a frame's full-size layers a tile at a time, and hand each tile on while it is in cache.

At 1080p the layers are over a hundred megabytes. A trip to memory and back would cost more than
they take to compute, so they are stored only if that is what the consumer does with them.
"""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bouncelight.arrays import Floats, Ints, empty
from bouncelight.devices import Cpu
from bouncelight.devices.cpu import launch
from bouncelight.devices.cpu.binding import Call, bind
from bouncelight.devices.language import SIMD_WIDTH, Vector, kernel
from bouncelight.devices.placement import is_on_gpu
from bouncelight.devices.routine import Routine
from bouncelight.imaging.bilinear import row_buffer
from bouncelight.imaging.proxy import Proxy
from bouncelight.imaging.tile import (
    MATTES,
    TILE_ROWS,
    TILE_WIDTH,
    planes_of,
    strips,
)
from bouncelight.matting.discriminant import PLANES, Keyers
from bouncelight.matting.local_colors import COARSENESS
from bouncelight.matting.screen.matte import bare_until
from bouncelight.matting.unmixing import unmix_tile
from bouncelight.model.palette import as_rgb
from bouncelight.upsample.light import NO_LIGHT, Light, light_tile
from bouncelight.upsample.rows import Planes, load_row
from bouncelight.upsample.whole_frame import finish_whole

_NO_CONSTANTS = empty(0)
_MIN_STRIPS_PER_THREAD = 8


class Consumer(NamedTuple):
    anywhere: Call
    on_screen: Call
    """For a tile that the screen covers wholly."""
    reads_tile_on_screen: bool
    """If not, it reads only whole pictures there, and may be given several tiles at once."""
    needs_light_on_screen: bool


def finish(
    cpu: Cpu,
    proxy: Proxy,
    keyers: Keyers,
    light: Light | None,
    consumer: Callable[[Planes, Floats], Consumer],
) -> None:
    """Each thread has a tile, and asks for a consumer of those planes of it."""
    light, colors = light or NO_LIGHT, len(keyers.planes)
    edges = np.array(strips(proxy.size[0], max(light.factor, COARSENESS * proxy.factor)), np.int32)
    slots, screen = keyers.screen
    pixels, white = proxy.image.reshape(proxy.size[0], -1), as_rgb(proxy.white)

    def finish_strips(indices: range) -> None:
        tile = empty(TILE_ROWS * (MATTES + colors + len(light.units)), 1, TILE_WIDTH)
        anywhere, on_screen, *needs = consumer(Planes.within(planes_of(tile), colors), tile)
        launch(
            _finish, indices, edges, pixels, white, proxy.factor, keyers.planes, keyers.max_alphas,
            slots, screen, *light, tile, *anywhere, *on_screen,
            *needs,
        )  # fmt: skip

    cpu.share(finish_strips, range(len(edges) - 1), _MIN_STRIPS_PER_THREAD)


def stored(cpu: Cpu, proxy: Proxy, keyers: Keyers, light: Light | None = None) -> Planes:
    """With no `light`, the transport has no planes."""
    if is_on_gpu(proxy.image):
        return finish_whole(proxy, keyers, light)
    counts = len(light.units) if light else 0, len(keyers.planes), 3
    whole = Planes(*(empty(count, *proxy.size) for count in counts))

    def copying(planes: Planes, tile: Floats) -> Consumer:
        copy = _copy([*chain(*planes)], [*chain(*whole)], tile)
        return Consumer(copy, copy, reads_tile_on_screen=True, needs_light_on_screen=True)

    finish(cpu, proxy, keyers, light, copying)
    return whole


def _copy(sources: Sequence[Floats], targets: Sequence[Floats], tile: Floats) -> Call:
    indices = range(len(sources))
    routine = Routine(tuple(("image", n, 0) for n in indices), tuple((n,) for n in indices))
    return bind(routine, [*sources, *targets], _NO_CONSTANTS, tile)


@kernel
def _finish(
    first: int,
    last: int,
    edges: Ints,
    pixels: Floats,
    white: Vector,
    factor: int,
    keyers: Floats,
    max_alphas: Floats,
    slots: Ints,
    screen: Floats,
    fit: Floats,
    fit_factor: int,
    units: Floats,
    memory: Floats,
    anywhere: Callable[[int, int, int, int, int], None],
    anywhere_table: NDArray[np.int64],
    on_screen: Callable[[int, int, int, int, int], None],
    on_screen_table: NDArray[np.int64],
    reads_tile_on_screen: bool,
    needs_light_on_screen: bool,
) -> None:
    tile = memory.reshape((len(memory), 1, TILE_WIDTH))  # so that the compiler knows its strides
    width, has_screen = pixels.shape[1] // 3, len(slots) > 0
    for strip in range(first, last):
        top, bottom = int(edges[strip]), int(edges[strip + 1])
        wide_keyer = row_buffer(PLANES, top, bottom, COARSENESS * factor)
        wide_max_alpha, wide_fit = (
            row_buffer(1, top, bottom, factor),
            row_buffer(len(fit), top, bottom, fit_factor),
        )
        start = 0
        while start < width:
            if has_screen and not reads_tile_on_screen:
                # In whole registers, so that the next tile starts on one.
                end = bare_until(slots, factor, top, bottom, start, width)
                end = end if end == width else end // SIMD_WIDTH * SIMD_WIDTH
                if end - start >= SIMD_WIDTH:
                    on_screen(top, start, bottom - top, end - start, on_screen_table.ctypes.data)
                    start = end
                    continue
            left = max(min(start, width - SIMD_WIDTH), 0)  # a consumer takes whole registers
            box = top, bottom, left, min(TILE_WIDTH, width - left)
            for y in range(top, bottom):
                load_row(pixels, y, left, white, tile, (y - top) * (len(tile) // TILE_ROWS), box[3])
            is_bare = unmix_tile(
                keyers,
                max_alphas,
                slots,
                screen,
                factor,
                white,
                box,
                wide_keyer,
                wide_max_alpha,
                tile,
            )
            if len(units) and (needs_light_on_screen or not is_bare):
                light_tile(fit, fit_factor, units, has_screen, is_bare, white, box, wide_fit, tile)
            if is_bare:
                on_screen(top, left, bottom - top, box[3], on_screen_table.ctypes.data)
            else:
                anywhere(top, left, bottom - top, box[3], anywhere_table.ctypes.data)
            start += TILE_WIDTH
