"""Agglomerative clustering of shades into materials, by their co-occurrence.

Spill and shading vary smoothly, and a change of material is a step. So the linkage of two groups
is smooth pairs / (all pairs + pseudocount).
"""

import numpy as np

from bouncelight.arrays import Ints
from bouncelight.palette.clusters import Clusters

# Two groups of shades are one material when this share of their co-occurrence is smooth.
MIN_SMOOTH_SHARE = 0.35
# Sharp pairs assumed before any is seen, for each frame, so a chance contact joins nothing.
SHARP_PSEUDOCOUNT = 24
# Saturated shades whose chromas differ by less than this share are faces of one object.
SAME_CHROMA = 0.1
# A shade made mostly of edge pixels could bridge the two materials that it is a blend of.
MIN_FLATNESS = 0.25


def group_materials(clusters: Clusters) -> Ints:
    """Each shade's material, numbered from 0.

    Joins the two groups that meet most smoothly, again and again. Judging whole groups, and not
    single shades, lets a long sharp outline outweigh the one blurred spot where it leaks.
    """
    solid = clusters.flatness >= MIN_FLATNESS
    pseudocount = SHARP_PSEUDOCOUNT * len(clusters.labels)
    saturation = np.linalg.norm(clusters.chroma, axis=1)
    gap = np.linalg.norm(clusters.chroma[:, None] - clusters.chroma, axis=2)
    alike = 4 * pseudocount * (gap < SAME_CHROMA * np.minimum.outer(saturation, saturation))
    counts = (np.stack([clusters.smooth_cooccurrence, clusters.cooccurrence]) + alike) * np.outer(
        solid, solid
    )
    material = np.arange(len(solid))
    is_pair = material[:, None] < material
    while True:
        smooth_share = is_pair * counts[0] / (counts[1] + pseudocount)
        kept, joined = np.unravel_index(smooth_share.argmax(), smooth_share.shape)
        if smooth_share[kept, joined] < MIN_SMOOTH_SHARE:
            return np.unique(material, return_inverse=True)[1].astype(np.int32)
        material[material == joined] = kept
        for view in (counts, counts.transpose(0, 2, 1)):
            view[:, kept] += view[:, joined]
            view[:, joined] = 0
