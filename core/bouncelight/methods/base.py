"""What a method decides: the palette, each pixel's reflectance, and how the light is solved.

Matting and the upsampling are the same for all.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.hints import Hints
from bouncelight.imaging import chroma, proxy
from bouncelight.model.palette import BaseColor, Palette
from bouncelight.palette.assignment import Assignment
from bouncelight.palette.survey import Mark
from bouncelight.solver.frame_solver import Solution
from bouncelight.solver.priors import WorkingFrame


@dataclass(frozen=True)
class KeyFrames:
    """The frames that a palette is found from, with the hints that lie on them."""

    thumbnails: Floats
    """(F, 3, h, w), in the plate's units."""
    exposure: float
    neutral: Sequence[Mark]
    known: Sequence[Mark]
    added: Sequence[BaseColor]
    max_colors: int
    """Not counting those added."""
    bare: Floats | None = None
    """(F, h, w): how much of each cell the screen covers, if there is one."""

    def floored(self, key_light: Floats | float = 1.0) -> Floats:
        """(F, 3, h, w), at the reference exposure and with the key light divided out."""
        white = np.full(3, self.exposure, np.float32) * key_light
        return np.stack([chroma.floored(proxy.normalise(key, white)) for key in self.thumbnails])


class CoarseLight(NamedTuple):
    """A frame's light at the working size."""

    shares: Floats
    """(1 + K, H, W), summing to 1: how much there is of each of `Palette.light_hues`."""
    reflectance_brightness: Callable[[], Floats]
    """Gives the (H, W) mean logarithm of the reflectance, which no edit needs."""

    @classmethod
    def of(cls, solution: Solution) -> Self:
        return cls(solution.shares, lambda: solution.log_reflectance.mean(0))


class Method(Protocol):
    has_grey_materials: bool
    """Whether a reflectance can be other than a base colour."""

    runs_on_gpu: bool
    """Whether `assign` and `solve` take a GPU's arrays."""

    def check(self, hints: Hints) -> None:
        """Refuse the hints that it cannot take."""

    def find_palette(self, keys: KeyFrames) -> Palette: ...

    def refine(self, palette: Palette, frame: Callable[[], WorkingFrame]) -> Palette:
        """The palette, improved by solving one frame."""

    def assign(self, palette: Palette, image: Floats, log_chroma: Floats) -> Assignment:
        """The reflectances and objects in a floored (3, H, W) image."""

    def find_material(self, palette: Palette, image: Floats, material: int) -> Floats:
        """(H, W): the chance that each pixel of a floored image shows the material."""

    def solve(self, palette: Palette, frame: WorkingFrame) -> CoarseLight: ...
