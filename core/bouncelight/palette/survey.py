"""Everything that is measured in the key frames, before any reflectance is estimated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bouncelight.arrays import RGB, Floats, Ints, Mask
from bouncelight.imaging import chroma
from bouncelight.model.palette import BaseColor, as_rgb
from bouncelight.palette import kmeans
from bouncelight.palette.clusters import BRIGHTNESS_WEIGHT, Clusters, find_clusters
from bouncelight.palette.evidence import Evidence
from bouncelight.palette.materials import group_materials
from bouncelight.palette.sources import choose_sources
from bouncelight.palette.surroundings import Surroundings, find_surroundings


class Mark(NamedTuple):
    """A surface whose colour is known, on the key frames."""

    frame: int
    row: int
    column: int
    color: RGB

    @property
    def is_grey(self) -> bool:
        return min(self.color) == max(self.color)


@dataclass(frozen=True)
class Survey:
    clusters: Clusters
    materials: Ints
    """Each shade's."""
    colors: tuple[BaseColor, ...]
    owners: Ints
    """Each shade's base colour, or `sources.NO_COLOR`."""
    surroundings: Surroundings
    known: Mapping[int, Floats]
    """For the shade under each mark, the chroma that the mark gives it."""

    @property
    def has_screen(self) -> bool:
        return any(base.is_backing for base in self.colors)

    def evidence(self, index: int) -> Evidence:
        """For one of the base colours."""
        clusters, around, base = self.clusters, self.surroundings, self.colors[index]
        others = np.array([other.color for other in self.colors], np.float32)
        others *= (np.arange(len(others)) != index)[:, None] / others.max(1, keepdims=True)
        contacts = np.stack([clusters.smooth_cooccurrence, clusters.cooccurrence])
        known, hinted = hint_planes(self.materials, self.known)
        setting = base.is_backing, self.has_screen, np.sqrt(base.share), *around.outline[index]
        return Evidence(
            source=np.array(base.color, np.float32),
            setting=np.array(setting, np.float32),
            log_chroma=np.column_stack([clusters.chroma, clusters.brightness]),
            spread=clusters.spread,
            share=clusters.share,
            flatness=clusters.flatness,
            contrast=around.contrast,
            height=around.height,
            form_factor=around.form_factor[index],
            cover=around.cover[index],
            other_light=around.form_factor.T @ others,
            is_own=self.owners == index,
            is_screen=(self.owners == 0) & self.has_screen,
            known=known,
            hinted=hinted,
            contacts=contacts / np.float32(clusters.labels.size),
        )


def survey_of(
    frames: Floats,
    bare: Floats | None,
    marks: Sequence[Mark],
    added: Sequence[BaseColor],
    max_colors: int,
) -> Survey:
    """The arguments are those of `estimate_palette`."""
    clusters = find_clusters(frames, bare)
    marked = {_shade_under(clusters, mark): mark for mark in marks}
    on_screen = _on_screen(clusters, bare)
    materials = _one_mark_each(clusters, 2 * group_materials(clusters) + on_screen, list(marked))
    grey = [int(materials[shade]) for shade, mark in marked.items() if mark.is_grey]
    sources = choose_sources(clusters, materials, max_colors, grey, on_screen)
    colors, owners = (*sources.colors, *added), sources.color_of_material[materials]
    known = {shade: _as_seen(mark.color, clusters.color[shade]) for shade, mark in marked.items()}
    surroundings = find_surroundings(frames, clusters, colors, owners)
    return Survey(clusters, materials, colors, owners, surroundings, known)


def hint_planes(materials: Ints, known: Mapping[int, Floats]) -> tuple[Floats, Floats]:
    """The `known` and `hinted` of an `Evidence`."""
    chromas, hinted = np.zeros((len(materials), 2), np.float32), np.zeros(len(materials), "f")
    for shade, color in known.items():
        same = materials == materials[shade]
        chromas[same], hinted[same] = color, 0.5
    hinted[list(known)] = 1
    return chromas, hinted


def _on_screen(clusters: Clusters, bare: Floats | None) -> Mask:
    """The shades that lie mostly on the screen. If there is one, it has at least one shade."""
    if bare is None:
        return np.zeros(len(clusters.share), bool)
    share = clusters.mean_by_shade(bare[:, None])[:, 0]
    on_screen: Mask = share >= min(0.5, share.max())
    return on_screen


def _as_seen(known: RGB, seen: Floats) -> Floats:
    """The known colour's chroma, floored as in a picture where it is as bright as `seen`."""
    color = np.array(known, np.float32)
    level = (seen.sum() - 3 * chroma.NOISE_FLOOR).clip(1e-6)
    return chroma.chroma_of(chroma.floored_pixel(as_rgb(color * (level / color.sum()))))


def _shade_under(clusters: Clusters, mark: Mark) -> int:
    """The commonest shade around the mark, with pixels on edges counting little."""
    rows, columns = (slice(max(n - 1, 0), n + 2) for n in (mark.row, mark.column))
    around = mark.frame, rows, columns
    return int(
        np.bincount(clusters.labels[around].ravel(), clusters.weights[around].ravel()).argmax()
    )


def _one_mark_each(clusters: Clusters, materials: Ints, marked: Sequence[int]) -> Ints:
    """Split any material that holds several marks, giving each the shades most like its own."""
    points = np.column_stack([clusters.chroma, BRIGHTNESS_WEIGHT * clusters.brightness])
    parts = np.zeros_like(materials)
    for material in set(materials[list(marked)]):
        shades = materials == material
        parts[shades] = kmeans.nearest(points[shades], points[[s for s in marked if shades[s]]])
    return np.unique(materials * len(materials) + parts, return_inverse=True)[1].astype(np.int32)
