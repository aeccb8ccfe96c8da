"""The samples of the spatiotemporal consistency term: nearby pixels that look alike.

Every pixel takes the same seeded offsets, which keeps memory access regular and runs repeatable.
The samples are found on the CPU, whatever the device.
"""

from dataclasses import dataclass

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices.cpu import launch
from bouncelight.devices.language import kernel, ramp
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
class Look:
    """What pixels are compared by, scaled so that those less than 1 apart are alike."""

    features: Floats
    """(C, H, W)."""

    def likeness(self, other: "Look", offset: tuple[int, int], tolerance: float = 1) -> Floats:
        """(H, W): how like each pixel is to the one `offset` away in `other`; 0 off the picture."""
        likeness = np.zeros(self.features.shape[1:], np.float32)
        ours, theirs = (np.ascontiguousarray(look.features, np.float32) for look in (self, other))
        launch(_compare, range(len(likeness)), ours, theirs, *offset, float(tolerance), likeness)
        return likeness


def links_in_frame(look: Look) -> Floats:
    return np.stack([look.likeness(look, offset) for offset in OFFSETS_IN_FRAME])


def recall(look: Look, previous: Look, log_reflectance: Floats) -> tuple[Floats, Floats]:
    """How many samples in the previous frame each pixel matches, and their mean reflectance.

    The previous frame is fixed, so one pull towards that mean equals a pull towards each sample.
    """
    log_reflectance = np.ascontiguousarray(log_reflectance, np.float32)
    matches, total = np.zeros_like(log_reflectance[0]), np.zeros_like(log_reflectance)
    for offset in OFFSETS_IN_PREVIOUS:
        likeness = look.likeness(previous, offset)
        matches += likeness
        launch(_add_shifted, range(len(matches)), log_reflectance, likeness, *offset, total)
    total /= np.maximum(matches, np.float32(1e-6))
    return matches, total


@kernel
def _compare(
    top: int,
    bottom: int,
    ours: Floats,
    theirs: Floats,
    dy: int,
    dx: int,
    tolerance: float,
    likeness: Floats,
) -> None:
    first, last = max(-dx, 0), likeness.shape[1] - max(dx, 0)
    for y in range(max(top, -dy), min(bottom, likeness.shape[0] - dy)):
        for c in range(ours.shape[0]):
            for x in range(first, last):
                likeness[y, x] += (ours[c, y, x] - theirs[c, y + dy, x + dx]) ** 2
        for x in range(first, last):
            likeness[y, x] = ramp(likeness[y, x], (tolerance**2, tolerance**2 / 4.0))


@kernel
def _add_shifted(
    top: int, bottom: int, planes: Floats, weight: Floats, dy: int, dx: int, total: Floats
) -> None:
    for y in range(max(top, -dy), min(bottom, weight.shape[0] - dy)):
        for c in range(planes.shape[0]):
            for x in range(max(-dx, 0), weight.shape[1] - max(dx, 0)):
                total[c, y, x] += weight[y, x] * planes[c, y + dy, x + dx]
