"""Each term of the paper's energy earns its place: with its weight at zero, some scene suffers."""

from dataclasses import replace

import numpy as np

from bouncelight.imaging import chroma
from bouncelight.solver.problem import MONOCHROME
from tests.solver import oracle, scenes
from tests.solver.scenes import GREEN, GREY

DARK_GREY = (0.3, 0.3, 0.3)


def harm(weight, error, scene, **options):
    """How many times larger the error is without the term."""
    return error(scene.solve(**options, **{weight: 0.0})) / error(scene.solve(**options))


def reflectance_error(scene, where=...):
    return lambda solved: np.abs(solved.log_reflectance - scene.log_reflectance)[:, where].mean()


def light_of(solution):
    return chroma.transform(solution.priors.colors.T, solution.transport)


def two_greys(labels):
    """Green and grey in white light, with a darker grey in the palette to mistake it for."""
    scene = replace(scenes.bands((GREEN, GREY, DARK_GREY), spill=0), labels=labels)
    return replace(scene, image=np.exp(scene.log_reflectance) * scene.transport[0])


def test_data_term_makes_the_layers_rebuild_the_image():
    scene = scenes.bands()

    def error(solution):
        return np.abs(np.exp(solution.log_reflectance) * light_of(solution) - scene.image).mean()

    assert harm("data", error, scene) > 20


def test_clustering_keeps_spill_out_of_the_reflectance():
    scene = scenes.bands()
    assert harm("clustering", reflectance_error(scene), scene) > 10


def test_reflectance_sparsity_keeps_grain_out_of_the_reflectance():
    def roughness(solution):
        return np.abs(np.diff(solution.log_reflectance, axis=1)).mean()

    assert harm("reflectance_sparsity", roughness, scenes.bands(grain=0.03)) > 2.5


def test_consistency_mends_misclustered_pixels_from_like_ones_further_off():
    """The stripes are one pixel high, so the rows above and below are no help."""
    rows = np.indices((24, 48))[0]
    scene, misclustered = two_greys(rows % 2), rows == 11
    error = reflectance_error(scene, misclustered)
    assert harm("consistency", error, scene, labels=scene.labels + misclustered) > 1.1


def test_monochromaticity_keeps_a_misplaced_edge_from_tinting_the_light():
    scene = scenes.bands(spill=0)
    one_pixel_off = np.pad(scene.labels, [(0, 0), (1, 0)])[:, :-1]

    def tint(solution):
        return np.abs(oracle.tint(light_of(solution))).mean()

    assert harm("monochrome", tint, scene, labels=one_pixel_off) > 1.1


def test_monochromaticity_acts_at_edges_and_spares_smooth_spill():
    weight = scenes.bands(spill=0.2).priors().weights[MONOCHROME]
    assert weight[:, [15, 16, 31, 32]].min() > 9.99
    assert weight[:, :15].max() < 0.01
    assert 0 < weight[:, 17:31].min() < weight[:, 17:31].max() < 3


def test_bounce_sparsity_keeps_light_out_of_the_wrong_layers():
    assert harm("bounce_sparsity", lambda solved: solved.transport[2:].mean(), scenes.bands()) > 10


def test_smoothness_keeps_grain_out_of_the_light():
    scene = scenes.bands(grain=0.03)

    def roughness(solution):
        return np.abs(np.diff(solution.transport - scene.transport, axis=1)).mean()

    assert harm("smoothness", roughness, scene) > 1.5


def test_non_negativity_stops_steps_being_spent_on_light_that_is_then_clipped():
    scene = scenes.bands()
    assert harm("non_negativity", reflectance_error(scene), scene) > 1.1
