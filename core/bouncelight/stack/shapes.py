"""Roto: closed, feathered shapes whose points move between keyframes."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bouncelight.arrays import Floats
from bouncelight.edits.matte_edge import SIGMA_PER_PIXEL
from bouncelight.errors import InputError
from bouncelight.footage.formats import MAX_SIDE
from bouncelight.imaging import filters

Points: TypeAlias = NDArray[np.float64]
"""(N, 2): x and y, in pixels from the top left corner of the picture."""

MIN_POINTS, MAX_FEATHER = 3, 500.0
MAX_COORDINATE = 2 * MAX_SIDE
CURVE_STEPS = 16
"""Straight pieces in each span of a smooth outline."""

_SCANLINES = 16  # in each row of pixels
_COARSEST_SIGMA = 4.0  # a wider blur is done on a smaller picture


class Key(NamedTuple):
    frame: int
    points: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Shape:
    """Its points move in straight lines between keys, and hold before and after them."""

    socket: str
    """The mask input that it adds to: `garbage`, `holdout` or `mask`."""
    keys: tuple[Key, ...]
    feather: float = 0.0
    """Pixels to blur the edge over, as a key's `soften` does."""
    is_smooth: bool = False
    is_inverted: bool = False

    def __post_init__(self) -> None:
        frames, counts = [key[0] for key in self.keys], {len(key[1]) for key in self.keys}
        if not frames or frames != sorted(set(frames)):
            raise InputError("a shape needs at least one key, and its keys in rising frame order")
        if len(counts) > 1 or min(counts) < MIN_POINTS:
            raise InputError(f"a shape needs {MIN_POINTS} points or more, as many on every key")
        if not np.all(np.abs([key[1] for key in self.keys]) <= MAX_COORDINATE):
            raise InputError(f"a shape's points must be within {MAX_COORDINATE} pixels")
        if not 0 <= self.feather <= MAX_FEATHER:
            raise InputError(f"feather must be from 0 to {MAX_FEATHER:g}, not {self.feather:g}")

    @classmethod
    def drawn(cls, socket: str, frame: int, points: ArrayLike) -> Self:
        return cls(socket, (_key(frame, points),))

    @property
    def frames(self) -> list[int]:
        """Those that have a key."""
        return [frame for frame, _ in self.keys]

    def points(self, frame: int) -> Points:
        after = bisect_right(self.frames, frame)
        (start, first), (end, last) = (
            self.keys[min(max(index, 0), len(self.keys) - 1)] for index in (after - 1, after)
        )
        share = (frame - start) / (end - start) if end > start else 0.0
        return np.asarray((1 - share) * np.array(first) + share * np.array(last))

    def outline(self, frame: int) -> Points:
        """A polygon. A smooth shape's follows the uniform Catmull-Rom spline through its points."""
        points = self.points(frame)
        if not self.is_smooth:
            return points
        a, b, c, d = (np.roll(points, shift, 0)[:, None] for shift in (1, 0, -1, -2))
        t = np.arange(CURVE_STEPS)[:, None] / CURVE_STEPS
        curve = b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
        return np.reshape(curve, (-1, 2))

    def keyed(self, frame: int, points: ArrayLike) -> Self:
        others = [key for key in self.keys if key[0] != frame]
        return replace(self, keys=tuple(sorted([*others, _key(frame, points)])))

    def without_key(self, frame: int) -> Self:
        return replace(self, keys=tuple(key for key in self.keys if key[0] != frame))

    def with_point(self, span: int, share: float) -> Self:
        """On every key, this `share` of the way along the outline from point `span` to the next."""

        def added(frame: int) -> Points:
            points, outline = self.points(frame), self.outline(frame)
            place = (span + share) * len(outline) / len(points)
            start, end = outline[int(place) % len(outline)], outline[int(place + 1) % len(outline)]
            return np.insert(points, span + 1, start + place % 1 * (end - start), 0)

        return self._on_every_key(added)

    def without_point(self, index: int) -> Self:
        return self._on_every_key(lambda frame: np.delete(self.points(frame), index, 0))

    def _on_every_key(self, points: Callable[[int], Points]) -> Self:
        return replace(self, keys=tuple(_key(frame, points(frame)) for frame in self.frames))


def shape_mask(shapes: Sequence[Shape], frame: int, size: filters.Size) -> Floats:
    """(H, W): 1 inside any plain shape, and outside all of the inverted ones.

    So two inverted garbage shapes keep two subjects.
    """
    plain, kept = np.zeros((2, *size), np.float32)
    for shape in shapes:
        group = kept if shape.is_inverted else plain
        np.maximum(group, _cover(shape.outline(frame), shape.feather, size), out=group)
    return np.maximum(plain, 1 - kept) if any(shape.is_inverted for shape in shapes) else plain


def _key(frame: int, points: ArrayLike) -> Key:
    near = np.clip(points, -MAX_COORDINATE, MAX_COORDINATE)
    return Key(frame, tuple((round(x, 2), round(y, 2)) for x, y in near.tolist()))


def _cover(outline: Points, feather: float, size: filters.Size) -> Floats:
    """The blur takes in what lies beyond the picture, so a shape does not fade at its border."""
    sigma = SIGMA_PER_PIXEL * feather
    factor = max(int(sigma / _COARSEST_SIGMA), 1)
    margin = int(np.ceil(4 * sigma / factor))
    height, width = (-(-side // factor) + 2 * margin for side in size)
    cover = _filled(outline / factor + margin, (height, width))
    if sigma:
        cover = filters.blur(cover, sigma / factor)
    if factor > 1:
        cover = filters.resize(cover, (factor * height, factor * width))
    start = factor * margin
    return cover[start : start + size[0], start : start + size[1]]


def _filled(outline: Points, size: filters.Size) -> Floats:
    """Each pixel's share inside a polygon, by the non-zero winding rule.

    Where an edge crosses a scanline, the winding number steps by one, and that step is shared
    between two pixels. Summing the steps along each row gives the cover.
    """
    height, width = size
    (x0, y0), (x1, y1) = outline.T, np.roll(outline, -1, 0).T
    start, end = (np.clip(np.ceil(y * _SCANLINES - 0.5), 0, height * _SCANLINES) for y in (y0, y1))
    counts = np.abs(end - start).astype(np.intp)
    edge = np.repeat(np.arange(len(outline)), counts)
    line = np.minimum(start, end)[edge] + np.arange(len(edge)) - (counts.cumsum() - counts)[edge]
    along = ((line + 0.5) / _SCANLINES - y0[edge]) / (y1 - y0)[edge]
    fraction, column = np.modf(np.clip(x0[edge] + along * (x1 - x0)[edge], 0, width))
    rows, columns = (line // _SCANLINES).astype(np.intp), column.astype(np.intp)
    step = np.sign(y1 - y0)[edge] / _SCANLINES
    steps = np.zeros((height, width + 2), np.float32)
    # In 256ths, the sums are exact, so that the outside is 0 and the inside 1.
    late = step * np.rint(256 * fraction) / 256
    np.add.at(steps, (rows, columns), step - late)
    np.add.at(steps, (rows, columns + 1), late)
    cover: Floats = np.minimum(np.abs(steps[:, :width].cumsum(1)), 1)
    return cover
