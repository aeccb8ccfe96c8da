"""The layers that `decompose` gives are worked out only as far as they are used."""

import pickle

import numpy as np
import pytest

import bouncelight as bl
from tests.painted import RED, disc, stage

PLATE = stage().add(disc(120, 95, 14), RED).render()
COSTLY = {"keyers", "coarse_light", "whole_light"}


@pytest.fixture(scope="module")
def analysis():
    return bl.analyze(PLATE)


@pytest.fixture
def layers(analysis):
    return next(bl.decompose(PLATE, analysis))


@pytest.fixture(scope="module")
def whole():
    return bl.decompose_image(PLATE)


@pytest.mark.parametrize(
    ("output", "stages"),
    [
        (lambda layers: bl.key(layers, despill=0).alpha, set()),
        (lambda layers: bl.despill(layers, screen=True), {"coarse_light"}),
        (lambda layers: layers.reflectance, {"coarse_light", "whole_light"}),
        (lambda layers: layers.mattes, COSTLY),
    ],
    ids=["matte", "despill", "reflectance", "mattes"],
)
def test_an_output_pays_only_for_what_it_needs(layers, output, stages):
    frame = layers.frame
    output(layers)
    assert COSTLY & set(vars(frame)) == stages


@pytest.mark.parametrize("name", ["plate", "reflectance", "direct", "indirect", "transport"])
def test_each_is_as_if_all_were_stored(layers, whole, name):
    getattr(layers, name).copy()[:] = 0
    np.testing.assert_allclose(getattr(layers, name), getattr(whole, name), rtol=1e-4, atol=1e-6)


def test_a_change_to_the_planes_reaches_later_edits(layers):
    layers.transport[1:] = 0
    np.testing.assert_allclose(bl.despill(layers), PLATE, atol=1e-6)


def test_a_change_to_the_footage_does_not(analysis, whole):
    footage = PLATE.copy()
    layers = next(bl.decompose(footage, analysis))
    footage[:] = 0
    np.testing.assert_array_equal(layers.transport, whole.transport)


def test_layers_that_are_kept_keep_their_own_frames(analysis):
    frames = [PLATE * (1 + n / 100) for n in range(20)]
    kept = [layers for n, layers in enumerate(bl.decompose(frames, analysis)) if n % 3 == 0]
    np.testing.assert_array_equal([layers.plate for layers in kept], frames[::3])


def test_they_pickle_as_plain_layers(layers, whole):
    copy = pickle.loads(pickle.dumps(layers))
    assert type(copy) is bl.Layers
    np.testing.assert_array_equal(copy.transport, whole.transport)
