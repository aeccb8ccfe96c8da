"""Choose the materials that throw light: the base colours."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from bouncelight.arrays import Floats, Ints, Mask
from bouncelight.imaging import chroma
from bouncelight.model.palette import BaseColor, as_rgb
from bouncelight.palette import kmeans
from bouncelight.palette.clusters import Clusters
from bouncelight.palette.peaks import MIN_LEVEL, NO_PEAK, peaks_of, vividness

NO_COLOR = -1

# A distance from grey in log chroma; and, as blends along an edge are never flat, a flatness.
MIN_SATURATION, MIN_FLATNESS = 0.3, 0.15
# Materials whose chromas differ by less than this share are one base colour. The screen takes
# less, since a costume near its colour must stay out of its matte.
SAME_COLOR, SAME_FOR_SLIVERS, SAME_AS_SCREEN = 0.2, 0.33, 0.1
# A material this near to grey in a base colour's light, against its own saturation, is likely that.
SPILL_DISTANCE = 0.2
SPILL_AMOUNTS = np.geomspace(0.1, 12, 40)
# A sliver covers at most this share of a frame.
SLIVER_SHARE = 0.002


@dataclass(frozen=True)
class Sources:
    colors: tuple[BaseColor, ...]
    color_of_material: Ints
    """Each material's base colour, or NO_COLOR."""


def choose_sources(
    clusters: Clusters, materials: Ints, max_colors: int, grey: Collection[int], on_screen: Mask
) -> Sources:
    """At most `max_colors`: the screen first, then by how much coloured light they give.

    Each peak of the colours' density gives at most one.

    `grey` lists materials that are known to have no colour of their own, and `on_screen` says
    which shades are the screen.
    """
    colors = kmeans.group_means(clusters.color, materials, clusters.share)
    chromas = chroma.chroma_of(colors)
    chromas[list(grey)] = 0
    saturation = np.linalg.norm(chromas, axis=1)
    share = clusters.peak_share(materials)
    thrown = share * vividness(saturation, colors.max(1))
    screen_share = np.bincount(materials, on_screen * (clusters.share + 1e-12))
    screen = int(screen_share.argmax()) if on_screen.any() else None

    gaps = np.linalg.norm(chromas[:, None] - chromas, axis=2) / (saturation + 1e-6)
    flatness = kmeans.group_means(clusters.flatness[:, None], materials, clusters.share)[:, 0]
    eligible = (flatness >= MIN_FLATNESS) & (colors.max(1) >= MIN_LEVEL)
    peaks = peaks_of(chromas, clusters.density)

    leaders = [] if screen is None else [screen]
    color_of_material = np.full(len(colors), NO_COLOR, np.int32)
    color_of_material[screen_share > 0] = 0
    for material in np.argsort(-thrown, kind="stable").tolist():
        if color_of_material[material] != NO_COLOR or saturation[material] < MIN_SATURATION:
            continue
        same = SAME_COLOR if share[material] > SLIVER_SHARE else SAME_FOR_SLIVERS
        tolerance = [SAME_AS_SCREEN if leader == screen else same for leader in leaders]
        gap = gaps[material, leaders] / tolerance
        if np.any(gap < 1):
            color_of_material[material] = gap.argmin()
        elif (
            eligible[material]
            and peaks[material]
            not in (NO_PEAK, *(peaks[each] for each in leaders if each != screen))
            and len(leaders) < max_colors
            and not any(_is_spill(chromas[material], colors[leader]) for leader in leaders)
        ):
            color_of_material[material] = len(leaders)
            leaders.append(material)

    color_of_shade = color_of_material[materials]
    found = tuple(
        _base_color(clusters, color_of_shade == index, is_backing=leader == screen)
        for index, leader in enumerate(leaders)
    )
    return Sources(found, color_of_material)


def _is_spill(seen: Floats, source: Floats) -> bool:
    tints = chroma.chroma_of(1 + SPILL_AMOUNTS[:, None] * source / source.max())
    return bool(np.linalg.norm(tints - seen, axis=1).min() < SPILL_DISTANCE * np.linalg.norm(seen))


def _base_color(clusters: Clusters, shades: Mask, is_backing: bool) -> BaseColor:
    color = chroma.unfloored(np.average(clusters.color[shades], 0, clusters.share[shades]))
    return BaseColor(as_rgb(color), float(shades[clusters.labels].mean()), is_backing=is_backing)
