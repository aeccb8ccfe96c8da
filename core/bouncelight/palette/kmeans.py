"""Weighted k-means (Lloyd's algorithm) on a histogram, so its cost does not grow with the image."""

import numpy as np

from bouncelight.arrays import Floats, Ints
from bouncelight.devices.cpu import launch
from bouncelight.devices.language import kernel

_ITERATIONS = 12


def histogram(points: Floats, bin_size: float) -> tuple[Floats, Ints]:
    """The mid-points of the occupied bins, and the bin of each of the (N, D) points."""
    cells = np.floor(points.T / bin_size).astype(np.int32, order="C")
    lowest = cells.min(1)
    shape = cells.max(1) - lowest + 1
    keys = np.ravel_multi_index(tuple(cells - lowest[:, None]), shape)
    is_occupied = np.zeros(shape.prod(), bool)
    is_occupied[keys] = True
    middles = (np.argwhere(is_occupied.reshape(shape)) + lowest + 0.5) * bin_size
    return middles.astype(np.float32), (np.cumsum(is_occupied, dtype=np.int32) - 1)[keys]


def kmeans(points: Floats, weights: Floats, count: int) -> tuple[Floats, Ints]:
    """At most `count` centres, none of them empty, and each point's centre. Deterministic."""
    centres = _spread_out(points, weights, count)
    for _ in range(_ITERATIONS):
        labels = nearest(points, centres)
        labels = (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]
        centres = group_means(points, labels, weights)
    return centres, labels


def nearest(points: Floats, centres: Floats) -> Ints:
    # Bins lie on a lattice, so ties are common. Other rounding here would give another palette.
    scores = np.einsum("nd,dk->nk", np.ascontiguousarray(points), np.ascontiguousarray(centres.T))
    scores -= np.square(centres).sum(1) / 2
    labels: Ints = scores.argmax(1).astype(np.int32)
    return labels


def group_means(values: Floats, labels: Ints, weights: Floats) -> Floats:
    """(N, D) values to the (groups, D) weighted means of each label."""
    sums = np.zeros((labels.max() + 1, 1 + values.shape[1]))
    planes, scales = (np.ascontiguousarray(array, np.float32) for array in (values.T, weights))
    launch(
        _sum_groups,
        range(len(values)),
        planes,
        np.ascontiguousarray(labels, np.int32),
        scales,
        sums,
    )
    return (sums[:, 1:] / np.maximum(sums[:, :1], 1e-20)).astype(np.float32)


def _spread_out(points: Floats, weights: Floats, count: int) -> Floats:
    """Seeds as k-means++ would draw them, but always taking the likeliest."""
    chosen = [int(weights.argmax())]
    gap, planes = np.full(len(points), np.inf, np.float32), np.ascontiguousarray(points.T)
    while len(chosen) < count:
        gap = np.minimum(gap, np.square(planes - planes[:, chosen[-1], None]).sum(0))
        if not (weights * gap).any():
            break
        chosen.append(int((weights * gap).argmax()))
    return points[chosen]


@kernel
def _sum_groups(
    first: int, last: int, planes: Floats, labels: Ints, weights: Floats, sums: Floats
) -> None:
    for point in range(first, last):
        group, weight = labels[point], weights[point]
        sums[group, 0] += weight
        for axis in range(len(planes)):
            sums[group, 1 + axis] += weight * planes[axis, point]
