"""Cluster the key frames' pixels into shades (colour clusters), and count their co-occurrence."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bouncelight.arrays import Floats, Ints, Mask
from bouncelight.imaging import chroma, filters
from bouncelight.palette import kmeans
from bouncelight.palette.peaks import color_density

SHADE_COUNT = 80
# Bins count by this power of their population, so a small face wins shades from the screen.
POPULATION_POWER = 0.35
# Shading changes brightness far more than anything changes chroma.
BRIGHTNESS_WEIGHT = 0.2
BIN_SIZE = 0.03
# Steps between neighbours, in log chroma: below the first is flat, above the second an edge.
FLAT_STEP, EDGE_STEP = 0.05, 0.14
# Pixels on an edge are blends of two materials, and would otherwise pass for a third.
EDGE_WEIGHT = 0.03
# A screen's weak channels are noisy, and it would take half of the shades to describe that noise.
SCREEN_WEIGHT = 0.05
UNLIT_WEIGHT = np.float32(1e-6)
# Far enough to step over the blended pixels of an edge.
REACH = 4


@dataclass(frozen=True)
class Clusters:
    """S shades, seen in F key frames."""

    labels: Ints
    """(F, H, W): each pixel's shade."""
    lit: Mask
    """(F, H, W): the pixels bright enough to have a colour."""
    weights: Floats
    """(F, H, W): how much each pixel counts, which is little on an edge."""
    chroma: Floats
    """(S, 2)."""
    brightness: Floats
    spread: Floats
    color: Floats
    """(S, 3): the mean RGB."""
    share: Floats
    """The share of all pixels, each counted by its weight."""
    share_by_frame: Floats
    """(F, S)."""
    flatness: Floats
    """The share of the shade's pixels that are not on an edge."""
    cooccurrence: Floats
    """(S, S): how often two shades lie within REACH pixels of each other."""
    smooth_cooccurrence: Floats
    """(S, S): how often they do so with no edge between them."""
    density: Floats
    """Of the colours off the screen, for `peaks.peaks_of`."""

    def peak_share(self, materials: Ints) -> Floats:
        """Each material's share of the frame that shows most of it, as objects come and go."""
        by_frame = [np.bincount(materials, shares) for shares in self.share_by_frame]
        return np.asarray(np.max(by_frame, 0), np.float32)

    def mean_by_shade(self, planes: Floats) -> Floats:
        """(F, C, H, W) to (S, C)."""
        return kmeans.group_means(_as_points(planes), self.labels.ravel(), self.weights.ravel())


def find_clusters(frames: Floats, bare: Floats | None = None) -> Clusters:
    """`frames` is (F, 3, H, W), floored, at the reference exposure. `bare` is the screen."""
    log_chromas = np.stack([chroma.coordinates(frame) for frame in frames])
    flat = np.stack([flatness(log_chroma) for log_chroma in log_chromas])
    lit = frames.max(1) > chroma.DARKEST_COLOR
    weights = np.maximum(flat, EDGE_WEIGHT) * np.maximum(lit, UNLIT_WEIGHT)
    points = _as_points(log_chromas)
    labels = _cluster(points, weights.ravel(), bare)

    centres = kmeans.group_means(points, labels, weights.ravel())
    offsets = np.square(points[:, :2] - centres[labels, :2]).sum(1, keepdims=True) / 2
    count = len(centres)
    by_frame = labels.reshape(weights.shape)
    shares = [
        np.bincount(label.ravel(), weight.ravel(), count) / label.size
        for label, weight in zip(by_frame, weights, strict=True)
    ]
    colors = _as_points(frames)
    cooccurrence, smooth_cooccurrence = _count_cooccurrence(by_frame, flat, count)
    return Clusters(
        labels=by_frame,
        lit=lit,
        weights=weights,
        chroma=centres[:, :2],
        brightness=centres[:, 2],
        spread=np.sqrt(kmeans.group_means(offsets, labels, weights.ravel())[:, 0]),
        color=kmeans.group_means(colors, labels, weights.ravel()),
        share=np.mean(shares, 0, np.float32),
        share_by_frame=np.array(shares, np.float32),
        flatness=(np.bincount(labels, flat.ravel()) / np.bincount(labels)).astype(np.float32),
        cooccurrence=cooccurrence,
        smooth_cooccurrence=smooth_cooccurrence,
        density=color_density(
            log_chromas, frames.max(1), flat if bare is None else flat * (1 - bare)
        ),
    )


def flatness(log_chroma: Floats) -> Floats:
    """(3, H, W) log chroma to (H, W): 1 where chroma changes gently, 0 on an edge."""
    saturation = np.hypot(log_chroma[0], log_chroma[1])
    # The weak channels of a saturated colour are noisy, so its chroma may jitter more.
    step = filters.steepest_step(filters.blur(log_chroma[:2], 0.6)) / (1 + 0.3 * saturation)
    return filters.ramp(step, EDGE_STEP, FLAT_STEP)


def _as_points(planes: Floats) -> Floats:
    """(F, C, H, W) to (F H W, C). Each column stays in one piece, as NumPy is quickest so."""
    frames, channels, height, width = planes.shape
    return planes.transpose(1, 0, 2, 3).reshape(channels, frames * height * width).T


def _cluster(points: Floats, weights: Floats, bare: Floats | None) -> Ints:
    bins, bin_of_point = kmeans.histogram(
        points * np.array([1, 1, BRIGHTNESS_WEIGHT], np.float32), BIN_SIZE
    )
    population = np.bincount(bin_of_point, weights)
    mean_weight = population / np.bincount(bin_of_point)
    pull = (population**POPULATION_POWER * np.sqrt(mean_weight)).astype(np.float32)
    if bare is not None:
        cover = np.bincount(bin_of_point, bare.ravel()) / np.bincount(bin_of_point)
        pull *= 1 - (1 - SCREEN_WEIGHT) * cover
    return kmeans.kmeans(bins, pull, SHADE_COUNT)[1][bin_of_point]


def _count_cooccurrence(labels: Ints, flat: Floats, count: int) -> Floats:
    counts = np.zeros((2, count * count), np.float32)
    for axis in (1, 2):
        if labels.shape[axis] > REACH:
            ends, between = (sliding_window_view(a, REACH + 1, axis) for a in (labels, flat))
            pairs = (ends[..., 0] * count + ends[..., -1]).ravel()
            least = reduce(np.minimum, np.moveaxis(between, -1, 0))
            counts[0] += np.bincount(pairs, minlength=count * count)
            counts[1] += np.bincount(pairs, least.ravel(), count * count)
    one_way = counts.reshape(2, count, count)
    return one_way + one_way.transpose(0, 2, 1)
