"""Numbered random scenes. A number decides the geometry, and whether it is for fitting or testing.

A `Set` is traced once. Each `Scene` on it has its own colours, textures, lamps and camera.
"""

from collections.abc import Sequence

import numpy as np

from bouncelight.arrays import Floats
from training.spill.camera import Camera
from training.spill.dice import Dice
from training.spill.layouts import EDITED, random_layout
from training.spill.paints import random_lamps, random_paints
from training.spill.shading import Repaint, Shader
from training.spill.tracing import NOTHING, trace

# The weights are fitted to the first, choices are made on the second, and the third is reported.
SPLITS = {"fit": 0, "check": 300_000, "test": 600_000}
# The least and the most of the picture that a screen covers, and any other edited surface.
SCREEN_SHARE, OBJECT_SHARE = (0.3, 0.95), (0.03, 0.4)
MAX_VOID = 0.1


class Set:
    """Two numbers in three are stages."""

    def __init__(self, number: int, size: tuple[int, int]) -> None:
        self.number, self.is_stage = number, number % 3 != 2
        dice, (least, most) = Dice(number), SCREEN_SHARE if self.is_stage else OBJECT_SHARE
        while True:
            self.layout = random_layout(dice, is_stage=self.is_stage)
            seen = trace(self.layout, (size[0] // 8, size[1] // 8), number).surface
            if least < np.mean(seen == EDITED) < most and np.mean(seen == NOTHING) < MAX_VOID:
                break
        self.shader = Shader(trace(self.layout, size, number))
        self.surface = self.shader.trace.surface


class Scene:
    def __init__(self, on: Set, look: int = 0, *, is_balanced: bool = False) -> None:
        """If balanced, its lamps, its camera and its whites are all neutral, as in a render."""
        self.set, self.dice = on, Dice(on.number, look, 1)
        self.paints = random_paints(self.dice, on.layout.roles, is_balanced=is_balanced)
        self.albedo = on.shader.albedo(self.dice, self.paints)
        self.lamps = random_lamps(self.dice, is_stage=on.is_stage, is_balanced=is_balanced)
        self.light = self.repainted([Repaint.greying(np.zeros(len(self.paints), np.float32))])[0]
        self.camera = Camera.random(self.dice, self.light, is_balanced=is_balanced)
        self.grain = self.dice.count(0, 2**31)
        self.plate = self.camera.record(self.light, self.grain)
        self.matte = self.camera.focused((on.surface == EDITED).astype(np.float32))

    def repainted(self, repaints: Sequence[Repaint]) -> Floats:
        """(N, H, W, 3): the light that would reach the camera."""
        return self.set.shader.pictures(self.paints, self.albedo, self.lamps, repaints)

    def edited(self, color: Floats) -> Floats:
        """The light with the edited surface painted this mean colour, and its texture kept."""
        gain = np.ones((len(self.paints), 3), np.float32)
        gain[EDITED] = color / self.paints[EDITED].mean
        light: Floats = self.repainted([Repaint(gain, np.zeros(len(gain), np.float32))])[0]
        return light
