"""A random camera and grade: lens, white balance, saturation, tone curve, noise, 8-bit 4:2:0."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from bouncelight.arrays import Floats
from bouncelight.imaging import chroma
from training.spill.dice import Dice

_GAMMA = 2.2
_DECODED = (np.linspace(0, 1, 256) ** _GAMMA).astype(np.float32)


@dataclass(frozen=True)
class Camera:
    softness: float
    """The lens's sigma, in pixels."""
    matrix: Floats
    """(3, 3): exposure, white balance and saturation."""
    contrast: float
    shoulder: float
    noise: float
    """The variance at a value of 1."""
    quality: int | None
    """Of its JPEG compression. With None it records scene-linear floats."""

    @classmethod
    def random(cls, dice: Dice, light: Floats, *, is_balanced: bool = False) -> Self:
        """Exposed for the (H, W, 3) `light`."""
        is_linear, tint = dice.chance(0.6 if is_balanced else 0.35), np.zeros(2)
        if dice.chance(0.3 if is_linear else 0.75) and not is_balanced:
            tint += dice.normal(0, 0.07), dice.normal(-0.008, 0.022)
            tint += dice.chance(0.3) * dice.uniform(0, 0.4) * np.array([1, dice.normal(0.1, 0.1)])
        saturation = 1 if is_linear or dice.chance(0.45) else dice.uniform(0.85, 1.3)
        matrix = (saturation * np.eye(3) + (1 - saturation) * chroma.LUMA) * chroma.color_of(tint)
        white = np.percentile((light[::4, ::4] @ matrix.T).max(-1), 97)
        has_curve = not is_linear and dice.chance(0.75)
        return cls(
            softness=dice.uniform(0.45, 0.9),
            matrix=(matrix * dice.uniform(0.45, 1.05) / white).astype(np.float32),
            contrast=dice.uniform(1, 1.35) if has_curve else 1,
            shoulder=dice.uniform(0.2, 1.2) if has_curve else 0,
            noise=dice.log_uniform(1e-6, 6e-5),
            quality=None if is_linear else dice.count(80, 97),
        )

    def focused(self, image: Floats) -> Floats:
        return np.asarray(cv2.GaussianBlur(image, (5, 5), self.softness), np.float32)

    def graded(self, light: Floats) -> Floats:
        """What a recording without noise or compression would hold, linearised by its tag."""
        image = np.maximum(np.asarray(cv2.transform(light, self.matrix), np.float32), 1e-6)
        if self.quality is None:
            return image
        image **= np.float32(self.contrast)
        return np.minimum((1 + self.shoulder) * image / (1 + self.shoulder * image), 1)

    def record(self, light: Floats, seed: int) -> Floats:
        """(H, W, 3). The codec works at twice the size, as the engine looks at a shrunk plate."""
        light, exposure = self.focused(light), float(self.matrix.sum(1).mean())
        grain = np.random.default_rng(seed).standard_normal(light.shape, np.float32)
        image = self.graded(
            light + grain * np.sqrt(self.noise / exposure * (light + 0.003 / exposure))
        )
        if self.quality is None:
            return image
        codes = cv2.convertScaleAbs(image[..., ::-1] ** np.float32(1 / _GAMMA), alpha=255)
        large = cv2.resize(codes, None, fx=2, fy=2, interpolation=cv2.INTER_NEAREST)
        file = cv2.imencode(".jpg", large, [cv2.IMWRITE_JPEG_QUALITY, self.quality])[1]
        decoded = cv2.LUT(np.asarray(cv2.imdecode(file, cv2.IMREAD_COLOR_RGB)), _DECODED)
        return np.asarray(cv2.resize(decoded, light.shape[1::-1], None, 0, 0, cv2.INTER_AREA), "f")
