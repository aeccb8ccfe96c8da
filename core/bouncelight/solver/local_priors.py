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

import numpy as np

from bouncelight.arrays import Floats, zeros
from bouncelight.devices.language import Vector, add, largest, ramp, scale, splat
from bouncelight.devices.placement import device_of
from bouncelight.devices.pointwise import pointwise
from bouncelight.imaging import filters
from bouncelight.imaging.chroma import to_logs
from bouncelight.model.palette import Chroma, Palette
from bouncelight.palette.form_factor import form_factors
from bouncelight.settings import Weights
from bouncelight.solver import problem
from bouncelight.solver.level import reflectance_brightness
from bouncelight.solver.priors import Priors, WorkingFrame

# Errors are relative in each channel, down to this share of the pixel's largest.
DATA_FLOOR = 0.03
# The standard deviation of a reflectance's chroma at which the clustering term is halved.
HALVING_SIGMA = 0.1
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
    brightness = reflectance_brightness(frame)
    # The terms on light are in its own units, so dividing by it treats shadows like highlights.
    shading = np.exp(log_chroma[2] - brightness)
    steps = filters.steepest_step(log_chroma[:2]), filters.steepest_step(brightness[None])
    planes = zeros(problem.WEIGHT_COUNT, *shading.shape, like=image)
    _relative(image, weights.data, out=planes[problem.DATA : problem.DATA + 3])
    clustering_weight(assignment.variance, weights.clustering, out=planes[problem.CLUSTER_CHROMA])
    planes[problem.CLUSTER_BRIGHTNESS] = weights.clustering
    _where_flat(*steps, weights.reflectance_sparsity, out=planes[problem.REFLECTANCE_SPARSITY])

    colors, expected = palette.light_hues, expected_bounces(frame, palette)
    direct = np.zeros_like(image[:1])
    smoothness = _smoothness(steps[0], shading, weights.smoothness)
    return Priors(
        colors=colors,
        weights=planes,
        clustered=_log_rgb(assignment.reflectance, brightness),
        sparsity=np.concatenate([direct, bounce_cost(expected, weights.bounce_sparsity) / shading]),
        expected=np.concatenate([direct, expected * shading]),
        smoothness=np.broadcast_to(smoothness, (len(colors), *smoothness.shape)),
        features=_features(log_chroma, brightness),
    )


def expected_bounces(frame: WorkingFrame, palette: Palette) -> Floats:
    """(K, H, W): f_k. Only this tells complementary bounces from the white that they add to."""
    factors = form_factors(palette.colors, frame.mattes, frame.image)
    strengths = np.array([base.strength for base in palette.colors], np.float32)
    factors *= device_of(factors).constant(strengths[:, None, None])
    return factors


@pointwise
def _relative(pixel: Vector, weight: float) -> Vector:
    level = add(pixel, splat(DATA_FLOOR * largest(pixel)))
    return weight / level[0] ** 2, weight / level[1] ** 2, weight / level[2] ** 2


@pointwise
def clustering_weight(variance: float, weight: float) -> float:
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
def bounce_cost(expected: float, weight: float) -> float:
    remoteness = REFERENCE_FORM_FACTOR / (expected + MIN_FORM_FACTOR)
    return weight * (remoteness + (STEEPNESS * remoteness) ** 2)


@pointwise
def _log_rgb(color: Chroma, brightness: float) -> Vector:
    return to_logs((color[0], color[1], brightness))
