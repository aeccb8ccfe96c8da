"""How much of each pixel's brightness is its reflectance, and how much the level of its light.

Retinex gives a first answer from the steps between neighbours. Two of the energy's terms then act
on it, at long range, each as a few passes of a bilateral filter:

- Consistency: a reflectance is the mean of those of like chroma and like brightness, up to half the
  picture away. That takes shadows, folds and corners out of it.
- Smoothness: the light keeps its large edges and loses its fine detail, by the rolling guidance
  filter (Zhang, Shen, Xu and Jia, 2014). That leaves prints and grain to the reflectance.
"""

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices.language import Vector, sqrt
from bouncelight.devices.pointwise import pointwise
from bouncelight.imaging import filters
from bouncelight.imaging.bilateral import joint_bilateral
from bouncelight.solver.priors import WorkingFrame
from bouncelight.solver.retinex import retinex

# Distances are in pixels of a picture of this many. Strides with no common factor leave no pattern.
PIXELS, STRIDES, TAPS = 20_000, (5, 17, 11, 3), 3
# Two reflectances are one within about these gaps in compressed chroma and in log brightness.
SAME_CHROMA, SAME_BRIGHTNESS, CHROMA_SIGMA = 0.1, 0.9, 0.7
# Light that varies within about this sigma is a print. It has an edge at gaps of about these sizes.
PRINT_SIGMA, EDGE_CHROMA, EDGE_LEVEL, ROLLS = 1.6, 1.0, 0.35, 2


def reflectance_brightness(frame: WorkingFrame) -> Floats:
    """(H, W): the mean logarithm of the reflectance's R, G and B."""
    scale = filters.factor_for(filters.size_of(frame.image), PIXELS)
    seen = _compressed(frame.log_chroma)
    chroma = filters.blur(seen[:2], scale * CHROMA_SIGMA)

    reflectance = retinex(frame.image, seen)[None]
    for stride in STRIDES:
        guide = np.concatenate([chroma / SAME_CHROMA, reflectance / SAME_BRIGHTNESS])
        reflectance = joint_bilateral(reflectance, guide, scale * stride, TAPS)

    level = seen[2:] - reflectance
    smooth = filters.blur(level, scale * PRINT_SIGMA)
    for _ in range(ROLLS):
        guide = np.concatenate([chroma / EDGE_CHROMA, smooth / EDGE_LEVEL])
        smooth = joint_bilateral(level, guide, scale, TAPS)
    brightness: Floats = seen[2] - smooth[0]
    return brightness


@pointwise
def _compressed(log_chroma: Vector) -> Vector:
    """A tone curve and noise move a vivid colour's chroma far in shade, but hardly its hue."""
    u, v, brightness = log_chroma
    gain = 1.0 / (1.0 + sqrt(u * u + v * v))
    return gain * u, gain * v, brightness
