"""What is too slow to make at each step of the fit, kept in a folder: parts, and traced stages."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from bouncelight.arrays import Floats
from training.keyer.parts import random_part
from training.spill.layouts import EDITED
from training.spill.scenes import SPLITS, Scene, Set

PARTS, STAGES, LOOKS = 1100, 110, 6
STAGE_SIZE = 192, 256
PART_WHITE = 20_000
"""A part is stored as 16-bit RGBA, in which this is 1."""


@dataclass(frozen=True)
class Stock:
    """Each item is made when it is first asked for."""

    folder: Path
    parts: int = PARTS
    stages: int = STAGES
    _loaded: dict[str, Any] = field(default_factory=dict)

    def part(self, index: int) -> Any:
        """(H, W, 4), premultiplied."""
        return self._kept(f"part{index}", lambda: _part(index))

    def stage(self, index: int) -> Floats:
        """(LOOKS, 7, H, W): the plate, the premultiplied foreground, and alpha."""
        looks: Floats = self._kept(f"stage{index}", lambda: _stage(index))
        return looks

    def _kept(self, name: str, make: Callable[[], Any]) -> Any:
        if name not in self._loaded:
            file, unfinished = self.folder / f"{name}.npy", self.folder / f"{name}.part.npy"
            if not file.exists():
                np.save(unfinished, make())
                unfinished.replace(file)
            self._loaded[name] = np.load(file)
        return self._loaded[name]


def _part(seed: int) -> Any:
    color, alpha = random_part(seed)
    return np.rint(np.dstack([*np.minimum(color, 3 * alpha), alpha]) * PART_WHITE).astype(np.uint16)


def _stage(index: int) -> Any:
    """These have what drawn scenes lack: true spill, contact shadows and mirrored screen."""
    on, looks = Set(SPLITS["fit"] + 3 * index, STAGE_SIZE), []
    for scene in (Scene(on, look) for look in range(LOOKS)):
        is_subject = on.surface != EDITED
        alpha = 1 - scene.matte[..., None]
        front = scene.camera.focused(scene.light * is_subject[..., None])
        front = scene.camera.graded(front / np.maximum(alpha, 1e-4)) * alpha
        looks.append(np.dstack([scene.plate, front, alpha.clip(0, 1)]).transpose(2, 0, 1))
    return np.array(looks, np.float16)
