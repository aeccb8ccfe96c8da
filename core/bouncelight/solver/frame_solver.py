"""Minimise the whole energy for one frame."""

from dataclasses import dataclass

import numpy as np

from bouncelight.arrays import Floats, contiguous
from bouncelight.devices import Device
from bouncelight.devices.language import Vector, exp, log, mean, subtract
from bouncelight.devices.placement import device_of, is_on_gpu
from bouncelight.devices.pointwise import pointwise
from bouncelight.imaging import chroma
from bouncelight.settings import Settings, Weights
from bouncelight.solver import consistency
from bouncelight.solver.gauss_newton import GaussNewton
from bouncelight.solver.priors import Priors
from bouncelight.solver.problem import FIRST_LAYER, Problem, with_margin, without_margin

# A pixel keeps some direct light, so that it always has a colour of light to start from.
MIN_DIRECT = 1e-6
# Gauss-Newton steps from the solution of nearly the same problem.
RESTARTED_STEPS = 2


@dataclass(frozen=True)
class Solution:
    log_reflectance: Floats
    """(3, H, W)."""
    transport: Floats
    """(L, H, W): how much there is of each of the priors' colours."""
    priors: Priors

    @property
    def shares(self) -> Floats:
        """(L, H, W), summing to 1: the same, with colours scaled to a largest channel of 1."""
        amounts = self.transport * _largest_channels(self.priors)
        amounts[0] += MIN_DIRECT
        shares: Floats = amounts / amounts.sum(0)
        return shares


def solve(
    device: Device, settings: Settings, image: Floats, priors: Priors, start: Solution | None = None
) -> Solution:
    """Minimise the energy for a floored image, from white light or from the colour of `start`'s.

    The solution is where the image is, which may be the CPU even if `device` is not.
    """
    effort = settings.effort
    unknowns = device.upload(with_margin(starting_point(image, priors, start)))
    minimiser = GaussNewton(device, len(priors.colors), *unknowns.shape[1:])
    problem = pose(device, settings.weights, image, priors)
    steps = effort.steps if start is None else RESTARTED_STEPS
    unknowns = minimiser.minimise(problem, unknowns, steps, effort.cg_steps)
    solved = without_margin(unknowns if is_on_gpu(image) else device.download(unknowns))
    return Solution(solved[:FIRST_LAYER], solved[FIRST_LAYER:], priors)


def pose(device: Device, weights: Weights, image: Floats, priors: Priors) -> Problem:
    """Add the consistency term's samples to the priors, and move it all to the device."""

    def upload(unpadded: Floats) -> Floats:
        return device.upload(with_margin(unpadded))

    return Problem(
        image=upload(image),
        colors=device.constant(contiguous(priors.colors)),
        weights=upload(priors.weights),
        clustered=upload(priors.clustered),
        link_offsets=device.constant(np.array(consistency.OFFSETS, np.float32)),
        link_weights=upload(weights.consistency * consistency.affinities(priors.features)),
        sparsity=upload(priors.sparsity),
        expected=upload(priors.expected),
        smoothness=upload(priors.smoothness),
        non_negativity=float(weights.non_negativity),
    )


def starting_point(image: Floats, priors: Priors, start: Solution | None) -> Floats:
    """Unknowns that rebuild the image exactly, with reflectance of the clustered brightness."""
    if start is None:
        transport = np.zeros_like(priors.sparsity)
        transport[0] = 1
    else:
        transport = start.shares / _largest_channels(priors)
    light = chroma.transform(priors.colors.T, transport)
    found = _at_clustered_brightness(image, light, priors.clustered)
    return np.concatenate([found[:3], found[3] * transport])


@pointwise
def _at_clustered_brightness(
    pixel: Vector, light: Vector, clustered: Vector
) -> tuple[float, float, float, float]:
    """The logarithm of the reflectance, and the gain on the light that makes up for it."""
    r = log(pixel[0] / light[0]), log(pixel[1] / light[1]), log(pixel[2] / light[2])
    excess = mean(subtract(r, clustered))
    return r[0] - excess, r[1] - excess, r[2] - excess, exp(excess)


def _largest_channels(priors: Priors) -> Floats:
    return device_of(priors.weights).constant(priors.colors.max(1)[:, None, None])
