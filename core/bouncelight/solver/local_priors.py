"""The default method's priors: the paper's terms, each weighted by what is known at the pixel.

The weights of `solver.energy` are multiplied as follows, where s is the shading that Retinex
leaves, and f_k is a base colour's form factor times its strength:

    data (4)                    1 / I^2, in each channel
    clustering (6), of chroma   1 / (1 + variance / HALVING_SIGMA^2)
    reflectance sparsity (7)    PRIOR_SCALE, and 0 at edges
    monochromaticity (9)        0
    bounce sparsity (11)        (q + (STEEPNESS q)^2) / s, with q = REFERENCE_FORM_FACTOR / f_k,
                                about an expected T_k = f_k s
    smoothness (12)             PRIOR_SCALE / s, and 0 at edges
"""

import math

import numpy as np

from bouncelight.arrays import zeros
from bouncelight.devices.language import Vector, add, largest, log, ramp, scale, splat
from bouncelight.devices.pointwise import pointwise
from bouncelight.imaging import filters
from bouncelight.imaging.chroma import to_logs
from bouncelight.model.palette import Chroma, Palette
from bouncelight.palette.form_factor import form_factors
from bouncelight.settings import Weights
from bouncelight.solver import problem
from bouncelight.solver.consistency import Features
from bouncelight.solver.priors import Priors, WorkingFrame
from bouncelight.solver.retinex import reflectance_brightness

# Errors are relative in each channel, down to this share of the pixel's largest.
DATA_FLOOR = 0.03
# The standard deviation of a reflectance's chroma at which the clustering term is halved.
HALVING_SIGMA = 0.1
# The largest channel of a surface about which nothing else is known, and the power of its
# brightness in the picture that goes to reflectance rather than to light.
TYPICAL_REFLECTANCE = 0.7
REFLECTANCE_POWER = 0.15
_LOG_TYPICAL = math.log(TYPICAL_REFLECTANCE)
# The clustered reflectance is far surer here than in the paper, so the other priors can be weaker.
PRIOR_SCALE = 0.05
# A layer costs less the nearer its object is, in inverse proportion.
REFERENCE_FORM_FACTOR, MIN_FORM_FACTOR = 0.0012, 0.0003
# Further off the cost soars, or a distant object would explain every tint of its hue.
STEEPNESS = 6.0
# Steps between neighbours over which a pixel goes from flat to lying on an edge.
CHROMA_EDGE = (0.08, 0.25)
BRIGHTNESS_EDGE = (0.02, 0.08)
# Pixels closer than this in log chroma and reflectance brightness are one material.
SAME_MATERIAL = 0.05


def local_priors(frame: WorkingFrame, palette: Palette, weights: Weights) -> Priors:
    image, log_chroma, assignment = frame.image, frame.log_chroma, frame.assignment
    brightness = reflectance_brightness(log_chroma, _typical_brightness(image, log_chroma[2]))
    # The terms on light are in its own units, so dividing by it treats shadows like highlights.
    shading = np.exp(log_chroma[2] - brightness)
    steps = filters.steepest_step(log_chroma[:2]), filters.steepest_step(brightness[None])
    planes = zeros(problem.WEIGHT_COUNT, *shading.shape, like=image)
    _relative(image, weights.data, out=planes[problem.DATA : problem.DATA + 3])
    _when_certain(assignment.variance, weights.clustering, out=planes[problem.CLUSTER_CHROMA])
    planes[problem.CLUSTER_BRIGHTNESS] = weights.clustering
    _where_flat(*steps, weights.reflectance_sparsity, out=planes[problem.REFLECTANCE_SPARSITY])

    colors = palette.light_table
    bounces = zeros(len(colors), 2, *shading.shape, like=image)
    factors = form_factors(palette.colors, frame.mattes, image)
    for base, form_factor, bounce in zip(palette.colors, factors, bounces[1:], strict=True):
        _bounce_prior(form_factor, base.strength, shading, weights.bounce_sparsity, out=bounce)
    smoothness = _smoothness(steps[0], shading, weights.smoothness)
    return Priors(
        colors=colors / colors.max(1, keepdims=True),
        weights=planes,
        clustered=_log_rgb(assignment.reflectance, brightness),
        sparsity=bounces[:, 0],
        expected=bounces[:, 1],
        smoothness=np.broadcast_to(smoothness, (len(colors), *smoothness.shape)),
        features=Features(_features(log_chroma, brightness)),
    )


@pointwise
def _typical_brightness(pixel: Vector, brightness: float) -> float:
    return brightness + _LOG_TYPICAL + (REFLECTANCE_POWER - 1.0) * log(largest(pixel))


@pointwise
def _relative(pixel: Vector, weight: float) -> Vector:
    level = add(pixel, splat(DATA_FLOOR * largest(pixel)))
    return weight / level[0] ** 2, weight / level[1] ** 2, weight / level[2] ** 2


@pointwise
def _when_certain(variance: float, weight: float) -> float:
    return weight * HALVING_SIGMA**2 / (HALVING_SIGMA**2 + variance)


@pointwise
def _where_flat(chroma_step: float, brightness_step: float, weight: float) -> float:
    flat = (1.0 - ramp(chroma_step, CHROMA_EDGE)) * (1.0 - ramp(brightness_step, BRIGHTNESS_EDGE))
    return PRIOR_SCALE * weight * flat


@pointwise
def _smoothness(chroma_step: float, shading: float, weight: float) -> float:
    return PRIOR_SCALE * weight * (1.0 - ramp(chroma_step, CHROMA_EDGE)) / shading


@pointwise
def _features(log_chroma: Vector, brightness: float) -> Vector:
    return scale((log_chroma[0], log_chroma[1], brightness), 1.0 / SAME_MATERIAL)


@pointwise
def _bounce_prior(
    form_factor: float, strength: float, shading: float, weight: float
) -> tuple[float, float]:
    """The cost of straying from an amount of bounce, and that amount.

    Complementary bounces add up to white, and only the amount tells them from direct light.
    """
    remoteness = REFERENCE_FORM_FACTOR / (strength * form_factor + MIN_FORM_FACTOR)
    return weight * (
        remoteness + (STEEPNESS * remoteness) ** 2
    ) / shading, strength * form_factor * shading


@pointwise
def _log_rgb(color: Chroma, brightness: float) -> Vector:
    return to_logs((color[0], color[1], brightness))
