"""What the spill network is told about a shot's shades, for one base colour b at a time.

Light with a share m of that bounce has the colour (1 - m) + m b, with b's largest channel at 1.
So a shade's chroma is described along the way that this moves it, and across it.
"""

import math
from typing import NamedTuple

import numpy as np

from bouncelight.arrays import Floats, Mask
from bouncelight.imaging import chroma

MAX_SHARE = 0.97
MAX_DEPTH = -math.log1p(-MAX_SHARE)
# Pixel pairs assumed to lie elsewhere, as a share of the picture, to discount a chance contact.
PSEUDOCOUNT = 2e-4
# A walk over smooth contacts takes 1 step, 4 and 32: a shade's neighbours, up to its material.
SQUARINGS = (0, 2, 3)
# A material's cleanest part is this share of it.
CLEANEST = 0.15
# The multiples of their form factors that the other colours may give.
OTHER_STRENGTHS = np.array([0.3, 0.7, 1.2, 1.8, 2.6, 3.6, 5], np.float32)


class Evidence(NamedTuple):
    """Of S shades. The fields that `Clusters` and `Surroundings` have mean the same here."""

    source: Floats
    """(3,): the base colour."""
    setting: Floats
    """(6,): whether it is the screen, whether the shot has one, its share, and its outline."""
    log_chroma: Floats
    """(S, 3): u, v and brightness."""
    spread: Floats
    share: Floats
    flatness: Floats
    contrast: Floats
    height: Floats
    form_factor: Floats
    cover: Floats
    other_light: Floats
    """(S, 3): the other base colours, each times its form factor."""
    is_own: Mask
    """Whether the shade lies on this base colour's objects."""
    is_screen: Mask
    known: Floats
    """(S, 2): the reflectance that a hint gives its material, if `hinted`."""
    hinted: Floats
    """(S,): 1 for the shade under a hint, 0.5 for the rest of its material, and otherwise 0."""
    contacts: Floats
    """(2, S, S): smooth co-occurrence and all of it, as shares of the picture."""


class Features(NamedTuple):
    shades: Floats
    """(S, features)."""
    pairs: Floats
    """(features, S, S)."""
    anchors: Floats
    """(S, 5): the depth of bounce, -log(1 - m), were the shade grey; were it grey and lit by the
    other colours too; were its hint right; were it in proportion to the form factor; and were
    there none on its material's cleanest part."""


def features_of(evidence: Evidence) -> Features:
    e, count = evidence, len(evidence.share)
    source = e.source / e.source.max()
    hue = chroma.chroma_of(1 + source)
    along = hue / (np.hypot(*hue) + 1e-6)
    turn = np.array([[*along, 0], [-along[1], along[0], 0], [0, 0, 1]], np.float32).T
    seen, turned = e.log_chroma[:, :2], e.log_chroma @ turn
    if_grey, off_grey = _explained(seen, source)
    if_both, off_both = _explained_with_others(seen, source, e.other_light)
    if_known, off_known = (x * (e.hinted > 0) for x in _explained(seen - e.known, source))
    area = np.log(e.share + 1e-5) / 3 + 2
    nearness = np.log(e.form_factor + 0.003) / 2 + 1
    own_chroma = chroma.chroma_of(e.source)

    values = np.column_stack([turned, if_grey, nearness, _squashed(off_grey, 0.03)])
    neighbours, walk = _among_neighbours(e, values)
    speed = np.hypot(*chroma.FROM_LOG_RGB[:2] @ (source - 1)) + 0.01
    in_material = _within_material(walk, turned[:, 0] / speed, e.form_factor, if_grey)
    columns = [
        e.log_chroma * (1, 2, 0.5) + (0, 0, 1),
        _squashed(seen, 0.05),
        turned[:, :2],
        _squashed(turned[:, :2], 0.05),
        values[:, 3:],
        _squashed(np.column_stack([if_grey, if_both]), 0.05),
        _squashed(np.abs(np.column_stack([off_grey, off_both])), 0.015),
        np.exp(e.log_chroma @ chroma.TO_LOG_RGB.T).clip(0, 1.5),
        np.log(e.spread + 0.01) + 3,
        area,
        2 * e.flatness - 1,
        _squashed((e.contrast.reshape(-1, 3) @ turn).reshape(count, -1), 0.1),
        e.height,
        3 * e.cover,
        4 * chroma.chroma_of(1 + e.other_light) @ turn[:2, :2],
        np.column_stack([e.is_own, e.is_screen, e.hinted, if_known, _squashed(off_known, 0.05)]),
        np.tile(
            [*along, *own_chroma / 2, np.hypot(*hue) * 2, e.source.max(), *e.setting], (count, 1)
        ),
        *neighbours,
        _squashed(in_material, 0.02),
    ]
    shades = np.column_stack(columns).astype(np.float32)
    anchors = np.column_stack([if_grey, if_both, if_known, in_material[:, :2]]).clip(0, MAX_DEPTH)
    return Features(shades, _pairs(e, turned, area), anchors.astype(np.float32))


def tint_of(shares: Floats, source: Floats) -> Floats:
    """(S, 2): the chroma of light that has these shares of a source whose largest channel is 1."""
    return chroma.chroma_of(1 + shares[:, None] * (source - 1))


