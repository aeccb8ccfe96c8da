"""An object's share of the light at each pixel.

Where base colours cover the object, the solve has measured its bounce together with that of their
other objects, and each is given its share by form factor. The bounce of the rest of it, such as
all of a white object's, cannot be told from direct light, and is its form factor alone.
"""

import numpy as np

from bouncelight.arrays import RGB, Floats
from bouncelight.edits.selected import SOLID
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
UNMEASURED = 1.3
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
    mattes = layers.mattes[sampled]
    unclaimed = np.maximum(1 - mattes.sum(0), 0)
    sources = [mattes * thrown, mattes * brightness, [unclaimed * thrown, thrown]]
    near, count = spread_light(np.concatenate(sources)), len(mattes)
    shares = np.minimum(near[:count] / np.maximum(near[count:-2], 1e-20), 1)

    strengths = layers.light_colors @ LUMA
    light = np.maximum(chroma.transform(strengths[None], layers.transport)[0], 1e-20)
    unmeasured, whole = near[-2:] / filters.blur(np.ascontiguousarray(light[sampled]), 3)
    bounce = filters.resize(UNMEASURED * unmeasured, layers.size)
    for share, strength, amount in zip(shares, strengths[1:], layers.transport[1:], strict=True):
        if share.max() > 1e-3:
            bounce += filters.resize(strength * share, layers.size) * amount / light

    under_white = chroma.transform(layers.palette.light_table.T, layers.transport[sampled])
    weakest = under_white.min(0) / np.maximum(chroma.transform(LUMA[None], under_white)[0], 1e-20)
    limit = np.minimum(MAX_OVER_FORM_FACTOR * whole, MAX_SHARE) * weakest
    limit = filters.resize(limit + np.float32(1e-9), layers.size)
    # An object's light on itself is part of its paint.
    return limit * np.tanh(bounce / limit) * filters.ramp(matte, 1, SOLID)
