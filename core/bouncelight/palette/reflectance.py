"""Each shade's reflectance: its chroma, less the tint of the bounce that the network finds on it.

    reflectance = chroma(shade) - chroma(1 + sum_k a_k b_k),   a_k = exp(depth_k) - 1

This decides how much spill comes off.
"""

from dataclasses import dataclass

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.imaging import chroma, filters
from bouncelight.palette import network
from bouncelight.palette.evidence import MAX_DEPTH, Evidence, features_of, tint_of
from bouncelight.palette.survey import Survey

# Shades of a marked material whose estimates are this near to the marked one's, in log chroma,
# have the known colour. Those further off were grouped with it in error, or are its pattern.
SAME_REFLECTANCE = 0.15
STRENGTHS = (0.02, 5.0)
# A reflectance is a cast of the source within this many degrees of its hue, and below this
# saturation in log chroma. Each pair runs from not at all to wholly.
CAST_DEGREES, CAST_SATURATION = (55.0, 35.0), (0.5, 0.3)


@dataclass(frozen=True)
class Reflectances:
    chroma: Floats
    """(S, 2)."""
    doubt: Floats
    """(S,): the expected error of that."""
    strengths: Floats
    """(K,): how much bounce each base colour gives, against what its form factor predicts."""


def infer_reflectances(survey: Survey) -> Reflectances:
    clusters = survey.clusters
    amounts, doubts = bounce_amounts(survey)
    colors = np.array([base.color for base in survey.colors], np.float32).reshape(-1, 3)
    found = clusters.chroma - chroma.chroma_of(1 + amounts.T @ (colors / colors.max(1)[:, None]))
    doubt = np.linalg.norm(doubts, axis=0)
    for shade, known in survey.known.items():
        gaps = np.linalg.norm(found - found[shade], axis=1) / SAME_REFLECTANCE
        trust = (survey.materials == survey.materials[shade]) / (1 + gaps**4)
        found += trust[:, None] * (known - found)
        doubt *= 1 - trust

    weights = np.sqrt(clusters.share) * (survey.owners != np.arange(len(colors))[:, None])
    given, predicted = ((weights * x).sum(1) for x in (amounts, survey.surroundings.form_factor))
    return Reflectances(found, doubt, (given / (predicted + 1e-9)).clip(*STRENGTHS))


def bounce_amounts(survey: Survey) -> tuple[Floats, Floats]:
    """Two (K, S) arrays: each bounce as a multiple of the other light, and the doubt it leaves."""
    amounts, doubts = np.zeros((2, len(survey.colors), len(survey.owners)), np.float32)
    for index, base in enumerate(survey.colors):
        evidence = survey.evidence(index)
        features = features_of(evidence)
        (depth,), (doubt,) = network.run(network.fitted(), *(part[None] for part in features))
        if base.is_backing or base.share == 0:  # the artist has said that an added colour is there
            depth, moved = _without_cast(evidence, depth, features.anchors[:, 0])
            doubt = doubt + moved
        # A screen's floor lights its walls. Other objects are taken to be convex.
        is_lit = ~evidence.is_own | base.is_backing
        amounts[index], doubts[index] = is_lit * np.expm1(depth.clip(0, MAX_DEPTH)), is_lit * doubt
    return amounts, doubts


def _without_cast(evidence: Evidence, depth: Floats, if_grey: Floats) -> tuple[Floats, Floats]:
    """Pale paint of the source's hue is taken for spill on grey, which it cannot be told from.

    The network weighs the two by their odds alone, but a cast left on white looks far worse.
    Also gives the chroma that this takes from each shade.
    """
    source = evidence.source / evidence.source.max()
    left = evidence.log_chroma[:, :2] - tint_of(-np.expm1(-depth.clip(0, MAX_DEPTH)), source)
    saturation = np.linalg.norm(left, axis=1)
    share = filters.ramp(chroma.angle_between(left, chroma.chroma_of(1 + source)), *CAST_DEGREES)
    share *= filters.ramp(saturation, *CAST_SATURATION) * ~evidence.is_own
    return depth + share * np.maximum(if_grey - depth, 0), share * saturation
