"""Whether a picked object is the shot's screen, whose key is a better matte than a pick's."""

import numpy as np

from bouncelight import clips
from bouncelight.arrays import Floats
from bouncelight.imaging import chroma, filters, proxy
from bouncelight.model.layers import Layers
from bouncelight.objects import pictures
from bouncelight.objects.superpixels import log_colors

# How much of each must lie within the other. A pick may take only a piece of a screen, such as
# the part on one side of the subject.
OBJECT_IN_SCREEN, SCREEN_IN_OBJECT = 0.94, 0.25
# The rest must be of the object's colour, but for this share of the screen: a wall that was taken
# for a screen may have the furniture in its key.
MAX_STRAY = 0.03
MAX_HUE_DEGREES, SATURATION = 15, (0.55, 1.8)


def is_screen(layers: Layers, matte: Floats) -> bool:
    if layers.palette.backing is None:
        return False
    size = proxy.proxy_size(layers.size)
    own, key = (
        filters.resize(each, size) for each in (matte, layers.mattes[layers.palette.backing])
    )
    if (own * key).sum() <= max(OBJECT_IN_SCREEN * own.sum(), SCREEN_IN_OBJECT * key.sum()):
        return False
    picture = pictures.finite(clips.to_image(filters.resize(layers.plate_planes, size)))
    tints = log_colors(picture / layers.palette.white)[..., :2]
    usual = np.average(tints.reshape(-1, 2), 0, own.ravel())
    strength = np.linalg.norm(tints, axis=-1) / (np.linalg.norm(usual) + 1e-6)
    alike = chroma.angle_between(tints, usual) < MAX_HUE_DEGREES
    alike &= (strength > SATURATION[0]) & (strength < SATURATION[1])
    return bool(key[~pictures.grown(alike | (own > 0.5), 3)].sum() < MAX_STRAY * key.sum())
