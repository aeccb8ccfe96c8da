"""Fit a lattice of changes to samples, by regularised least squares.

    sum_i w_i |interpolated(x_i) - change_i|^2 + SMOOTHNESS (|grad|^2 + |lattice|^2 / reach^2)

Interpolation is tetrahedral, as in FFmpeg and OpenColorIO. The last term lets the change fade to
none over `reach`, so that colours far from any sample are left alone.
"""

import numpy as np
from numpy.typing import NDArray

from bouncelight.arrays import Floats

SMOOTHNESS = 0.05
# As a share of the lattice's side.
REACH = 0.1
# Samples are pooled in so many bins to a cell's side. A bin counts by the root of its population,
# so that the screen does not drown the rare colours of an edge.
_BINS = 3
_STEPS = 60


def interpolated(lattice: Floats, points: Floats) -> Floats:
    """Read an (S, S, S, 3) lattice at (N, 3) points from 0 to 1."""
    nodes, weights = _corners(points, len(lattice))
    values: Floats = np.einsum("nk,nkc->nc", weights, lattice.reshape(-1, 3)[nodes])
    return values


def fit_lattice(points: Floats, changes: Floats, weights: Floats, size: int) -> Floats:
    """(size, size, size, 3), by red, green and blue, from (N, 3) points and their changes."""
    points, changes, weights = _pooled(points, changes, weights, _BINS * (size - 1))
    nodes, shares = _corners(points, size)
    count, weighted = size**3, shares * weights[:, None]
    pairs, pair_of = np.unique(nodes[:, :, None] * count + nodes[:, None], return_inverse=True)
    normal = np.bincount(pair_of.ravel(), (weighted[:, :, None] * shares[:, None]).ravel())
    rows, columns = np.divmod(pairs, count)
    fading = 1 / (REACH * size) ** 2
    diagonal = np.bincount(rows, normal * (rows == columns), count) + SMOOTHNESS * (6 + fading)

    def times_normal(values: Floats) -> Floats:
        smooth = fading * values - _laplacian(values.reshape(size, size, size)).ravel()
        return np.asarray(
            np.bincount(rows, normal * values[columns], count) + SMOOTHNESS * smooth, "f"
        )

    def solved(change: Floats) -> Floats:
        """Conjugate gradients, preconditioned by the diagonal."""
        residual = np.bincount(nodes.ravel(), (weighted * change[:, None]).ravel(), count).astype(
            "f"
        )
        values, direction, last = np.zeros_like(residual), np.zeros_like(residual), 1.0
        for _ in range(_STEPS):
            scaled = residual * inverse
            if not (power := float(residual @ scaled)) > 1e-20:
                break
            direction, last = scaled + power / last * direction, power
            bent = times_normal(direction)
            step = power / float(direction @ bent)
            values += step * direction
            residual -= step * bent
        return values

    inverse = (1 / diagonal).astype(np.float32)
    return np.stack([solved(change) for change in changes.T], -1).reshape(size, size, size, 3)


def _corners(points: Floats, size: int) -> tuple[NDArray[np.int64], Floats]:
    """The (N, 4) nodes of each point's tetrahedron, and their weights."""
    position = points.clip(0, 1) * (size - 1)
    cell = np.minimum(position.astype(np.int64), size - 2)
    strides, within = np.array([size * size, size, 1]), position - cell
    order = np.argsort(-within, 1)
    steps = np.column_stack([cell @ strides, strides[order]])
    weights = -np.diff(np.take_along_axis(within, order, 1), axis=1, prepend=1, append=0)
    return steps.cumsum(1), weights


def _pooled(
    points: Floats, changes: Floats, weights: Floats, bins: int
) -> tuple[Floats, Floats, Floats]:
    keys = (points.clip(0, 1) * bins).astype(np.int64) @ (bins + 1) ** np.arange(3)
    _, group = np.unique(keys, return_inverse=True)
    population = np.bincount(group, weights)
    means = [
        np.bincount(group, weights * column) / population for column in (*points.T, *changes.T)
    ]
    return np.column_stack(means[:3]), np.column_stack(means[3:]), np.sqrt(population)


def _laplacian(cube: Floats) -> Floats:
    padded, total = np.pad(cube, 1, "edge"), -6 * cube
    for axis in range(3):
        for side in (slice(None, -2), slice(2, None)):
            total += padded[tuple(side if each == axis else slice(1, -1) for each in range(3))]
    return total
