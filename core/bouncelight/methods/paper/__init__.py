"""Meka et al. (2021): every cluster is a base colour, and every pixel has the same weights."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from bouncelight.arrays import Floats
from bouncelight.devices import Device
from bouncelight.errors import InputError
from bouncelight.hints import Hints
from bouncelight.methods.base import CoarseLight, KeyFrames
from bouncelight.methods.paper.palette import cluster_palette, nearest_cluster
from bouncelight.methods.paper.priors import paper_priors
from bouncelight.methods.paper.refinement import refine_colors
from bouncelight.model.palette import Palette
from bouncelight.palette.assignment import Assignment
from bouncelight.settings import Settings
from bouncelight.solver.frame_solver import solve
from bouncelight.solver.priors import WorkingFrame


@dataclass
class PaperMethod:
    device: Device
    settings: Settings
    has_grey_materials = False
    runs_on_gpu = False

    def check(self, hints: Hints) -> None:
        if hints.neutral or hints.known:
            raise InputError("the paper's method takes no neutral or known colours")
        if hints.merged or hints.removed:
            raise InputError("the paper's method cannot merge or remove base colours")

    def find_palette(self, keys: KeyFrames) -> Palette:
        palette = cluster_palette(keys.floored(), keys.exposure, keys.max_colors, keys.bare)
        return replace(palette, colors=(*palette.colors, *keys.added))

    def refine(self, palette: Palette, frame: Callable[[], WorkingFrame]) -> Palette:
        return refine_colors(self.device, self.settings, frame(), palette)

    def assign(self, palette: Palette, image: Floats, log_chroma: Floats) -> Assignment:
        return nearest_cluster(palette, image)

    def find_material(self, palette: Palette, image: Floats, material: int) -> Floats:
        chance: Floats = nearest_cluster(palette, image).membership[material]
        return chance

    def solve(self, palette: Palette, frame: WorkingFrame) -> CoarseLight:
        priors = paper_priors(frame, palette, self.settings.weights)
        return CoarseLight.of(solve(self.device, self.settings, frame.image, priors))
