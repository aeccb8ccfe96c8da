import numpy as np
import pytest

from bouncelight.imaging.chroma import LUMA
from bouncelight.palette.evidence import features_of
from training.spill.batches import Batches
from training.spill.dice import Dice
from training.spill.examples import examples_of
from training.spill.layouts import EDITED, Layout
from training.spill.paints import FIELDS, Paint
from training.spill.scenes import Scene, Set
from training.spill.shading import Repaint, Shader
from training.spill.tracing import trace

SIZE = 64, 80


def test_a_number_decides_a_scene():
    first, again, other = (Scene(Set(number, SIZE)).plate for number in (3, 3, 4))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other, atol=0.05)


def test_a_white_ball_on_a_red_ground_under_an_even_sky_has_the_light_that_theory_gives():
    """A surface whose normal rises by n_y sees (1 + n_y) / 2 of the sky, and the rest is ground."""
    layout = Layout(["floor", "prop"], [(0.5, 0, 0)] * 2, lamps=[(0, 9, 0, 0, 0, 0, 1)] * 4)
    layout.box(0, (0, -1, 0), (1e4, 1, 1e4))
    layout.limb(1, (0, 30, 0), (0, 30, 0), 1)
    layout.eye, layout.target = (0, 30, 9), (0, 30, 0)
    shader, red = Shader(trace(layout, SIZE, 0)), np.array([0.8, 0.1, 0.1], "f")
    plain = np.array([[0, 9]] * 2, "f"), np.zeros((FIELDS, 3), "f"), 0, 0
    paints = [Paint(np.array([color] * 3, "f"), *plain) for color in (red, (0.9, 0.9, 0.9))]
    sky = np.array([[0, 0, 0]] * 4 + [[1, 1, 1]], "f")
    unchanged = [Repaint.greying(np.zeros(2, "f"))]
    (picture,) = shader.pictures(paints, shader.albedo(Dice(0), paints), sky, unchanged)
    rise = shader.trace.geometry[..., 4]
    for half in (rise > 0, rise < 0):
        where = half & (shader.trace.surface == 1)
        seen_sky = (1 + rise[where].mean()) / 2
        expected = 0.9 * (seen_sky + (1 - seen_sky) * red)
        assert picture[where].mean(0) == pytest.approx(expected, abs=0.04)


def test_a_truth_differs_from_its_plate_by_the_edit_alone():
    scene = Scene(Set(3, SIZE))
    color = scene.paints[EDITED].mean
    assert scene.edited(color) == pytest.approx(scene.light, rel=1e-4)
    grey, subject = scene.edited(np.full(3, color @ LUMA)), scene.set.surface > EDITED
    assert np.all((grey <= scene.light + 1e-6)[subject][:, color.argmax()])
    assert np.all((grey >= scene.light - 1e-6)[subject][:, color.argmin()])


def test_examples_make_finite_batches_of_the_features_that_the_engine_uses():
    examples = list(examples_of(Scene(Set(3, SIZE))))
    batch = Batches(examples, Dice(0)).draw(40)
    assert batch.shades.shape[-1] == features_of(examples[0].evidence).shades.shape[-1]
    assert all(np.isfinite(part).all() for part in batch)
    assert batch.weight.sum(1) == pytest.approx(1)
