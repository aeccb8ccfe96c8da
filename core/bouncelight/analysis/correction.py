"""Misclustering correction (the paper's section 4.2).

Flood-fill from the click, solve with each candidate reflectance, and keep the one that has the
least mean over the region of: bounce's share of the light + MISS_COST |r - r_cluster| in chroma.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bouncelight import clips
from bouncelight.arrays import Floats, Mask
from bouncelight.devices import Cpu
from bouncelight.errors import InputError
from bouncelight.hints import Point
from bouncelight.imaging import chroma, filters, regions
from bouncelight.imaging.proxy import make_proxy
from bouncelight.methods import method_for
from bouncelight.model.analysis import Analysis, Fix
from bouncelight.model.palette import Chroma, Palette, as_chroma
from bouncelight.palette import fixes
from bouncelight.stages import Stages

# Besides the base colours and grey, this many of the largest other materials are tried.
OTHER_MATERIALS = 4
# A smaller material is often a sliver of the same mistake, and would need least bounce of all.
MIN_SHARE = 0.01
# A reflectance this near to what the region was taken for is no correction.
SAME_CHROMA = 0.15
# A reflectance that the light cannot lead to also leaves little bounce, so count the miss too.
MISS_COST = 2.0


def correct(analysis: Analysis, clip: clips.Clip, frames: range, point: Point, cpu: Cpu) -> Fix:
    """The fix for the region under `point`, tracked over `frames`."""
    method, palette = method_for(cpu, analysis.settings), analysis.palette
    number = clips.frame_of(point, frames)
    plate = next(clip.images([number]))
    clicked = make_proxy(cpu, plate, palette.white).floored
    row, column = clips.cell_of(point, (plate.shape[0], plate.shape[1]), filters.size_of(clicked))
    pixel = clicked[:, row : row + 1, column : column + 1].copy()
    materials = sorted({shade.material for shade in analysis.palette.shades})
    material = max(materials, key=lambda m: method.find_material(palette, pixel, m).item())

    def fillable(image: Floats) -> Mask:
        return fixes.fillable(image, method.find_material(palette, image, material) > 0.5)

    region = regions.flood_fill(fillable(clicked), [(row, column)])
    if not region.any():
        raise InputError(f"{point} is on an edge or on fine detail: fix from inside the region")

    mistaken = (
        method.assign(palette, clicked, chroma.coordinates(clicked)).reflectance[:, region].mean(1)
    )
    seeds = {number: regions.deepest_cells(region)}
    candidates = list(_materials(analysis.palette, material))
    if method.has_grey_materials:
        candidates.append(((0.0, 0.0), None))
    trials = [
        Fix(material, reflectance, base_color, seeds)
        for reflectance, base_color in candidates
        if np.linalg.norm(reflectance - mistaken) > SAME_CHROMA
    ]
    if not trials:
        raise InputError(f"the shot has no other material that {point} could be")
    best = min(trials, key=lambda fix: _cost(analysis, fix, plate, number, region, cpu))

    images = (make_proxy(cpu, image, palette.white).floored for image in clip.images(frames))
    masks = regions.PackedMasks(zip(frames, map(fillable, images), strict=True))
    tracked = regions.track(masks, number, region)
    seeds = {n: cells for n in frames if (cells := regions.deepest_cells(tracked[n]))}
    return replace(best, seeds=seeds)


def _materials(palette: Palette, mistaken: int) -> Iterator[tuple[Chroma, int | None]]:
    """Reflectances, each with its base colour if it has one."""
    by_material: dict[int, list[int]] = {}
    for index, shade in enumerate(palette.shades):
        if shade.material != mistaken:
            by_material.setdefault(shade.material, []).append(index)
    shares = np.array([shade.share for shade in palette.shades])
    reflectances = np.array([shade.reflectance for shade in palette.shades], np.float32)

    own = next(shade.base_color for shade in palette.shades if shade.material == mistaken)
    tried: list[int | None] = [] if own is None else [own]
    for shades in sorted(by_material.values(), key=lambda shades: -shares[shades].sum()):
        base_color = palette.shades[shades[0]].base_color
        if base_color is None and shares[shades].sum() < MIN_SHARE:
            continue
        if tried.count(base_color) < (OTHER_MATERIALS if base_color is None else 1):
            tried.append(base_color)
            yield as_chroma(np.average(reflectances[shades], 0, shares[shades])), base_color


def _cost(
    analysis: Analysis, fix: Fix, plate: Floats, number: int, region: Mask, cpu: Cpu
) -> float:
    """The bounce that the region needs under this fix, plus what that still fails to explain."""
    stages = Stages(replace(analysis, fixes=(*analysis.fixes, fix)), cpu)
    frame = stages.frame(plate, number)
    working, shares = frame.working, frame.coarse_light.shares
    tint = chroma.coordinates(chroma.transform(analysis.palette.light_hues.T, shares))
    miss = np.linalg.norm((working.log_chroma - tint)[:2] - working.assignment.reflectance, axis=0)
    cover = filters.resize(region.astype(np.float32), filters.size_of(miss))
    return float(np.average(shares[1:].sum(0) + MISS_COST * miss, weights=cover))
