"""An object's share of the light at each pixel.

Where base colours cover the object, the solve has measured its bounce together with that of their
other objects, and each is given its share by form factor. The bounce of the rest of it, such as
all of a white object's, cannot be told from direct light, and is its form factor alone.
"""

import numpy as np

from bouncelight.arrays import RGB, Floats, contiguous, empty
from bouncelight.devices.cpu import launch
from bouncelight.devices.language import clamp, exp, inline, kernel, ramp, simd
from bouncelight.devices.scratch import scratch
from bouncelight.edits.target import SOLID
from bouncelight.imaging import chroma, filters
from bouncelight.imaging.chroma import LUMA
from bouncelight.model.layers import Layers
from bouncelight.objects import pictures
from bouncelight.palette.form_factor import spread_light

# The solve may take a pale surface of the object's hue for its bounce, and too much looks
# worse than too little. So the bounce levels off at this multiple of its form factor, and at this
# share of the light's weakest channel. These were chosen on the rendered shots and the photographs.
MAX_OVER_FORM_FACTOR, MAX_SHARE = 20.0, 0.28
# What no solve has measured is this multiple of the form factor.
UNMEASURED = 1.1
BRIGHTEST_PAINT = 2.5
"""As a multiple of the object's mean."""
_SAMPLES = 30_000


def base_color_of(layers: Layers, matte: Floats) -> int | None:
    """The one that covers most of the object, if any does."""
    covered = [float((matte * each).sum() / matte.sum()) for each in layers.mattes]
    return int(np.argmax(covered)) if max(covered, default=0) > 0.5 else None


def light_share(layers: Layers, matte: Floats, color: RGB) -> Floats:
    """(H, W), as `ObjectSelection.bounce`."""
    step = filters.factor_for(layers.size, _SAMPLES)
    sampled = np.s_[..., ::step, ::step]
    brightness = chroma.transform(LUMA[None], pictures.finite(layers.plate_planes[sampled]))[0]
    # Only paint throws the new colour. A badge on black cloth outshines all of the cloth.
    thrown = matte[sampled] * np.minimum(brightness, BRIGHTEST_PAINT * float(LUMA @ color))
    rows, columns = (  # since the mattes may be coarser than the plate
        np.arange(0, side, step) * cells // side
        for side, cells in zip(layers.size, filters.size_of(layers.mattes), strict=True)
    )
    mattes = layers.mattes.take(rows, 1).take(columns, 2)
    unclaimed = np.maximum(1 - mattes.sum(0), 0)
    sources = [mattes * thrown, mattes * brightness, [unclaimed * thrown, thrown]]
    near, count = spread_light(np.concatenate(sources)), len(mattes)
    shares = np.minimum(near[:count] / np.maximum(near[count:-2], 1e-20), 1)

    strengths, transport = layers.light_colors @ LUMA, contiguous(layers.transport[sampled])
    light = np.maximum(chroma.transform(strengths[None], transport)[0], 1e-20)
    unmeasured, whole = near[-2:] / filters.blur(light, 3)
    under_white = chroma.transform(layers.palette.light_table.T, transport)
    weakest = under_white.min(0) / np.maximum(chroma.transform(LUMA[None], under_white)[0], 1e-20)
    limit = np.minimum(MAX_OVER_FORM_FACTOR * whole, MAX_SHARE) * weakest + np.float32(1e-9)

    coarse = contiguous(np.concatenate([[limit, UNMEASURED * unmeasured], shares]))
    wide, bounce = filters.resize(coarse, (len(limit), layers.size[1])), empty(*layers.size)
    full_size = contiguous(layers.transport), contiguous(matte)
    launch(_limited_share, range(len(bounce)), wide, contiguous(strengths), *full_size, bounce)
    return bounce


@kernel
def _limited_share(
    top: int,
    bottom: int,
    wide: Floats,
    strengths: Floats,
    transport: Floats,
    matte: Floats,
    bounce: Floats,
) -> None:
    """`wide` has fewer rows than the picture: the limit, what is unmeasured, and then each share.

    bounce = limit tanh((unmeasured + sum_k share_k T_k / sum_k T_k) / limit), with T as luminance.
    """
    (height, width), last = bounce.shape, wide.shape[1] - 1
    sums = scratch(2, 1, width)
    for y in range(top, bottom):
        position = clamp((float(y) + 0.5) * float(last + 1) / float(height) - 0.5, 0.0, float(last))
        rows = int(position), min(int(position) + 1, last), position - float(int(position))
        for x in simd(width):
            sums[0, 0, x], sums[1, 0, x] = 0.0, strengths[0] * transport[0, y, x]
        for k in range(1, len(transport)):
            for x in simd(width):
                amount = strengths[k] * transport[k, y, x]
                sums[0, 0, x] += amount * _between(wide, k + 1, rows, x)
                sums[1, 0, x] += amount
        for x in simd(width):
            limit = _between(wide, 0, rows, x)
            share = _between(wide, 1, rows, x) + sums[0, 0, x] / max(sums[1, 0, x], 1e-20)
            levelled = limit * (1.0 - 2.0 / (exp(2.0 * share / limit) + 1.0))
            # An object's light on itself is part of its paint.
            bounce[y, x] = levelled * ramp(matte[y, x], (1.0, SOLID))


@inline
def _between(wide: Floats, plane: int, rows: tuple[int, int, float], x: int) -> float:
    above, below, down = rows
    return float(wide[plane, above, x] + down * (wide[plane, below, x] - wide[plane, above, x]))
