"""A soft matte at full size, from a hard mask at the working size.

Near the mask's outline a pixel is `a * F + b * B + noise`, where F and B are the local means of
the object and of what is behind it, and the noise has their local covariance. This is Bayesian
matting (Chuang et al., 2001), except that `a + b` is only near 1, so that shading up to an edge
is not taken for transparency. The posterior mean of (a, b) is linear in the pixel, so its
coefficients are solved at the working size and applied at full size. The matte is `a / (a + b)`.
"""

import cv2
import numpy as np

from bouncelight.arrays import Floats, Mask
from bouncelight.objects import pictures
from bouncelight.objects.pictures import Box, Bytes

# How far from the outline a pixel may be mixed, in working pixels: at a sharp edge, and in blur.
MIN_REACH, MAX_REACH = 2.0, 7.0
# Standard deviations: of a + b, of the matte about the mask, and of noise beside the brightness.
SHADING, MASK_ERROR, NOISE = 0.3, 0.3, 0.03
# Less cover than this is clear, and within this of 1 it is solid.
CLIP = 0.04
_MARGIN = 16
_PRODUCTS = np.triu_indices(3)


def soft_matte(image: Floats, mask: Mask, picture: Floats | None = None) -> Floats:
    """(H, W), for an (H, W, 3) image. `picture` is that image `reduced`, if it is to hand."""
    size = pictures.size_of(image)
    if mask.all() or not mask.any():
        return np.full(size, mask.any(), np.float32)
    box = pictures.box_around(mask, _MARGIN)
    picture = _reduced_box(image, mask, box) if picture is None else picture[box]
    exposure = pictures.exposure_of(picture)
    depth = pictures.signed_distance(np.ascontiguousarray(mask[box]))
    reach = _reach(pictures.encoded(picture, exposure))
    band = np.abs(depth) < reach
    coefficients = _coefficients(picture / np.float32(exposure), depth, reach, band)

    # The prior is the mask, smoothed over the band where that is wide, and at least antialiased.
    prior = np.zeros(mask.shape, np.float32)
    prior[box] = pictures.blurred(depth, 0.7) / (2 * reach - 2.8) + 0.5
    cells = np.full(mask.shape, -1, np.int32)
    cells[box][band] = np.arange(band.sum())
    rows, columns = (_cells_of(*sides) for sides in zip(size, mask.shape, strict=True))
    full = _full_box(box, rows, columns)
    matte = pictures.resized(prior, size)
    np.clip(matte[full], 0, 1, out=matte[full])
    cell_of_pixel = cells[rows[full[0]]].take(columns[full[1]], axis=1)
    mixed = pictures.places_of(cell_of_pixel >= 0)
    terms = np.ones((len(mixed[0]), 5), np.float32)
    terms[:, :3] = pictures.finite(image[full][mixed]) / exposure
    terms[:, 3] = matte[full][mixed]
    a, b = np.maximum(np.einsum("nij,nj->in", coefficients[cell_of_pixel[mixed]], terms), 1e-6)
    matte[full][mixed] = np.clip((a / (a + b) - CLIP) / (1 - 2 * CLIP), 0, 1)
    return matte


def _reduced_box(image: Floats, mask: Mask, box: Box) -> Floats:
    """That part of the image `reduced`. If cells are whole pixels, the rest need not be."""
    factor, (rows, columns) = len(image) // len(mask), box
    if pictures.size_of(image) != (factor * mask.shape[0], factor * mask.shape[1]):
        return pictures.reduced(image)[box]
    part = image[
        factor * rows.start : factor * rows.stop, factor * columns.start : factor * columns.stop
    ]
    return pictures.reduced(part, pictures.size_of(mask[box]))


def _cells_of(pixels: int, cells: int) -> np.ndarray:
    return ((np.arange(pixels) + 0.5) * cells / pixels).astype(np.intp)


def _full_box(box: Box, rows: np.ndarray, columns: np.ndarray) -> Box:
    """With a cell to spare, into which bilinear resizing spreads."""
    down, across = (
        slice(*np.searchsorted(cells, [side.start - 1, side.stop + 1]))
        for side, cells in zip(box, (rows, columns), strict=True)
    )
    return down, across


def _reach(codes: Bytes) -> Floats:
    """Half the width of each edge: its contrast over its steepest slope."""

    def contrast(side: int) -> Bytes:
        span = cv2.morphologyEx(codes, cv2.MORPH_GRADIENT, np.ones((side, side), np.uint8))
        red, green, blue = cv2.split(span)
        return np.asarray(cv2.max(cv2.max(red, green), blue), np.uint8)

    whole = contrast(2 * int(MAX_REACH) + 1)
    steepest = cv2.dilate(contrast(3), np.ones((2 * int(MAX_REACH) + 1,) * 2, np.uint8))
    half_width = pictures.blurred(whole / (steepest + np.float32(4)), 2)
    return np.clip(1.4 * half_width + 0.4, MIN_REACH, MAX_REACH)


def _coefficients(picture: Floats, depth: Floats, reach: Floats, band: Mask) -> Floats:
    """(cells, 2, 5): a and b in each cell of the band, from R, G, B, the prior and 1."""
    front, front_spread = _moments(picture, depth, reach, band)
    back, back_spread = _moments(picture, -depth, reach, band)
    near = np.clip(0.5 + depth[band] / (2 * reach[band]), 0.2, 0.8)[:, None, None]
    power = near[:, 0, 0] * (front**2).sum(1) + (1 - near[:, 0, 0]) * (back**2).sum(1)
    noise = near * front_spread + (1 - near) * back_spread
    noise += (NOISE**2 * power + 1e-6)[:, None, None] * np.eye(3)

    colors = np.stack([front, back], axis=2)
    evidence = np.linalg.solve(noise, colors).transpose(0, 2, 1)
    # The priors are on a + b, which is near 1, and on (a - b) / 2, near the prior matte less 0.5.
    total, half_gap = np.array([1, 1]) / SHADING, np.array([0.5, -0.5]) / MASK_ERROR
    precision = evidence @ colors + np.outer(total, total) + np.outer(half_gap, half_gap)
    priors = np.stack([half_gap / MASK_ERROR, total / SHADING - 0.5 * half_gap / MASK_ERROR], 1)
    known = np.concatenate([evidence, np.broadcast_to(priors, (len(evidence), 2, 2))], axis=2)
    return np.linalg.solve(precision, known).astype(np.float32)


def _moments(picture: Floats, depth: Floats, reach: Floats, band: Mask) -> tuple[Floats, Floats]:
    """The mean and covariance of the colours on the side where `depth` is positive."""
    # What is too thin to have a core still has a colour.
    weight = np.where(depth >= reach - 0.6, np.float32(1), np.float32(0.02) * (depth > 0))
    half = np.s_[::2, ::2]
    sampled = picture[half]
    powers = np.concatenate([sampled, sampled[..., _PRODUCTS[0]] * sampled[..., _PRODUCTS[1]]], 2)
    rows, columns = pictures.places_of(band)
    means = pictures.local_mean(powers, weight[half], 1.2)[rows // 2, columns // 2].astype(float)
    mean, second = means[:, :3], np.empty((len(means), 3, 3))
    second[:, *_PRODUCTS] = second[:, *_PRODUCTS[::-1]] = means[:, 3:]
    return mean, second - mean[:, :, None] * mean[:, None, :]
