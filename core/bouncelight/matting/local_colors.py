"""The mean and the covariance of the colours nearby, on one side of an outline."""

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices.compiled import compiled
from bouncelight.devices.language import (
    Vector,
    add,
    cross_terms,
    inline,
    load,
    scale,
    simd,
    store,
    subtract,
    times,
)
from bouncelight.devices.placement import gpu_twin
from bouncelight.devices.pointwise import pointwise
from bouncelight.devices.scratch import new_planes, scratch
from bouncelight.imaging import filters
from bouncelight.imaging.push_pull import fill_weighted

# They vary slowly, so they are taken once for each square of this many cells a side.
COARSENESS = 2


def _by_whole_planes(
    cells: Floats,
    samples: Floats,
    top: int,
    left: int,
    weights: Floats,
    window: float,
    spread_window: float,
) -> tuple[Floats, Floats]:
    height, width = weights.shape
    box = np.s_[:, top : top + height, left : left + width]
    mean = fill_weighted(filters.shrink(_weighted(cells[box], weights), COARSENESS), window)
    grown = filters.resize(mean, (COARSENESS * mean.shape[1], COARSENESS * mean.shape[2]))
    moments = _weighted_moments(samples[box], grown[:, :height, :width], weights)
    return mean, fill_weighted(filters.shrink(moments, COARSENESS), spread_window)


@pointwise
def _weighted(color: Vector, weight: float) -> tuple[float, float, float, float]:
    return weight, weight * color[0], weight * color[1], weight * color[2]


@pointwise
def _weighted_moments(
    sample: Vector, mean: Vector, weight: float
) -> tuple[float, float, float, float, float, float, float]:
    gap = subtract(sample, mean)
    squares, crossed = scale(times(gap, gap), weight), scale(cross_terms(gap), weight)
    return weight, squares[0], squares[1], squares[2], crossed[0], crossed[1], crossed[2]


@gpu_twin(_by_whole_planes)
@compiled
def local_colors(
    cells: Floats,
    samples: Floats,
    top: int,
    left: int,
    weights: Floats,
    window: float,
    spread_window: float,
) -> tuple[Floats, Floats]:
    """Within the box of cells that has this corner, and the size of `weights`.

    The covariance is six planes: its diagonal, and its cross terms.
    """
    colors = weighted_colors(cells, top, left, weights)
    moments = new_planes(1 + 6, colors.shape[1], colors.shape[2])
    for y in range(colors.shape[1]):
        for x in simd(colors.shape[2]):
            moments[0, y, x] = colors[0, y, x]
    mean = fill_weighted(colors, window)
    _weigh_deviations(samples, top, left, weights, mean, moments[1:])
    return mean, fill_weighted(moments, spread_window)


@compiled
def weighted_colors(cells: Floats, top: int, left: int, weights: Floats) -> Floats:
    """What `fill_weighted` takes, coarser by COARSENESS."""
    height, width = weights.shape
    weighted, sums = new_planes(4, (height + 1) // 2, (width + 1) // 2), scratch(4, 1, width + 1)
    for y in range(weighted.shape[1]):
        upper, lower = 2 * y, min(2 * y + 1, height - 1)
        for x in simd(width):
            above = scale(load(cells, 0, top + upper, left + x), weights[upper, x])
            below = scale(load(cells, 0, top + lower, left + x), weights[lower, x])
            sums[0, 0, x] = weights[upper, x] + weights[lower, x]
            store(sums, 1, 0, x, add(above, below))
        _halve(sums, width, weighted, y)
    return weighted


@inline
def _weigh_deviations(
    samples: Floats,
    top: int,
    left: int,
    weights: Floats,
    means: Floats,
    weighted: Floats,
) -> None:
    """The products of how far each sample lies from the mean."""
    height, width = weights.shape
    sums, grown = scratch(6, 1, width + 1), scratch(3, 2, width + 1)
    line = scratch(1, 1, means.shape[2] + 2)
    for y in range(weighted.shape[1]):
        upper, lower = 2 * y, min(2 * y + 1, height - 1)
        for side in range(2):
            _grow_row(means, lower if side else upper, line, grown, side)
        for x in simd(width):
            above = subtract(load(samples, 0, top + upper, left + x), load(grown, 0, 0, x))
            below = subtract(load(samples, 0, top + lower, left + x), load(grown, 0, 1, x))
            pair = weights[upper, x], weights[lower, x]
            store(sums, 0, 0, x, _blend(times(above, above), times(below, below), pair))
            store(sums, 3, 0, x, _blend(cross_terms(above), cross_terms(below), pair))
        _halve(sums, width, weighted, y)


@inline
def _blend(a: Vector, b: Vector, weights: tuple[float, float]) -> Vector:
    return add(scale(a, weights[0]), scale(b, weights[1]))


@inline
def _halve(sums: Floats, width: int, halved: Floats, y: int) -> None:
    """From the sums of two rows to the means of squares. An odd last column counts twice."""
    for n in range(halved.shape[0]):
        sums[n, 0, width] = sums[n, 0, width - 1]
        for x in simd(halved.shape[2]):
            halved[n, y, x] = 0.25 * (sums[n, 0, 2 * x] + sums[n, 0, 2 * x + 1])


@inline
def _grow_row(means: Floats, y: int, line: Floats, grown: Floats, into: int) -> None:
    """A row of the means at twice their size, bilinearly."""
    _, height, width = means.shape
    near, far = y // 2, min(max(y // 2 + (1 if y % 2 else -1), 0), height - 1)
    for c in range(3):
        for x in simd(width):
            line[0, 0, 1 + x] = 0.75 * means[c, near, x] + 0.25 * means[c, far, x]
        line[0, 0, 0], line[0, 0, width + 1] = line[0, 0, 1], line[0, 0, width]
        for x in simd(width):
            grown[c, into, 2 * x] = 0.75 * line[0, 0, x + 1] + 0.25 * line[0, 0, x]
            grown[c, into, 2 * x + 1] = 0.75 * line[0, 0, x + 1] + 0.25 * line[0, 0, x + 2]
