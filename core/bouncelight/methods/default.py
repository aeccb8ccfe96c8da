"""The default method: many materials, a few base colours, and weights that vary by pixel."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices import Device
from bouncelight.hints import Hints
from bouncelight.imaging import chroma
from bouncelight.methods.base import CoarseLight, KeyFrames
from bouncelight.model.palette import Palette, as_rgb
from bouncelight.palette.assignment import Assignment, assign
from bouncelight.palette.estimate import estimate_key_light, estimate_palette
from bouncelight.palette.fixes import one_material
from bouncelight.settings import Settings
from bouncelight.solver.bounce import bounce_shares
from bouncelight.solver.frame_solver import solve
from bouncelight.solver.level import reflectance_brightness
from bouncelight.solver.local_priors import local_priors
from bouncelight.solver.priors import WorkingFrame


@dataclass
class DefaultMethod:
    device: Device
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

    def refine(self, palette: Palette, frame: Callable[[], WorkingFrame]) -> Palette:
        """The base colours were measured on their objects, and need no solve."""
        return palette

    def assign(self, palette: Palette, image: Floats, log_chroma: Floats) -> Assignment:
        return assign(self.device.cpu, palette, log_chroma)

    def find_material(self, palette: Palette, image: Floats, material: int) -> Floats:
        alone = one_material(palette, material)
        chance: Floats = assign(self.device.cpu, alone, chroma.coordinates(image)).membership[0]
        return chance

    def solve(self, palette: Palette, frame: WorkingFrame) -> CoarseLight:
        """Solve for colour and level apart, or at full quality minimise the whole energy."""
        settings = self.settings
        if settings.quality == "full":
            priors = local_priors(frame, palette, settings.weights)
            return CoarseLight.of(solve(self.device, settings, frame.image, priors))
        shares = bounce_shares(frame, palette, settings.weights)
        return CoarseLight(shares, partial(reflectance_brightness, frame))
