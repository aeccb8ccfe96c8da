"""The colour of the light at each pixel: the energy's terms on colour, with the level left out.

With a_k the bounce of base colour b_k as a multiple of the direct light, this minimises

    W |tint - chroma(1 + sum_k a_k b_k)|^2 + sum_k c_k |a_k - e_k|,   a_k >= 0

The tint is the pixel's chroma less its clustered reflectance's, so the data term holds exactly. W
is the clustering weight, and c_k and e_k are the bounce sparsity's weight and expected amount, all
as in `local_priors`. Each sweep linearises the chroma, and takes one exact step along each a_k.

Smoothness then comes from a bilateral filter within each surface. The screen's bounce loses only
ripples, which a relight would magnify, since a despill has to follow it into hair and folds.
"""

import numpy as np

from bouncelight.arrays import Floats, empty
from bouncelight.devices.elementary import exp_in_range, log_in_range
from bouncelight.devices.language import (
    add,
    block,
    blocks,
    clamp,
    kernel,
    lane,
    lanes,
    load,
    row,
    scale,
    simd,
    splat,
    store,
    times,
)
from bouncelight.devices.placement import device_of
from bouncelight.imaging import filters
from bouncelight.imaging.bilateral import joint_bilateral
from bouncelight.imaging.chroma import from_logs
from bouncelight.model.palette import Palette
from bouncelight.settings import Weights
from bouncelight.solver.local_priors import bounce_cost, clustering_weight, expected_bounces
from bouncelight.solver.priors import WorkingFrame

SWEEPS = 8
MAX_BOUNCE = 30.0
# Too much bounce harms an edit more than too little does. Fitted on the random scenes' `check`.
EXPECTED_SHARE = 0.5
# Pixels are of one surface within about these gaps in the reflectance's chroma and log brightness.
SAME_SURFACE = (0.3, 0.3, 1.0)
GUIDE_SIGMA = 0.7
# The stride and the taps of each pass of the filter.
PASSES = ((1, 1), (2, 2))
# A change of less than about this in the screen's share of the light is noise.
RIPPLE = 0.05
# The planes that a sweep works in: 1 / light, the tint still to explain, and the light's level.
_INVERSE, _RESIDUAL, _PLANES = 0, 3, 6


def bounce_shares(frame: WorkingFrame, palette: Palette, weights: Weights) -> Floats:
    """(1 + K, H, W), summing to 1: the direct light and each bounce, by its largest channel."""
    tint, device = frame.log_chroma[:2] - frame.assignment.reflectance, device_of(frame.image)
    expected = EXPECTED_SHARE * expected_bounces(frame, palette)
    slack = 0.5 / (clustering_weight(frame.assignment.variance, weights.clustering) + 1e-9)
    costs = bounce_cost(expected, weights.bounce_sparsity) * slack
    if has_screen := palette.backing is not None:
        # A drift in the screen's own colour is no evidence of light, so it gets the shot's amount.
        behind = 1 - frame.foreground
        expected[0] += behind * (float(palette.own_bounce(0).max()) - expected[0])
        costs[0] += behind * behind
    amounts = np.concatenate([np.ones_like(tint[:1]), expected])
    colors, work = device.constant(palette.light_hues), empty(_PLANES, *tint.shape[1:], like=tint)
    device.run(_descend, range(tint.shape[1]), tint, expected, costs, colors, work, amounts)
    amounts /= amounts.sum(0)
    if has_screen:
        amounts[1:2] = _without_ripples(amounts[1:2], frame)
    if len(bounces := amounts[1 + has_screen :]):
        bounces[:] = _smoothed(bounces, frame)
    amounts[0] = np.maximum(1 - amounts[1:].sum(0), 0) + 1 / MAX_BOUNCE**2
    return amounts


def _without_ripples(share: Floats, frame: WorkingFrame) -> Floats:
    own = filters.blur(share, GUIDE_SIGMA)[0] / RIPPLE
    guide = np.stack([own, frame.foreground / RIPPLE, frame.log_chroma[2] / SAME_SURFACE[2]])
    return joint_bilateral(share, guide, 1, 2)


def _smoothed(shares: Floats, frame: WorkingFrame) -> Floats:
    guide = np.concatenate([frame.assignment.reflectance, frame.log_chroma[2:]])
    guide /= device_of(guide).constant(np.array(SAME_SURFACE, np.float32)[:, None, None])
    guide = filters.blur(guide, GUIDE_SIGMA)
    for stride, taps in PASSES:
        shares = joint_bilateral(shares, guide, stride, taps)
    return shares


@kernel
def _descend(
    top: int,
    bottom: int,
    tint: Floats,
    expected: Floats,
    costs: Floats,
    colors: Floats,
    work: Floats,
    amounts: Floats,
) -> None:
    width = tint.shape[2]
    for y in range(top + block(), bottom, blocks()):
        for _sweep in range(SWEEPS):
            for x in simd(lane(), width, lanes()):
                store(work, _INVERSE, y, x, splat(1.0))
            for k in range(1, colors.shape[0]):
                color = row(colors, k)
                for x in simd(lane(), width, lanes()):
                    light = add(load(work, _INVERSE, y, x), scale(color, amounts[k, y, x]))
                    store(work, _INVERSE, y, x, light)
            for x in simd(lane(), width, lanes()):
                red, green, blue = load(work, _INVERSE, y, x)
                u, v, level = from_logs(
                    (log_in_range(red), log_in_range(green), log_in_range(blue))
                )
                store(work, _INVERSE, y, x, (1.0 / red, 1.0 / green, 1.0 / blue))
                residual = tint[0, y, x] - u, tint[1, y, x] - v, exp_in_range(level)
                store(work, _RESIDUAL, y, x, residual)
            for k in range(1, colors.shape[0]):
                color = row(colors, k)
                for x in simd(lane(), width, lanes()):
                    du, dv, _db = from_logs(times(color, load(work, _INVERSE, y, x)))
                    u, v, level = load(work, _RESIDUAL, y, x)
                    old, reach = amounts[k, y, x], 1.0 / (du * du + dv * dv + 1e-6)
                    free = old + (du * u + dv * v) * reach
                    pull = costs[k - 1, y, x] * reach / level
                    moved = free + clamp(expected[k - 1, y, x] * level - free, -pull, pull)
                    # The chroma saturates, so the linear model holds only so far.
                    least, most = max(0.4 * old - 0.5, 0.0), min(2.5 * old + 1.0, MAX_BOUNCE)
                    moved = clamp(moved, least, most)
                    amounts[k, y, x] = moved
                    work[_RESIDUAL, y, x] = u - du * (moved - old)
                    work[_RESIDUAL + 1, y, x] = v - dv * (moved - old)
