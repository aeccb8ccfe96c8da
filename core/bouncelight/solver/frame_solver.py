"""Solve a shot's frames in turn, each starting from the one before."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bouncelight.arrays import Floats, contiguous
from bouncelight.devices import Device
from bouncelight.devices.language import Vector, exp, log, mean, subtract
from bouncelight.devices.placement import device_of, is_on_gpu
from bouncelight.devices.pointwise import pointwise
from bouncelight.imaging import chroma
from bouncelight.settings import Settings
from bouncelight.solver import consistency
from bouncelight.solver.gauss_newton import GaussNewton
from bouncelight.solver.priors import Priors
from bouncelight.solver.problem import FIRST_LAYER, TEMPORAL, Problem, with_margin, without_margin

# When more of the picture than this has changed its features, the previous frame is no help.
CUT_SHARE = 0.6
# A pixel keeps some direct light, so that it always has a colour of light to start from.
MIN_DIRECT = 1e-6


@dataclass(frozen=True)
class Solution:
    log_reflectance: Floats
    """(3, H, W)."""
    transport: Floats
    """(L, H, W): how much there is of each of the priors' colours."""
    priors: Priors

    @cached_property
    def shares(self) -> Floats:
        """(L, H, W), summing to 1: the same, with colours scaled to a largest channel of 1."""
        amounts = self.transport * _largest_channels(self.priors)
        amounts[0] += MIN_DIRECT
        shares: Floats = amounts / amounts.sum(0)
        return shares


class FrameSolver:
    def __init__(self, device: Device, settings: Settings) -> None:
        self._device = device
        self._settings = settings
        self._minimiser: tuple[tuple[int, ...], GaussNewton] | None = None

    def solve(self, image: Floats, priors: Priors, previous: Solution | None = None) -> Solution:
        """Minimise the energy for a floored image. `previous` is ignored across a cut.

        The solution is where the image is, which may be the CPU even if the solver is not.
        """
        if previous is not None and _is_cut(priors.features, previous.priors.features):
            previous = None
        effort = self._settings.effort
        steps = effort.cold_steps if previous is None else effort.warm_steps
        unknowns = self._device.upload(with_margin(starting_point(image, priors, previous)))
        if self._minimiser is None or self._minimiser[0] != unknowns.shape:
            layers, (height, width) = len(priors.colors), unknowns.shape[1:]
            self._minimiser = unknowns.shape, GaussNewton(self._device, layers, height, width)
        problem = self.pose(image, priors, previous)
        unknowns = self._minimiser[1].minimise(problem, unknowns, steps, effort.cg_steps)
        solved = without_margin(unknowns if is_on_gpu(image) else self._device.download(unknowns))
        return Solution(solved[:FIRST_LAYER], solved[FIRST_LAYER:], priors)

    def pose(self, image: Floats, priors: Priors, previous: Solution | None = None) -> Problem:
        """Add the consistency term's samples to the priors, and move it all to the device."""
        weights = self._settings.weights
        planes, temporal_mean = priors.weights.copy(), np.zeros_like(image)
        if previous is not None:
            matches, temporal_mean = consistency.temporal_prior(
                priors.features, previous.priors.features, previous.log_reflectance
            )
            planes[TEMPORAL] = weights.consistency * matches

        def upload(unpadded: Floats) -> Floats:
            return self._device.upload(with_margin(unpadded))

        return Problem(
            image=upload(image),
            colors=self._device.constant(contiguous(priors.colors)),
            weights=upload(planes),
            clustered=upload(priors.clustered),
            temporal_mean=upload(temporal_mean),
            link_offsets=self._device.constant(np.array(consistency.OFFSETS_IN_FRAME, np.float32)),
            link_weights=upload(weights.consistency * consistency.links_in_frame(priors.features)),
            sparsity=upload(priors.sparsity),
            expected=upload(priors.expected),
            smoothness=upload(priors.smoothness),
            non_negativity=float(weights.non_negativity),
        )


def starting_point(image: Floats, priors: Priors, previous: Solution | None) -> Floats:
    """Unknowns that rebuild the image exactly, with reflectance of the clustered brightness.

    Only the previous light's colour carries over, so a change of exposure does not disturb it.
    """
    if previous is None:
        transport = np.zeros_like(priors.sparsity)
        transport[0] = 1
    else:
        transport = previous.shares / _largest_channels(priors)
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


def _is_cut(features: consistency.Features, previous: consistency.Features) -> bool:
    return bool((features.affinity(previous, (0, 0), tolerance=3) == 0).mean() > CUT_SHARE)
