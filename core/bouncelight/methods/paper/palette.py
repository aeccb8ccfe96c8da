"""Chromaticity clustering (the paper's section 4.1).

Weighted k-means on a histogram of C = I / |I|. Centres within MERGE_DISTANCE merge into the larger,
and each cluster's mean RGB is a base colour.
"""

import numpy as np

from bouncelight.arrays import Floats, Ints
from bouncelight.imaging import chroma
from bouncelight.model.palette import BaseColor, Palette, Shade, as_chroma, as_rgb
from bouncelight.palette import kmeans
from bouncelight.palette.assignment import Assignment

BIN_SIZE = 0.1
MERGE_DISTANCE = 0.2


def chromaticity(colors: Floats, axis: int) -> Floats:
    unit: Floats = colors / np.linalg.norm(colors, axis=axis, keepdims=True)
    return unit


def cluster_palette(
    frames: Floats, exposure: float, max_colors: int, bare: Floats | None = None
) -> Palette:
    """`frames` is (F, 3, H, W), floored. Each cluster is one shade, material and base colour.

    The screen is the cluster that has most of the (F, H, W) cover `bare`.
    """
    pixels = frames.transpose(0, 2, 3, 1).reshape(-1, 3)
    points = chromaticity(pixels, axis=1)
    bins, bin_of_pixel = kmeans.histogram(points, BIN_SIZE)
    population = np.bincount(bin_of_pixel).astype(np.float32)
    centres, cluster_of_bin = kmeans.kmeans(bins, population, max_colors)
    sizes = np.bincount(cluster_of_bin, population).astype(np.float32)
    centres = chromaticity(centres[_survivors(centres, sizes)], axis=1)
    used, labels = np.unique(kmeans.nearest(points, centres), return_inverse=True)

    colors = kmeans.group_means(pixels, labels.astype(np.int32), np.ones(len(pixels), np.float32))
    shares = np.bincount(labels) / len(labels)
    screen = None if bare is None else np.bincount(labels, bare.ravel()).argmax()
    order = sorted(range(len(colors)), key=lambda k: (k != screen, -shares[k]))
    return Palette(
        tuple(
            BaseColor(as_rgb(colors[k]), float(shares[k]), is_backing=bool(k == screen))
            for k in order
        ),
        tuple(_shade(centres[used[k]], colors[k], shares[k], i) for i, k in enumerate(order)),
        exposure,
    )


def nearest_cluster(palette: Palette, image: Floats) -> Assignment:
    """Each pixel of the floored (3, H, W) image belongs wholly to the nearest chromaticity."""
    centres = chromaticity(chroma.color_of([shade.chroma for shade in palette.shades]), axis=1)
    labels = chroma.transform(centres, image).argmax(0)
    membership = (labels == np.arange(len(palette.colors))[:, None, None]).astype(np.float32)
    reflectance = chroma.transform(chroma.chroma_of(palette.color_table).T, membership)
    return Assignment(reflectance, np.zeros(labels.shape, np.float32), membership)


def _survivors(centres: Floats, sizes: Floats) -> Ints:
    """The clusters that remain once each has swallowed the smaller ones close to it."""
    kept: list[int] = []
    for cluster in np.argsort(-sizes, kind="stable"):
        if np.all(np.linalg.norm(centres[kept] - centres[cluster], axis=1) >= MERGE_DISTANCE):
            kept.append(cluster)
    return np.array(kept, np.int32)


def _shade(centre: Floats, color: Floats, share: float, index: int) -> Shade:
    return Shade(
        chroma=as_chroma(chroma.chroma_of(centre)),
        brightness=float(np.log(color).mean()),
        spread=0.0,
        share=float(share),
        reflectance=as_chroma(chroma.chroma_of(color)),
        doubt=0.0,
        material=index,
        base_color=index,
    )
