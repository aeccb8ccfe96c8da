"""A LUT in one colour space: a shaper into the lattice, the lattice, and the way back out."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.footage.color.encoding import Encoding
from bouncelight.footage.color.primaries import transform
from bouncelight.lut.lattice import fit_lattice, interpolated

# An edit scales with the plate, so each sample also stands at one other exposure, with this weight.
STOPS, OTHER_WEIGHT = 1.5, 0.01


@dataclass(frozen=True)
class Shaper:
    """Maps code values to the lattice's 0 to 1.

    With no `toe` that is x / top. With one it is log2(x / toe + 1), from -toe / 2 up to `top`.
    """

    top: float = 1.0
    toe: float | None = None

    @property
    def stops(self) -> float:
        return float(np.log2(self.top / (self.toe or 1) + 1)) + 1

    def shaped(self, codes: Floats) -> Floats:
        if self.toe is None:
            return codes / self.top
        return np.asarray((np.log2(np.maximum(codes / self.toe + 1, 0.5)) + 1) / self.stops)

    def unshaped(self, points: Floats) -> Floats:
        if self.toe is None:
            return points * self.top
        return np.asarray(self.toe * (np.exp2(points * self.stops - 1) - 1))


@dataclass(frozen=True)
class Lut:
    encoding: Encoding
    shaper: Shaper
    lattice: Floats
    """(S, S, S, 3), by red, green and blue: what each node becomes, still shaped."""

    @classmethod
    def identity(cls, encoding: Encoding, shaper: Shaper, size: int) -> Self:
        nodes = np.moveaxis(np.indices((size,) * 3, np.float32), 0, -1) / (size - 1)
        return cls(encoding, shaper, nodes)

    def fitted(self, plate: Floats, edited: Floats) -> Self:
        """This identity, changed to take the (N, 3) linear `plate` to `edited`."""
        stops, parts = np.random.default_rng(0).uniform(-STOPS, STOPS, (len(plate), 1)), []
        for gain, weight in ((np.float32(1), 1.0), (np.exp2(stops, dtype="f"), OTHER_WEIGHT)):
            before, after = self._points(gain * plate), self._points(gain * edited)
            # Beyond the lattice a pixel is clipped, and would bend the nodes at its face.
            kept = np.isfinite(after).all(1) & (np.abs(before - 0.5) < 0.52).all(1)
            parts.append((before[kept], (after - before)[kept], np.full(kept.sum(), weight)))
        points, changes, weights = map(np.concatenate, zip(*parts, strict=True))
        if not len(points):
            return self
        change = fit_lattice(points, changes, weights, len(self.lattice))
        return replace(self, lattice=self.lattice + change)

    def applied(self, light: Floats) -> Floats:
        """From and to (N, 3) linear Rec.709."""
        codes = self.shaper.unshaped(interpolated(self.lattice, np.nan_to_num(self._points(light))))
        curve, matrix, picture = self.encoding.curve, self.encoding.matrix, codes[None].astype("f")
        picture = picture if curve is None else curve.to_linear(picture)
        result: Floats = (picture if matrix is None else transform(picture, matrix))[0]
        return result

    def _points(self, light: Floats) -> Floats:
        curve, matrix, picture = self.encoding.curve, self.encoding.matrix, light[None]
        picture = picture if matrix is None else transform(picture, np.linalg.inv(matrix))
        with np.errstate(all="ignore"):
            return self.shaper.shaped((picture if curve is None else curve.from_linear(picture))[0])
