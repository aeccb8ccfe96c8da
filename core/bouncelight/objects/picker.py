"""The object under some clicks, on one frame.

The frame is cut into superpixels. For each click, perceptrons turn `cues` into the log odds that
each superpixel is of the same object: first beside the clicked one, then, in further rounds, beside
the object as it stands. The mask is what any pick wins, less what an exclude wins more strongly.
"""

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np
from numpy.typing import ArrayLike

from bouncelight import clips
from bouncelight.arrays import Floats, Mask
from bouncelight.errors import InputError
from bouncelight.hints import Point
from bouncelight.objects import dinov2, edges, perceptron, pictures, weights
from bouncelight.objects.color_model import ColorModel, bins_of
from bouncelight.objects.cues import Graph, Likeness
from bouncelight.objects.superpixels import find_superpixels

DEFAULT_TOLERANCE = 0.5
# The log odds that a superpixel needs at a tolerance of 0. At 1 it needs as many below zero.
STRICTEST = 5.0
# A pixel's colour counts by this weight, and for the object only so far: its twin has that too.
COLOR_WEIGHT, MAX_COLOR_ODDS = 0.8, 0.8
# A patch that holds no pick needs these mean log odds, and must lie within this share of the
# picked patches' size from them. Further off it is a twin, and not a part that something cuts off.
DETACHED_ODDS, DETACHED_GAP = 2.1, 0.3
# Patches are one across a line of up to twice this many pixels.
BRIDGED = 2
Pixel = tuple[int, int]


class Picker:
    """Making one looks the frame over, which may take seconds. Each `matte` is then quick.

    `notify` is called with anything that the user should be told, such as a download.
    """

    def __init__(self, image: ArrayLike, *, notify: weights.Notify | None = None) -> None:
        self._image = clips.as_image(image)
        self._picture = pictures.reduced(self._image)
        exposure, features = pictures.exposure_of(self._picture), None
        codes = pictures.encoded(self._picture, exposure)
        if (network := weights.load(notify)) is not None:
            features = dinov2.patch_features(network, codes)
        superpixels = find_superpixels(self._picture / np.float32(exposure))
        borders, *rounds = perceptron.fitted(with_features=features is not None)
        graph = Graph(Likeness(superpixels, features), borders)
        self._labels, self._count = superpixels.labels, len(superpixels)
        self._bins = bins_of(codes)
        self._log_odds = cache(lambda seed: _claim_and_odds(graph, seed, rounds))

    def matte(
        self,
        picks: Sequence[Pixel],
        exclude: Sequence[Pixel] = (),
        tolerance: float = DEFAULT_TOLERANCE,
    ) -> Floats:
        """(H, W): the object under the (x, y) `picks`. A higher `tolerance` reaches further."""
        return edges.soft_matte(self._image, self.mask(picks, exclude, tolerance), self._picture)

    def mask(
        self,
        picks: Sequence[Pixel],
        exclude: Sequence[Pixel] = (),
        tolerance: float = DEFAULT_TOLERANCE,
    ) -> Mask:
        """As `matte`, but hard, and at the working size."""
        check_clicks([Point(*pick) for pick in picks], [Point(*e) for e in exclude], tolerance)
        ours, theirs = ([self._cell(click) for click in clicks] for clicks in (picks, exclude))
        claim, odds = self._won(ours)
        odds = odds + STRICTEST * (2 * tolerance - 1)
        if theirs:
            counter_claim, counter_odds = self._won(theirs)
            is_theirs = (counter_claim >= claim) & (counter_odds >= np.minimum(odds, 0))
            odds = np.where(is_theirs, np.float32(-np.inf), odds)
        mask = self._by_pixel(odds, ours)
        # Whatever the odds, the superpixel of a click is the click's, or shared by the nearest.
        clicks = np.array([*ours, *theirs])
        for cell in (*ours, *theirs):
            rows, columns = np.nonzero(self._labels == self._labels[cell])
            here = np.flatnonzero(self._labels[*clicks.T] == self._labels[cell])
            distances = np.hypot(rows - clicks[here, :1], columns - clicks[here, 1:])
            mask[rows, columns] = here[distances.argmin(0)] < len(ours)
        return mask

    def _by_pixel(self, odds: Floats, picks: Sequence[tuple[int, int]]) -> Mask:
        """Where the superpixels' odds are near even, each pixel's colour decides."""
        prior = odds[self._labels]
        rough = prior > 0
        for _ in range(2 * (rough.any() and not rough.all())):
            by_color = ColorModel(self._bins, rough, rough).log_odds(self._bins)
            rough = prior + COLOR_WEIGHT * np.minimum(by_color, MAX_COLOR_ODDS) > 0
        mask = _tidied(rough, self._labels.size / self._count)
        patches, areas = pictures.patches_of(pictures.grown(mask, BRIDGED))
        count = len(areas)
        is_picked = np.isin(np.arange(count), [patches[cell] for cell in picks])
        picked, inside = mask & is_picked[patches], patches[mask]
        gaps = cv2.distanceTransform((~picked).view(np.uint8), cv2.DIST_L2, 3)[mask]
        is_near = np.bincount(inside, gaps < DETACHED_GAP * np.sqrt(picked.sum()), count) > 0
        is_sure = np.bincount(inside, np.maximum(prior[mask], 0) - DETACHED_ODDS, count) > 0
        return np.asarray(mask & (is_picked | (is_near & is_sure))[patches])

    def _won(self, cells: Sequence[tuple[int, int]]) -> tuple[Floats, Floats]:
        """The strongest claim and the best log odds, from any of these clicks."""
        odds = np.max([self._log_odds(int(self._labels[cell])) for cell in cells], axis=0)
        return odds[0], odds[-1]

    def _cell(self, click: Pixel) -> tuple[int, int]:
        sizes = pictures.size_of(self._image), pictures.size_of(self._picture)
        return clips.cell_of(Point(*click), *sizes)


def _claim_and_odds(
    graph: Graph, seed: int, rounds: Sequence[perceptron.Perceptron]
) -> tuple[Floats, Floats]:
    """Where a pick and an exclude are on one object, the better connected has the claim."""
    odds = graph.log_odds(seed, rounds)
    return np.minimum(odds[0], 2) + graph.connection(seed), odds[-1]


def _tidied(mask: Mask, least_area: float) -> Mask:
    """Without the specks and pinholes that superpixels leave in texture."""
    for _ in range(2):
        patches, areas = pictures.patches_of(mask, connectivity=4)
        mask = ~(mask & (areas > 0.6 * least_area)[patches])
    return mask


def check_clicks(picks: Sequence[Point], exclude: Sequence[Point], tolerance: float) -> None:
    if not picks:
        raise InputError("a selection needs at least one pick")
    if not 0 <= tolerance <= 1:
        raise InputError(f"tolerance must be from 0 to 1, not {tolerance:g}")
    for pick in picks:
        for click in exclude:
            if pick.frame == click.frame and max(abs(pick.x - click.x), abs(pick.y - click.y)) < 2:
                raise InputError(f"the pick {pick} and the exclude {click} are on the same spot")
