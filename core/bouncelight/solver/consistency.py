"""The samples of the spatiotemporal consistency term (the paper's section 5.1).

    affinity(x, y) |r(x) - r(y)|^2

links each pixel x to a few y nearby, in this frame and the one before. The affinity falls from 1
to 0 as their features go from 0.5 to 1 apart. Every pixel takes the same seeded offsets, which
keeps memory access regular and runs repeatable.
"""

from dataclasses import dataclass

import numpy as np

from bouncelight.arrays import Floats, contiguous, zeros
from bouncelight.devices.language import block, blocks, kernel, lane, lanes, ramp, simd
from bouncelight.devices.placement import device_of
from bouncelight.solver.problem import MARGIN

SAMPLES_IN_FRAME, SAMPLES_IN_PREVIOUS = 2, 3
SEED = 2021


def _draw_offsets() -> list[tuple[int, int]]:
    steps = range(-MARGIN, MARGIN + 1)
    # Links run both ways, so half the window is all of it. Nearest neighbours are linked already.
    half_window = [(y, x) for y in steps for x in steps if (y, x) > (0, 0) and abs(y) + abs(x) > 2]
    count = SAMPLES_IN_FRAME + SAMPLES_IN_PREVIOUS - 1
    return [
        half_window[i] for i in np.random.default_rng(SEED).permutation(len(half_window))[:count]
    ]


_OFFSETS = _draw_offsets()
OFFSETS_IN_FRAME = _OFFSETS[:SAMPLES_IN_FRAME]
OFFSETS_IN_PREVIOUS = [(0, 0), *_OFFSETS[SAMPLES_IN_FRAME:]]


@dataclass(frozen=True)
class Features:
    """What pixels are compared by, scaled so that those less than 1 apart are alike."""

    planes: Floats
    """(C, H, W)."""

    def affinity(self, other: "Features", offset: tuple[int, int], tolerance: float = 1) -> Floats:
        """(H, W): how like each pixel is to the one `offset` away in `other`; 0 off the picture."""
        ours, theirs = contiguous(self.planes), contiguous(other.planes)
        affinity, rows = zeros(*ours.shape[1:], like=ours), _rows_with_partner(ours, offset)
        device_of(ours).run(_compare, rows, ours, theirs, *offset, float(tolerance), affinity)
        return affinity


def links_in_frame(features: Features) -> Floats:
    return np.stack([features.affinity(features, offset) for offset in OFFSETS_IN_FRAME])


def temporal_prior(
    features: Features, previous: Features, log_reflectance: Floats
) -> tuple[Floats, Floats]:
    """How many samples in the previous frame each pixel matches, and their mean reflectance.

    The previous frame is fixed, so one pull towards that mean equals a pull towards each sample.
    """
    log_reflectance = contiguous(log_reflectance)
    matches, total = np.zeros_like(log_reflectance[0]), np.zeros_like(log_reflectance)
    for offset in OFFSETS_IN_PREVIOUS:
        affinity = features.affinity(previous, offset)
        matches += affinity
        rows = _rows_with_partner(total, offset)
        device_of(total).run(_add_shifted, rows, log_reflectance, affinity, *offset, total)
    total /= np.maximum(matches, np.float32(1e-6))
    return matches, total


def _rows_with_partner(planes: Floats, offset: tuple[int, int]) -> range:
    return range(max(-offset[0], 0), planes.shape[1] - max(offset[0], 0))


@kernel
def _compare(
    top: int,
    bottom: int,
    ours: Floats,
    theirs: Floats,
    dy: int,
    dx: int,
    tolerance: float,
    affinity: Floats,
) -> None:
    first, last = max(-dx, 0), affinity.shape[1] - max(dx, 0)
    for y in range(top + block(), bottom, blocks()):
        for c in range(ours.shape[0]):
            for x in simd(first + lane(), last, lanes()):
                affinity[y, x] += (ours[c, y, x] - theirs[c, y + dy, x + dx]) ** 2
        for x in simd(first + lane(), last, lanes()):
            affinity[y, x] = ramp(affinity[y, x], (tolerance**2, tolerance**2 / 4.0))


@kernel
def _add_shifted(
    top: int, bottom: int, planes: Floats, weight: Floats, dy: int, dx: int, total: Floats
) -> None:
    for y in range(top + block(), bottom, blocks()):
        for c in range(planes.shape[0]):
            for x in simd(max(-dx, 0) + lane(), weight.shape[1] - max(dx, 0), lanes()):
                total[c, y, x] += weight[y, x] * planes[c, y + dy, x + dx]