def _explained(tints: Floats, source: Floats) -> tuple[Floats, Floats]:
    """The depth of bounce that comes nearest to each tint, and the signed chroma left across it.

    That is least squares on 1 = (x + y b) / color, whose share is y / (x + y).
    """
    white = 1 / chroma.color_of(tints)
    white, bounce = white, white * source
    ww, wb, bb = (white * white).sum(1), (white * bounce).sum(1), (bounce * bounce).sum(1)
    x, y = bb * white.sum(1) - wb * bounce.sum(1), ww * bounce.sum(1) - wb * white.sum(1)
    shares = (y / np.maximum(x + y, 1e-6)).clip(-0.5, MAX_SHARE)
    left = tints - tint_of(shares, source)
    way = (source - 1) / (1 + shares[:, None] * (source - 1)) @ chroma.FROM_LOG_RGB[:2].T
    across = (left[:, 1] * way[:, 0] - left[:, 0] * way[:, 1]) / (np.hypot(*way.T) + 1e-6)
    return -np.log1p(-shares), across


def _explained_with_others(tints: Floats, source: Floats, others: Floats) -> tuple[Floats, Floats]:
    """As `_explained`, with as much of the other colours' light as leaves least across it."""
    rest = tints - chroma.chroma_of(1 + OTHER_STRENGTHS[:, None, None] * others)
    depths, across = (x.reshape(len(rest), -1) for x in _explained(rest.reshape(-1, 2), source))
    weights = 1 / (across**2 + 0.006**2) ** 2
    weights /= weights.sum(0)
    return (weights * depths).sum(0), (weights * across).sum(0)


def _among_neighbours(evidence: Evidence, values: Floats) -> tuple[list[Floats], Floats]:
    """Each shade's `values` against those that smooth contacts lead to; and the longest walk."""
    smooth, every = evidence.contacts
    walk = smooth * (evidence.is_own[:, None] == evidence.is_own)
    np.fill_diagonal(walk, 0)
    # What does not leave smoothly stays, so that a walk seldom crosses an edge.
    walk /= (every.sum(1) - every.diagonal() + PSEUDOCOUNT)[:, None]
    columns = [2 * walk.sum(1) - 1]
    np.fill_diagonal(walk, 1 - walk.sum(1))
    depth, brightness = values[:, 3], values[:, 2]
    moments = np.column_stack([values, values[:, :3] ** 2, depth * brightness, np.exp(-6 * depth)])
    for squarings in SQUARINGS:
        for _ in range(squarings):
            walk = walk @ walk + 1e-12  # which keeps the products from going subnormal
        means = walk @ moments
        variances = np.maximum(means[:, 6:9] - means[:, :3] ** 2, 0)
        slope = (means[:, 9] - means[:, 3] * means[:, 2]) / (variances[:, 2] + 0.02)
        least = -np.log(means[:, 10]) / 6
        steps = values - means[:, :6], np.sqrt(variances), slope, depth - least
        columns.append(_squashed(np.column_stack(steps), 0.05))
    return columns, walk


def _within_material(walk: Floats, depth: Floats, form_factor: Floats, if_grey: Floats) -> Floats:
    """(S, 5). On one material, `depth` is that of the bounce plus an unknown constant.

    The columns are the depth by regression on the form factor, the depth beyond the cleanest
    part's, the regression's correlation, and how far from grey the material then is by each.
    """
    mean_depth, mean_factor = walk @ depth, walk @ form_factor
    covariance = walk @ (depth * form_factor) - mean_depth * mean_factor
    spreads = [np.abs(walk @ x**2 - (walk @ x) ** 2) + 1e-5 for x in (depth, form_factor)]
    regressed = depth - mean_depth + (covariance / spreads[1]).clip(0, 8) * mean_factor
    order = np.argsort(depth)
    lowest = np.diff(np.minimum(walk[:, order].cumsum(1) / CLEANEST, 1), prepend=0)
    beyond = depth - lowest @ depth[order]
    correlation = covariance / np.sqrt(spreads[0] * spreads[1])
    columns = regressed, beyond, 0.05 * correlation, if_grey - regressed, if_grey - beyond
    return np.column_stack(columns)


def _pairs(evidence: Evidence, turned: Floats, area: Floats) -> Floats:
    smooth, every = evidence.contacts
    totals = every.sum(1, keepdims=True) + PSEUDOCOUNT
    planes = np.ascontiguousarray(turned.T)
    steps = planes[:, None] - planes[:, :, None]
    pairs = np.empty((8, *every.shape), np.float32)
    pairs[0] = np.log(smooth / totals + 1e-3) / 2
    pairs[1] = np.log(np.maximum(every - smooth, 0) / totals + 1e-3) / 2
    pairs[2] = steps[0].clip(-1, 1)
    pairs[3:6] = np.log(np.abs(steps) + np.array([0.1, 0.03, 0.3], np.float32)[:, None, None])
    pairs[6] = 2 * area
    pairs[7] = 3 * (evidence.is_own | evidence.is_screen)
    return pairs


def _squashed(values: Floats, unit: float) -> Floats:
    """Linear within about `unit` of zero and logarithmic beyond, so small differences show."""
    squashed: Floats = np.arcsinh(values / unit) / 2
    return squashed
