from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from training.keyer.camera import Camera
from training.keyer.canvas import Canvas
from training.keyer.examples import examples
from training.keyer.scenes import drawn_scene
from training.keyer.stock import Stock


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    return Stock(tmp_path_factory.mktemp("stock"), parts=12, stages=1)


def test_a_solid_pixel_of_the_plate_is_its_true_foreground(stock, monkeypatch):
    perfect = Camera(contrast=1, shot_noise=0, sharpening=0, chroma_blur=0, quality=None)
    monkeypatch.setattr(Camera, "random", lambda _: replace(perfect))
    scenes = [drawn_scene(Canvas(np.random.default_rng(seed), 64, 2), stock) for seed in range(8)]
    plate, front = (
        np.concatenate([pick(scene)[scene.alpha == 1] for scene in scenes])
        for pick in (lambda scene: scene.plate, lambda scene: scene.foreground.transpose(1, 2, 0))
    )
    assert len(plate) > 1000
    np.testing.assert_allclose(plate, front, atol=1e-5)


def test_examples_are_finite_and_their_classes_agree_with_their_alpha(stock):
    for example in islice(examples(np.random.default_rng(0), stock, 64), 40):
        alpha, bare, solid, _ = example.classes
        assert all(np.isfinite(planes).all() for planes in (example.truth, *example.view[:3]))
        assert np.all(alpha[bare == 1] < 0.025)
        assert np.all(alpha[solid == 1] > 0.975)
