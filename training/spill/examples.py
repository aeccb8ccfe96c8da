"""What the network is fitted to: a scene's evidence for one base colour, and each shade's truth."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bouncelight.arrays import Floats, Ints
from bouncelight.imaging import chroma, filters, proxy
from bouncelight.palette import kmeans
from bouncelight.palette.evidence import Evidence
from bouncelight.palette.survey import Survey, survey_of
from bouncelight.settings import Settings
from training.spill.layouts import EDITED
from training.spill.scenes import SPLITS, Scene, Set
from training.spill.shading import Repaint

SIZES = (144, 192), (128, 224), (160, 208), (136, 160), (192, 256)
LOOKS, BALANCED_LOOKS = 14, 7
# Sets from this number on are in neutral light, which the others seldom are.
FIRST_BALANCED = 100_000
# Of a scene's base colours, the edited surface's and one other become examples.
COLORS_PER_SCENE = 2
# How much a pixel counts if it is a blend with the source, or lies on the screen itself.
BLEND_WEIGHT, SCREEN_WEIGHT = 0.1, 0.03


class Example(NamedTuple):
    evidence: Evidence
    plate: Floats
    """(S, 3): each shade's mean colour."""
    truth: Floats
    """(S, 3): the same, had the base colour's objects been grey."""
    weight: Floats
    """(S,), summing to 1: the pixels on which a despill is judged."""
    materials: Ints
    paint: Floats
    """(S, 2): the chroma that an artist would give as the shade's known colour."""
    is_edited: bool


def examples_on(number: int) -> Iterator[Example]:
    on = Set(number, SIZES[number % len(SIZES)])
    is_balanced = FIRST_BALANCED <= number < SPLITS["check"]
    for look in range(BALANCED_LOOKS if is_balanced else LOOKS):
        yield from examples_of(Scene(on, look, is_balanced=is_balanced))


def surveyed(scene: Scene) -> tuple[Survey, float]:
    """And the exposure. The screen's true matte stands in for the keyer's."""
    planes = np.ascontiguousarray(scene.plate.transpose(2, 0, 1))
    exposure = proxy.exposure_of(planes[None])
    bare = scene.matte[None] if scene.set.is_stage else None
    frames = chroma.floored(planes / np.float32(exposure))[None]
    return survey_of(frames, bare, [], [], Settings().max_colors), exposure


def examples_of(scene: Scene, most: int = COLORS_PER_SCENE) -> Iterator[Example]:
    survey, exposure = surveyed(scene)
    if not survey.colors:
        return
    labels, camera = survey.clusters.labels[0], scene.camera
    surfaces = len(scene.paints)
    surface = scene.set.surface % (surfaces + 1)  # the void comes last
    owned = np.array(
        [
            np.bincount(surface.ravel(), survey.owners[labels].ravel() == index, surfaces + 1)
            for index in range(len(survey.colors))
        ]
    )
    # A base colour stands for the surfaces, or the share of one, that its shades cover.
    shares = owned / (np.bincount(surface.ravel(), minlength=surfaces + 1) + 1e-6)
    shares = filters.ramp(shares.astype(np.float32), 0.1, 0.7)
    if scene.set.is_stage:
        shares[:, EDITED], shares[0] = 0, np.arange(surfaces + 1) == EDITED
    chosen = np.argsort(scene.dice.rng.random(len(shares)) - 2 * shares[:, EDITED])[:most].tolist()

    def means(image: Floats, weights: Floats) -> Floats:
        return kmeans.group_means(image.reshape(-1, 3), labels.ravel(), weights.ravel()) + 1e-4

    def shown(repaint: Repaint) -> Floats:
        return camera.graded(camera.focused(scene.repainted([repaint])[0]))

    before = camera.graded(camera.focused(scene.light))
    albedo = means(scene.albedo, survey.clusters.weights[0]) @ camera.matrix.T
    paint = chroma.chroma_of(chroma.floored(np.ascontiguousarray(albedo.T / albedo.max())).T)
    for index in chosen:
        evidence, is_screen = survey.evidence(index), survey.colors[index].is_backing
        after = shown(Repaint.greying(shares[index, :-1], is_light_only=True))
        cover = camera.focused((shares[index] > 0.5)[surface].astype(np.float32))
        counts = np.where(cover < 0.01, 1, BLEND_WEIGHT).astype(np.float32)
        if is_screen:
            # What the keyer leaves of the screen in a blend should come off like spill.
            behind = camera.focused(scene.light * (surface == EDITED)[..., None])
            greyed = (behind @ chroma.LUMA)[..., None] - behind
            greyed = camera.graded(camera.focused(scene.light) + greyed) - before
            after = np.maximum(after + greyed * ~evidence.is_own[labels, None], 0)
        weight = np.bincount(labels.ravel(), counts.ravel()) * ~evidence.is_own
        weight *= np.where(evidence.is_screen, SCREEN_WEIGHT, 1)
        if weight.sum() == 0:
            continue
        if is_screen:
            own = evidence.is_own * evidence.share
            weight += SCREEN_WEIGHT * weight.sum() * own / own.sum()
        # Blends are unmixed before the solve, so they decide only the shades that have little else.
        plate, was, now = (means(image, counts**2) for image in (scene.plate, before, after))
        plate /= np.float32(exposure)
        portions = (weight / weight.sum()).astype(np.float32)
        is_edited = bool(shares[index, EDITED] > 0.5)
        yield Example(
            evidence, plate, plate * now / was, portions, survey.materials, paint, is_edited
        )
