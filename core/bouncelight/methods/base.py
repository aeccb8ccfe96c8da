"""What a method decides: the palette, each pixel's reflectance, and the energy's weights.

Matting, the minimisation and the upsampling are the same for all.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.hints import Hints
from bouncelight.imaging import chroma, proxy
from bouncelight.model.palette import BaseColor, Palette
from bouncelight.palette.assignment import Assignment
from bouncelight.palette.survey import Mark
from bouncelight.solver.frame_solver import FrameSolver
from bouncelight.solver.priors import Priors, WorkingFrame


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


class Method(Protocol):
    has_grey_materials: bool
    """Whether a reflectance can be other than a base colour."""

    runs_on_gpu: bool
    """Whether `assign` and `priors` take a GPU's arrays."""

    def check(self, hints: Hints) -> None:
        """Refuse the hints that it cannot take."""

    def find_palette(self, keys: KeyFrames) -> Palette: ...

    def refine(
        self, palette: Palette, solver: FrameSolver, frame: Callable[[], WorkingFrame]
    ) -> Palette:
        """The palette, improved by solving one frame."""

    def assign(self, palette: Palette, image: Floats, log_chroma: Floats) -> Assignment:
        """The reflectances and objects in a floored (3, H, W) image."""

    def find_material(self, palette: Palette, image: Floats, material: int) -> Floats:
        """(H, W): the chance that each pixel of a floored image shows the material."""

    def priors(self, palette: Palette, frame: WorkingFrame) -> Priors: ...
