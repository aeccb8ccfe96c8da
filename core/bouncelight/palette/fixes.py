"""Misclustered regions, as the analysis corrected them (the paper's section 4.2)."""

from dataclasses import dataclass, replace

import numpy as np

from bouncelight.arrays import Floats, Mask
from bouncelight.devices.placement import device_of
from bouncelight.imaging import chroma, filters, regions
from bouncelight.model.analysis import Fix
from bouncelight.model.palette import BaseColor, Palette
from bouncelight.palette.assignment import Assignment

# A step in log chroma, or half as much in log brightness, at which a flood fill stops. A shadow
# that was taken for the screen often touches the real one, and only an edge parts them.
EDGE_STEP = 0.12
BRIGHTNESS_WEIGHT = 0.5
# The fill stops short of edges by about this many cells.
EDGE_WIDTH = 2


@dataclass(frozen=True)
class FixedRegion:
    fix: Fix
    cover: Floats
    """(H, W), at the proxy's size."""


def one_material(palette: Palette, material: int) -> Palette:
    """A palette in which membership of base colour 0 is that of the given material."""
    shades = (replace(s, base_color=0 if s.material == material else None) for s in palette.shades)
    return replace(palette, colors=(BaseColor((1.0, 1.0, 1.0), 1.0),), shades=tuple(shades))


def fillable(image: Floats, on_material: Mask) -> Mask:
    """Where a flood fill may run in the floored image."""
    log_chroma = chroma.coordinates(image)
    log_chroma[2] *= BRIGHTNESS_WEIGHT
    return on_material & (filters.steepest_step(filters.blur(log_chroma, 0.6)) < EDGE_STEP)


def locate(fix: Fix, number: int, image: Floats, on_material: Mask) -> FixedRegion:
    inside = fillable(image, on_material)
    region = regions.flood_fill(inside, fix.seeds[number])
    distance = regions.distance_to(region)
    rim = (
        on_material & (distance <= EDGE_WIDTH) & (distance < regions.distance_to(inside & ~region))
    )
    return FixedRegion(fix, (region | rim).astype(np.float32))


def corrected(assignment: Assignment, region: FixedRegion) -> Assignment:
    cover = filters.resize(region.cover, filters.size_of(assignment.variance))
    reflectance = device_of(cover).constant(np.array(region.fix.reflectance, "f")[:, None, None])
    membership = (1 - cover) * assignment.membership
    if region.fix.base_color is not None:
        membership[region.fix.base_color] += cover
    return Assignment(
        assignment.reflectance + cover * (reflectance - assignment.reflectance),
        (1 - cover) * assignment.variance,
        membership,
    )
