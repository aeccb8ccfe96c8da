"""Random fields and shapes on a square picture."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import cv2
import numpy as np

from bouncelight.arrays import Floats
from bouncelight.imaging import filters

_SUBPIXEL_BITS = 4
_SAMPLES_PER_FEATURE = 3


class Layer(NamedTuple):
    color: Floats
    """(3, H, W), premultiplied."""
    alpha: Floats

    def over(self, behind: "Layer") -> "Layer":
        rest = 1 - self.alpha
        return Layer(self.color + rest * behind.color, self.alpha + rest * behind.alpha)


@dataclass(frozen=True)
class Canvas:
    """Lengths are in cells of the keyer's proxy, unless they are said to be in pixels."""

    rng: np.random.Generator
    cells: int
    factor: int
    """Pixels to a cell."""

    @property
    def side(self) -> int:
        return self.cells * self.factor

    @property
    def coarse(self) -> "Canvas":
        """With a pixel for each cell, on which smooth things are quicker to draw."""
        return Canvas(self.rng, self.cells, 1)

    def grown(self, planes: Floats) -> Floats:
        """From (C, h, w) of the coarse canvas."""
        return filters.resize(planes, (self.side, self.side))

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def uniform(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def log_uniform(self, low: float, high: float) -> float:
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def full(self, value: float) -> Floats:
        return np.full((self.side, self.side), value, np.float32)

    def noise(self, scale: float, stretch: float = 1.0) -> Floats:
        """Unit variance, with features `scale` wide, and `stretch` times as long at any angle."""
        step = max(scale * self.factor, 1.0)
        side = min(math.ceil(_SAMPLES_PER_FEATURE * self.side / step) + 2, self.side)
        step *= side / self.side
        count = int((1.5 if stretch > 1 else 1) * side / step) + 5
        grid = self.rng.standard_normal((int(count / stretch) + 4, count), np.float32)
        angle = self.uniform(0, math.pi) if self.chance(0.6) else self.uniform(-0.2, 0.2)
        cos, sin = (math.cos(angle), math.sin(angle)) if stretch > 1 else (1, 0)
        turn = np.array([[cos, sin], [-sin / stretch, cos / stretch]]) / step
        shift = np.array(grid.shape[::-1]) / 2 - self.rng.random(2) - turn.sum(1) * side / 2
        flags = (cv2.INTER_CUBIC if step > 2 else cv2.INTER_LINEAR) | cv2.WARP_INVERSE_MAP
        small = cv2.warpAffine(grid, np.column_stack([turn, shift]), (side, side), flags=flags)
        return as_floats(cv2.resize(small, (self.side,) * 2, interpolation=cv2.INTER_CUBIC))

    def distance_to_line(self, angle: float | None = None) -> Floats:
        """Signed, from a slightly wavy line across the picture."""
        angle = self.uniform(0, 2 * math.pi) if angle is None else angle
        axis = np.arange(self.side, dtype=np.float32) / self.factor
        x, y = (axis - self.uniform(0.1, 0.9) * self.cells for _ in range(2))
        straight = math.cos(angle) * x + math.sin(angle) * y[:, None]
        return as_floats(straight + self.log_uniform(0.2, 10) * self.noise(self.uniform(30, 90)))

    def step(self, distance: Floats, pixels: float = 1.0) -> Floats:
        """0 to 1 where the distance turns positive, over so many pixels."""
        return np.clip(distance * np.float32(self.factor / pixels) + 0.5, 0, 1)

    def polygons(self, outlines: Iterable[Any]) -> Floats:
        """The cover of closed (N, 2) outlines."""
        fine = np.zeros((2 * self.side,) * 2, np.uint8)
        for outline in outlines:
            cv2.fillPoly(fine, [self._fixed_point(outline)], 255, cv2.LINE_AA, _SUBPIXEL_BITS)
        return self._halved(fine)

    def strokes(self, curves: Any, pixels: float) -> Floats:
        """The cover of (S, N, 2) open curves of this width."""
        fine = np.zeros((2 * self.side,) * 2, np.uint8)
        points, width = list(self._fixed_point(curves)), max(round(2 * pixels), 1)
        cv2.polylines(fine, points, False, 255, width, cv2.LINE_AA, _SUBPIXEL_BITS)
        return self._halved(fine) * np.float32(min(2 * pixels, 1))

    def blur(self, image: Floats, cells: float) -> Floats:
        sigma = cells * self.factor
        if sigma < 4:
            return as_floats(cv2.GaussianBlur(image, (0, 0), sigma))
        side = max(round(2 * self.side / sigma), 2)
        small = cv2.resize(image, (side, side), interpolation=cv2.INTER_AREA)
        return as_floats(cv2.resize(cv2.GaussianBlur(small, (0, 0), 2), (self.side, self.side)))

    def shifted(self, image: Floats, x: float, y: float) -> Floats:
        matrix = np.array([[1, 0, x * self.factor], [0, 1, y * self.factor]], float)
        size = self.side, self.side
        return as_floats(cv2.warpAffine(image, matrix, size, borderMode=cv2.BORDER_REPLICATE))

    def _fixed_point(self, points: Any) -> Any:
        return np.rint(np.asarray(points) * (2 * self.factor << _SUBPIXEL_BITS)).astype(np.int32)

    def _halved(self, fine: Any) -> Floats:
        return as_floats(cv2.resize(fine, (self.side,) * 2, interpolation=cv2.INTER_AREA)) / 255


def as_floats(values: Any) -> Floats:
    return np.ascontiguousarray(values, np.float32)


def column(color: Any) -> Floats:
    """A colour that broadcasts against (3, H, W)."""
    return as_floats(color)[:, None, None]
