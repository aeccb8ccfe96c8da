"""From a shot's key frames to its palette, by the default method."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.imaging import chroma
from bouncelight.model.palette import BaseColor, Palette, Shade, as_chroma
from bouncelight.palette.reflectance import infer_reflectances
from bouncelight.palette.sources import NO_COLOR
from bouncelight.palette.survey import Mark, survey_of

# A key light less tinted than this is white: the estimate is no finer.
MIN_KEY_TINT = 0.04
# In log brightness, and as a share of the picture.
BRIGHTER, TELLING_SHARE = 0.3, 0.1
# In log chroma, lamps and daylight lie in this direction from grey, to within this slope.
WARMER, LAMP_SPREAD = np.array([0.98, 0.2], np.float32), 0.2


def estimate_palette(
    frames: Floats,
    marks: Sequence[Mark],
    added: Sequence[BaseColor],
    max_colors: int,
    bare: Floats | None = None,
) -> Palette:
    """`frames` is (F, 3, H, W): floored, at the reference exposure, and under white light.

    `bare` is the (F, H, W) cover of the screen, if there is one.
    """
    survey = survey_of(frames, bare, marks, added, max_colors)
    clusters, materials, found = survey.clusters, survey.materials, infer_reflectances(survey)
    boost = clusters.peak_share(materials) / (np.bincount(materials, clusters.share) + 1e-12)
    shares = clusters.share * boost[materials]
    shades = (
        Shade(
            chroma=as_chroma(clusters.chroma[s]),
            brightness=float(clusters.brightness[s]),
            spread=float(clusters.spread[s]),
            share=float(shares[s]),
            reflectance=as_chroma(found.chroma[s]),
            doubt=float(found.doubt[s]),
            material=int(materials[s]),
            base_color=None if owner == NO_COLOR else owner,
        )
        for s, owner in enumerate(survey.owners.tolist())
    )
    strengths = zip(survey.colors, found.strengths.tolist(), strict=True)
    colors = tuple(replace(base, strength=strength) for base, strength in strengths)
    return Palette(colors, tuple(shades), exposure=1.0)


def estimate_key_light(
    frames: Floats,
    neutral: Sequence[Mark],
    added: Sequence[BaseColor],
    max_colors: int,
    bare: Floats | None = None,
) -> Floats:
    """The key light's colour, at a luminance of 1: the tint on grey that bounce cannot explain."""
    survey = survey_of(frames, bare, neutral, added, max_colors)
    clusters, marked = survey.clusters, list(survey.known)
    reflectances = infer_reflectances(replace(survey, known={})).chroma
    tint = reflectances[marked].mean(0)
    if survey.has_screen:
        tint = _without_spill(tint, np.array(survey.colors[0].color, np.float32))
    # A tinted key light would tint what it lights most, so much brighter grey rules it out.
    brighter = clusters.brightness > clusters.brightness[marked].max() + BRIGHTER
    greys = clusters.share[brighter & (np.linalg.norm(reflectances, axis=1) < 2 * MIN_KEY_TINT)]
    is_tinted = np.linalg.norm(tint) > MIN_KEY_TINT and greys.sum() < TELLING_SHARE
    color = chroma.color_of(tint * is_tinted)
    return color / np.float32(color @ chroma.LUMA / chroma.LUMA.sum())


def _without_spill(tint: Floats, screen: Floats) -> Floats:
    """A despill keeps the key light's tint, so none of that may be the screen's."""
    hue = chroma.chroma_of(1 + screen / screen.max())
    of_lamp: Floats = (tint @ WARMER) * WARMER
    if chroma.angle_between(of_lamp, hue) < 45:
        of_lamp = np.zeros_like(tint)
    rest, allowed = tint - of_lamp, LAMP_SPREAD * float(np.linalg.norm(of_lamp))
    if rest @ hue > 0:
        rest *= min(allowed / np.linalg.norm(rest), 1)
    return of_lamp + rest
