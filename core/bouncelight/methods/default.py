"""The default method: many materials, a few base colours, and weights that vary by pixel."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices import Cpu
from bouncelight.hints import Hints
from bouncelight.imaging import chroma
from bouncelight.methods.base import KeyFrames
from bouncelight.model.palette import Palette, as_rgb
from bouncelight.palette.assignment import Assignment, assign
from bouncelight.palette.estimate import estimate_key_light, estimate_palette
from bouncelight.palette.fixes import one_material
from bouncelight.settings import Settings
from bouncelight.solver.frame_solver import FrameSolver
from bouncelight.solver.local_priors import local_priors
from bouncelight.solver.priors import Priors, WorkingFrame


@dataclass
class DefaultMethod:
    cpu: Cpu
    settings: Settings
    has_grey_materials = True
    runs_on_gpu = True

    def check(self, hints: Hints) -> None:
        """Refuse no hint."""

    def find_palette(self, keys: KeyFrames) -> Palette:
        added, most, key_light = keys.added, keys.max_colors, np.ones(3, np.float32)
        if keys.neutral:
            key_light = estimate_key_light(keys.floored(), keys.neutral, added, most, keys.bare)
        marks = [*keys.neutral, *keys.known]
        palette = estimate_palette(keys.floored(key_light), marks, added, most, keys.bare)
        return replace(palette, exposure=keys.exposure, key_light=as_rgb(key_light))

    def refine(
        self, palette: Palette, solver: FrameSolver, frame: Callable[[], WorkingFrame]
    ) -> Palette:
        """The base colours were measured on their objects, and need no solve."""
        return palette

    def assign(self, palette: Palette, image: Floats, log_chroma: Floats) -> Assignment:
        return assign(self.cpu, palette, log_chroma)

    def find_material(self, palette: Palette, image: Floats, material: int) -> Floats:
        alone = one_material(palette, material)
        chance: Floats = assign(self.cpu, alone, chroma.coordinates(image)).membership[0]
        return chance

    def priors(self, palette: Palette, frame: WorkingFrame) -> Priors:
        return local_priors(frame, palette, self.settings.weights)
