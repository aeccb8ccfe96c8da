"""Where each shade lies: what is around it, and how near it is to each base colour's objects.

All of it is smooth, so it is measured on a coarse grid and averaged over each shade's pixels.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bouncelight.arrays import Floats, Ints
from bouncelight.imaging import chroma, filters
from bouncelight.model.palette import BaseColor
from bouncelight.palette.clusters import Clusters
from bouncelight.palette.form_factor import form_factors

GRID_CELLS = 4000
# The sigmas of blurs, as shares of the picture's size.
CONTRAST_WIDTHS = (0.015, 0.06)
COVER_WIDTHS = (0.012, 0.035, 0.1)


class Surroundings(NamedTuple):
    """Of S shades, among K base colours."""

    contrast: Floats
    """(S, 6): log chroma and brightness, less those of the foreground around, at each width."""
    height: Floats
    """(S,): from -1 at the bottom of the picture to 1 at the top."""
    form_factor: Floats
    """(K, S)."""
    cover: Floats
    """(K, S, 6): how much the objects cover around it, and how much more below, at each width."""
    outline: Floats
    """(K, 3): how much they cover of the picture's top, its bottom and its sides."""


def find_surroundings(
    frames: Floats, clusters: Clusters, colors: Sequence[BaseColor], owners: Ints
) -> Surroundings:
    """`owners` is each shade's base colour, or negative."""
    count, size = len(owners), filters.size_of(frames)
    factor = filters.factor_for(size, GRID_CELLS)
    rows, columns = grid = filters.size_near(size, GRID_CELLS)
    cells = np.add.outer(np.arange(size[0]) // factor * columns, np.arange(size[1]) // factor)
    is_owned = (owners == np.arange(len(colors))[:, None]).astype(np.float32)
    is_foreground = 1 - is_owned[[base.is_backing for base in colors]].sum(0)
    own = np.column_stack([clusters.chroma, clusters.brightness])
    heights = np.linspace(1, -1, rows, dtype=np.float32)[None, :, None].repeat(columns, 2)

    sums, outline = [], []
    for frame, labels, weights in zip(frames, clusters.labels, clusters.weights, strict=True):
        keys = (labels * (rows * columns) + cells).ravel()
        pixels, weighted = (
            np.bincount(keys, w, count * rows * columns).reshape(count, *grid).astype(np.float32)
            for w in (None, weights.ravel())
        )
        mattes = chroma.transform(is_owned, pixels) / pixels.sum(0)
        seen = chroma.transform(np.vstack([own.T, np.ones(count, "f")]) * is_foreground, weighted)
        around = [blurred[:3] / (blurred[3] + 1e-4) for blurred in _blurs(seen, CONTRAST_WIDTHS)]
        near = _blurs(mattes, COVER_WIDTHS)
        below = [_slope(b, width) for b, width in zip(near, COVER_WIDTHS, strict=True)]
        factors = form_factors(colors, mattes, filters.shrink(frame, factor))
        planes = np.concatenate([np.ones_like(heights), *around, heights, factors, *near, *below])
        sums.append(weighted.reshape(count, -1) @ planes.reshape(len(planes), -1).T)
        sides = mattes[:, 0], mattes[:, -1], (mattes[:, :, 0] + mattes[:, :, -1]) / 2
        outline.append([side.mean(1) for side in sides])

    total = np.sum(sums, 0)
    means = total[:, 1:] / total[:, :1]
    by_color = means[:, 7:].reshape(count, 7, len(colors)).transpose(2, 0, 1)
    return Surroundings(
        contrast=(np.tile(own, 2) - means[:, :6]) * is_foreground[:, None],
        height=means[:, 6],
        form_factor=by_color[..., 0],
        cover=by_color[..., 1:],
        outline=np.mean(outline, 0).T,
    )


def _blurs(planes: Floats, widths: Sequence[float]) -> list[Floats]:
    side = math.sqrt(math.prod(filters.size_of(planes)))
    return [filters.blur(planes, width * side) for width in widths]


def _slope(planes: Floats, width: float) -> Floats:
    """The rise down the picture, over the blur's own width."""
    padded = np.pad(planes, ((0, 0), (1, 1), (0, 0)), "edge")
    side = math.sqrt(math.prod(filters.size_of(planes)))
    return np.asarray((padded[:, 2:] - padded[:, :-2]) * (width * side), np.float32)
