"""The mean and the covariance of the colours nearby, on one side of an outline."""

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices.language import (
    Vector,
    cross_terms,
    scale,
    subtract,
    times,
)
from bouncelight.devices.pointwise import pointwise
from bouncelight.imaging import filters
from bouncelight.imaging.push_pull import fill_weighted

# They vary slowly, so they are taken once for each square of this many cells a side.
COARSENESS = 2


def local_colors(
    cells: Floats,
    samples: Floats,
    top: int,
    left: int,
    weights: Floats,
    window: float,
    spread_window: float,
) -> tuple[Floats, Floats]:
    """Measure them within the box of cells that has this corner, and the size of `weights`.

    The covariance is six planes: its diagonal, and its cross terms.
    """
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
