"""Small problems for the solver: random ones that use every term, and scenes with a known truth."""

from dataclasses import dataclass, replace

import numpy as np

from bouncelight.devices import Cpu
from bouncelight.imaging import chroma
from bouncelight.methods.paper.priors import paper_priors
from bouncelight.model.palette import BaseColor, Palette, as_rgb
from bouncelight.palette.assignment import Assignment
from bouncelight.settings import Settings, Weights
from bouncelight.solver import problem
from bouncelight.solver.frame_solver import solve
from bouncelight.solver.gauss_newton import GaussNewton
from bouncelight.solver.priors import WorkingFrame
from bouncelight.solver.problem import Problem, with_margin, without_margin

GREEN, GREY, RED = (0.1, 0.7, 0.15), (0.6, 0.6, 0.6), (0.7, 0.15, 0.1)


def shifted(planes, offset):
    """The value that lies `offset` away from each pixel, or 0 off the picture."""
    return without_margin(np.roll(with_margin(planes), np.negative(offset), (1, 2)))


def random_problem(height=9, width=43, layers=4, lowest_light=0.0, seed=0):
    """A problem and unknowns, with margins. No two weights are equal, so none can stand in for
    another. A third of the bounce light is at `lowest_light`."""
    rng = np.random.default_rng(seed)

    def planes(count, low, high):
        return rng.uniform(low, high, (count, height, width)).astype(np.float32)

    weights = planes(problem.WEIGHT_COUNT, 5, 50)
    weights[problem.DATA : problem.DATA + 3] *= 100
    offsets = [(1, -3), (problem.MARGIN, problem.MARGIN), (0, 2)]
    has_partner = np.concatenate([shifted(planes(1, 1, 1), offset) for offset in offsets])
    colors = rng.uniform(0.1, 1, (layers, 3)).astype(np.float32)
    reflectance, light = planes(3, -1.5, -0.3), planes(layers, 0.02, 0.3)
    light[planes(layers, 0, 3) < 1] = lowest_light
    light[0] += 0.5
    image = np.exp(reflectance) * chroma.transform(colors.T, light) * planes(3, 0.8, 1.2)
    posed = Problem(
        image=with_margin(image),
        colors=colors,
        weights=with_margin(weights),
        clustered=with_margin(reflectance + planes(3, -0.2, 0.2)),
        link_offsets=np.array(offsets, np.float32),
        link_weights=with_margin(planes(len(offsets), 0, 10) * has_partner),
        sparsity=with_margin(planes(layers, 1, 5)),
        expected=with_margin(planes(layers, 0, 0.1)),
        smoothness=with_margin(planes(layers, 1, 5)),
        non_negativity=1000.0,
    )
    return posed, with_margin(np.concatenate([reflectance, light]))


def minimiser_for(device, unknowns):
    return GaussNewton(device, len(unknowns) - problem.FIRST_LAYER, *unknowns.shape[1:])


def minimise_on(device, posed, unknowns, steps, cg_steps):
    """Upload a problem, minimise it, and fetch the result."""
    arrays = {k: device.upload(v) for k, v in vars(posed).items() if isinstance(v, np.ndarray)}
    solved = minimiser_for(device, unknowns).minimise(
        replace(posed, **arrays), device.upload(unknowns), steps, cg_steps
    )
    return device.download(solved)


@dataclass(frozen=True)
class Scene:
    """Upright bands of colour under white light. The first throws its colour on the others."""

    colors: np.ndarray
    labels: np.ndarray
    transport: np.ndarray
    image: np.ndarray

    @property
    def log_reflectance(self):
        return np.log(self.colors[self.labels]).transpose(2, 0, 1)

    def palette(self, colors=None):
        colors = self.colors if colors is None else colors
        return Palette(tuple(BaseColor(as_rgb(c), 1 / len(colors)) for c in colors), (), 1.0)

    def frame(self, labels=None):
        """The frame, clustered correctly unless `labels` says otherwise."""
        labels = self.labels if labels is None else labels
        members = (labels == np.arange(len(self.colors))[:, None, None]).astype(np.float32)
        ones = np.ones(labels.shape, np.float32)
        seen = chroma.transform(chroma.chroma_of(self.colors).T, members)
        assignment = Assignment(seen, 1 - ones, members)
        return WorkingFrame(self.image, chroma.coordinates(self.image), ones, members, assignment)

    def priors(self, labels=None, **weights):
        return paper_priors(self.frame(labels), self.palette(), Weights(**weights))

    def solve(self, start=None, labels=None, device=None, quality="full", **weights):
        settings = Settings(method="paper", quality=quality, weights=Weights(**weights))
        return solve(device or Cpu(), settings, self.image, self.priors(labels, **weights), start)


def bands(colors=(GREEN, GREY, RED), height=24, width=48, spill=0.4, grain=0.0, seed=0):
    colors = np.array(colors, np.float32)
    down, across = np.mgrid[:height, :width] / np.array([height, width])[:, None, None]
    labels = (across * len(colors)).astype(int)
    transport = np.zeros((1 + len(colors), height, width), np.float32)
    transport[0] = 0.9 - 0.3 * down
    transport[1] = (labels > 0) * spill * np.exp(-3 * (across - 1 / len(colors)))
    light = chroma.transform(np.insert(colors, 0, 1, axis=0).T, transport)
    image = colors[labels].transpose(2, 0, 1) * light
    image *= np.exp(np.random.default_rng(seed).normal(0, grain, image.shape))
    return Scene(colors, labels, transport, image)
