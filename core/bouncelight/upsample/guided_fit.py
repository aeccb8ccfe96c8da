"""Guided upsampling of the solved light: the local linear model of He, Sun and Tang (2013).

The light's log level and each bounce's share p are fitted to the log chroma g in a window:

    p = mean p + a . (g - mean g),   a = (cov(g, g) + diag(grain^2))^-1 cov(g, p)

Where spill shows as a change of chroma the fit follows it into detail finer than the solve; where
the material changes and the light does not, it is flat.
"""

import numpy as np

from bouncelight.arrays import Floats, empty
from bouncelight.devices.language import (
    add,
    block,
    blocks,
    cross_terms,
    kernel,
    lane,
    lanes,
    load,
    row,
    scale,
    simd,
    store,
    subtract,
    symmetric_solve,
    times,
)
from bouncelight.devices.placement import device_of
from bouncelight.imaging import filters
from bouncelight.imaging.push_pull import fill, fill_weighted
from bouncelight.model.palette import Palette
from bouncelight.solver.priors import WorkingFrame

WINDOW = 1.0
# Variation in u, v and brightness below these is grain, which the fits should not follow.
LEVEL_GRAIN = (0.1, 0.1, 0.06)
SHARE_GRAIN = (0.03, 0.03, 0.1)

# The planes of a fit: the guide's mean; these for each value; and then each value on the screen.
FIRST_VALUE = 3
MEAN, SLOPE, PLANES_PER_VALUE = 0, 1, 4
# The planes of local means: the guide, its squares, and each value alone and times the guide.
_SQUARES, _VALUES = 3, 9


def fit_light(palette: Palette, frame: WorkingFrame, values: Floats) -> Floats:
    """Fit each bounce's share, and the level if `values` goes on to that, on the foreground.

    The screen's light is smooth, and is only filled in.
    """
    guide, size = frame.log_chroma, filters.size_of(frame.log_chroma)
    has_screen, device = palette.backing is not None, device_of(guide)
    weight = frame.foreground

    weighted = empty(1 + _VALUES + PLANES_PER_VALUE * len(values), *size, like=guide)
    weighted[0] = weight
    device.run(_weigh, range(size[0]), guide, values, weight, weighted[1:])
    means = fill_weighted(weighted, WINDOW)
    grains = np.array([SHARE_GRAIN] * len(palette.colors) + [LEVEL_GRAIN], np.float32)
    on_screen = FIRST_VALUE + PLANES_PER_VALUE * len(values)
    fit = empty(on_screen + len(values), *size, like=guide)
    device.run(_regress, range(size[0]), means, device.constant(grains[: len(values)]), fit)
    fit[on_screen:] = fill(values, 1 - frame.foreground, WINDOW) if has_screen else 0
    return fit


@kernel
def _weigh(
    top: int, bottom: int, guides: Floats, values: Floats, weights: Floats, weighted: Floats
) -> None:
    for y in range(top + block(), bottom, blocks()):
        for x in simd(lane(), weights.shape[1], lanes()):
            guide, weight = load(guides, 0, y, x), weights[y, x]
            store(weighted, 0, y, x, scale(guide, weight))
            store(weighted, _SQUARES, y, x, scale(times(guide, guide), weight))
            store(weighted, _SQUARES + 3, y, x, scale(cross_terms(guide), weight))
        for n in range(values.shape[0]):
            first = _VALUES + PLANES_PER_VALUE * n
            for x in simd(lane(), weights.shape[1], lanes()):
                value = values[n, y, x] * weights[y, x]
                weighted[first + MEAN, y, x] = value
                store(weighted, first + SLOPE, y, x, scale(load(guides, 0, y, x), value))


@kernel
def _regress(top: int, bottom: int, means: Floats, grains: Floats, fit: Floats) -> None:
    for y in range(top + block(), bottom, blocks()):
        for n in range(grains.shape[0]):
            grain = row(grains, n)
            source, target = _VALUES + PLANES_PER_VALUE * n, FIRST_VALUE + PLANES_PER_VALUE * n
            for x in simd(lane(), fit.shape[2], lanes()):
                guide, value = load(means, 0, y, x), means[source + MEAN, y, x]
                diagonal = subtract(load(means, _SQUARES, y, x), times(guide, guide))
                off = subtract(load(means, _SQUARES + 3, y, x), cross_terms(guide))
                diagonal = add(diagonal, times(grain, grain))
                together = subtract(load(means, source + SLOPE, y, x), scale(guide, value))
                store(fit, 0, y, x, guide)
                fit[target + MEAN, y, x] = value
                store(fit, target + SLOPE, y, x, symmetric_solve(diagonal, off, together))
