"""Finishing on a GPU. The picture is one tile, and each step is a launch over all of its rows.

The steps are those of `finishing`, without its ways round bare screen and absent objects.
"""

from bouncelight.arrays import Floats, Ints, zeros
from bouncelight.devices.language import Vector, block, blocks, kernel
from bouncelight.devices.placement import device_of
from bouncelight.imaging.bilinear import row_position, whole_row_buffer
from bouncelight.imaging.proxy import Proxy
from bouncelight.imaging.tile import MATTES, planes_of
from bouncelight.matting.discriminant import Keyers
from bouncelight.matting.local_colors import COARSENESS
from bouncelight.matting.screen.matte import screen_row
from bouncelight.matting.unmixing import CLAIMED, claim_row, unmix_row
from bouncelight.model.palette import as_rgb
from bouncelight.upsample.light import NO_LIGHT, Light, fit_row, shares_to_light, value_count
from bouncelight.upsample.rows import Planes, load_row


def finish_whole(proxy: Proxy, keyers: Keyers, light: Light | None) -> Planes:
    device, (height, width), white = device_of(proxy.image), proxy.size, as_rgb(proxy.white)
    light, colors, rows = light or NO_LIGHT, len(keyers.planes), range(height)
    planes, has_screen = MATTES + colors + len(light.units), len(keyers.screen.slots) > 0
    tile = zeros(height * planes, 1, width, like=proxy.image)

    device.run(_load, rows, proxy.image.reshape(height, -1), white, planes, tile)
    if has_screen:
        device.run(_key_screen, rows, *keyers.screen, proxy.factor, white, planes, tile)
    for color in range(has_screen, colors):
        keyer = whole_row_buffer(keyers.planes[color], COARSENESS * proxy.factor, *proxy.size)
        most = whole_row_buffer(keyers.max_alphas[color : color + 1], proxy.factor, *proxy.size)
        device.run(_key_object, rows, keyer, most, proxy.factor, color, white, planes, tile)
    if len(light.units):
        fit = whole_row_buffer(light.fit, light.factor, *proxy.size)
        units, values = device.constant(light.units), value_count(len(light.fit))
        device.run(_light, rows, fit, light.factor, units, values, has_screen, white, planes, tile)
    return Planes.within(planes_of(tile, height), colors)


@kernel
def _load(top: int, bottom: int, pixels: Floats, white: Vector, planes: int, tile: Floats) -> None:
    for y in range(top + block(), bottom, blocks()):
        load_row(pixels, y, 0, white, tile, y * planes, tile.shape[2])


@kernel
def _key_screen(
    top: int,
    bottom: int,
    slots: Ints,
    pixels: Floats,
    factor: int,
    white: Vector,
    planes: int,
    tile: Floats,
) -> None:
    for y in range(top + block(), bottom, blocks()):
        screen_row(slots, pixels, factor, y, white, CLAIMED, tile, y * planes)


@kernel
def _key_object(
    top: int,
    bottom: int,
    keyer: Floats,
    max_alpha: Floats,
    factor: int,
    color: int,
    white: Vector,
    planes: int,
    tile: Floats,
) -> None:
    for y in range(top + block(), bottom, blocks()):
        position, fine = row_position(0, y, COARSENESS * factor), row_position(0, y, factor)
        at, width = y * planes, tile.shape[2]
        blends = claim_row(keyer, position, max_alpha, fine, color, white, tile, at, width)
        if blends > 0.0:
            unmix_row(keyer, position, color, white, tile, at, width)


@kernel
def _light(
    top: int,
    bottom: int,
    fit: Floats,
    factor: int,
    units: Floats,
    values: int,
    has_screen: bool,
    white: Vector,
    planes: int,
    tile: Floats,
) -> None:
    lights = int(units.shape[0])
    for y in range(top + block(), bottom, blocks()):
        position, at, width = row_position(0, y, factor), y * planes, tile.shape[2]
        transport = at + planes - lights
        fit_row(fit, position, values, lights, has_screen, white, tile, at, transport, width)
        shares_to_light(units, values == lights, tile, at, transport, width)
