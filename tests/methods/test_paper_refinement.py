from dataclasses import replace

import numpy as np
import pytest

from bouncelight.devices import Cpu
from bouncelight.imaging import chroma
from bouncelight.methods.paper.palette import chromaticity
from bouncelight.methods.paper.refinement import color_update, refine_colors
from bouncelight.settings import Settings, Weights
from tests.solver import scenes

SETTINGS = Settings(method="paper")


def refined(scene, colors):
    return refine_colors(Cpu(), SETTINGS, scene.frame(), scene.palette(colors)).color_table


def chroma_errors(scene, colors):
    return np.linalg.norm(chroma.chroma_of(colors) - chroma.chroma_of(scene.colors), axis=1)


def test_dense_step_is_the_least_squares_solution():
    """Every residual is written out, and differentiated numerically."""
    scene = scenes.bands(height=4, width=9, grain=0.1)
    solution, members = scene.solve(), scene.frame().assignment.membership
    weights = Weights(color_change=300.0, chromaticity_change=3000.0)
    start = scene.colors.astype(np.float64)

    def residuals(change):
        colors = start + change.reshape(-1, 3)
        light = solution.transport[0] + np.einsum("kc,kyx->cyx", colors, solution.transport[1:])
        clustered = np.einsum("kc,kyx->cyx", np.log(colors), members)
        terms = (
            (weights.data, scene.image - np.exp(solution.log_reflectance) * light),
            (weights.clustering, solution.log_reflectance - clustered),
            (weights.color_change, change),
            (weights.chromaticity_change, chromaticity(colors, 1) - chromaticity(start, 1)),
        )
        return np.concatenate([np.sqrt(weight) * term.ravel() for weight, term in terms])

    h = 1e-6
    jacobian = np.stack([(residuals(d) - residuals(-d)) / (2 * h) for d in h * np.eye(9)], axis=1)
    expected = np.linalg.lstsq(jacobian, -residuals(np.zeros(9)))[0].reshape(3, 3)
    assert np.abs(expected).max() > 1e-3
    change = color_update(scene.image, solution, members, weights)
    np.testing.assert_allclose(change, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("index", "bias", "spill"),
    [(0, (1.5, 1, 1), 0.4), (1, (0.95, 1.15, 0.95), 0.0), (2, (1, 1.3, 1), 0.4)],
)
def test_a_biased_colour_moves_towards_the_truth(index, bias, spill):
    scene = scenes.bands(spill=spill)
    biased = scene.colors.copy()
    biased[index] *= bias
    before, after = (chroma_errors(scene, c)[index] for c in (biased, refined(scene, biased)))
    assert after < 0.4 * before


def test_true_colours_under_white_light_stay_true():
    scene = scenes.bands(spill=0)
    assert chroma_errors(scene, refined(scene, scene.colors)).max() < 0.01


def test_a_colour_that_nothing_shows_is_left_alone():
    scene = scenes.bands((scenes.GREEN, scenes.GREY), spill=0)
    scene = replace(scene, colors=np.array([*scene.colors, (0.1, 0.1, 0.8)], np.float32))
    np.testing.assert_allclose(refined(scene, scene.colors)[2], scene.colors[2], atol=1e-6)


def test_no_base_colours():
    scene = scenes.bands()
    scene = replace(scene, colors=scene.colors[:0])
    assert refined(scene, scene.colors).shape == (0, 3)


def test_a_black_frame_leaves_the_colours_positive():
    scene = scenes.bands()
    scene = replace(scene, image=chroma.floored(np.zeros_like(scene.image)))
    colors = refined(scene, scene.colors)
    assert 0 < colors.min() <= colors.max() < 2
