import numpy as np
import pytest

import bouncelight as bl
from tests.faults import known_fault
from tests.painted import GREEN, HEIGHT, RED, WHITE, Painting, X, Y, disc, stage, table

SETTINGS = [bl.Settings(quality="draft"), bl.Settings(), bl.Settings(method="paper")]


def large(image):
    """Large enough to be solved at less than its full size."""
    return np.kron(image, np.ones((4, 4, 1), np.float32))


@pytest.mark.parametrize("settings", [*SETTINGS, bl.Settings(quality="full")], ids=str)
def test_layers_rebuild_the_plate_with_light_that_is_never_negative(settings):
    plate = large(stage().render())
    layers = bl.decompose_image(plate, settings)
    bounces = [layers.bounce(k) for k in range(len(layers.palette.colors))]
    np.testing.assert_allclose(sum(bounces), layers.indirect, rtol=1e-5, atol=1e-7)
    np.testing.assert_allclose(layers.reflectance * (layers.direct + layers.indirect), plate, 1e-5)
    assert layers.transport.min() >= 0
    assert layers.mattes.min() >= 0
    assert layers.mattes.sum(0).max() <= 1 + 1e-6


def test_each_bounce_lies_around_its_own_object():
    layers = bl.decompose_image(table((35, 60, RED), (125, 60, GREEN)).render())
    share = layers.transport / layers.transport[0]
    red, green = share[1 + layers.color_at(35, 60)], share[1 + layers.color_at(125, 60)]
    assert red[80, 35] > 5 * red[80, 125]
    assert green[80, 125] > 5 * green[80, 35]


def test_grey_texture_goes_to_reflectance_and_shading_to_light():
    checks = (X // 20 + Y // 20) % 2
    shading = 1.1 - 0.7 * Y / HEIGHT
    plate = Painting().add(1, WHITE, shading).add(checks, (0.1,) * 3, shading).render()
    layers = bl.decompose_image(plate)
    assert layers.reflectance[50, 50, 1] / layers.reflectance[50, 70, 1] == pytest.approx(7.5, 0.15)
    assert layers.direct[50, 50, 1] / layers.direct[50, 70, 1] == pytest.approx(1, abs=0.15)
    assert layers.direct[10, 50, 1] / layers.direct[110, 70, 1] > 1.8


TOO_HARD = known_fault("the inner half is taken for spill, so it is off by 0.12")


@pytest.mark.parametrize("softness", [1, pytest.param(6, marks=TOO_HARD)])
def test_the_matte_follows_a_soft_edge(softness):
    layers = bl.decompose_image(stage(softness=softness).render())
    cover = disc(55, 72, 30, softness)
    edge = (cover > 0) & (cover < 1)
    assert np.abs(1 - layers.mattes[0] - cover)[edge].mean() < 0.08


def test_strands_finer_than_the_solve_are_kept_and_shadows_are_not():
    shadow = 1 - 0.5 * disc(125, 95, 14, softness=12)
    painting = Painting().add(1, GREEN, shadow).add(disc(50, 75, 25), (0.1, 0.06, 0.03))
    plate = large(painting.render())
    plate[90:210, 200] = 0.1, 0.06, 0.03
    alpha = bl.key(bl.decompose_image(plate)).alpha
    assert alpha[110:190, 200].min() > 0.7
    assert alpha[110:190, [196, 204]].max() < 0.05
    assert alpha[350:410, 470:530].max() < 0.02


@pytest.mark.parametrize("stops", [-2, 2])
def test_exposure_only_scales_the_result(stops):
    plate, gain = stage().render(), np.float32(2.0**stops)
    scaled = bl.despill(bl.decompose_image(plate * gain), screen=True) / gain
    np.testing.assert_allclose(scaled, bl.despill(bl.decompose_image(plate), screen=True), 1e-3)


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, -0.5, 1e20])
def test_a_wild_pixel_does_not_spread(settings, value):
    plate = large(stage().render())
    analysis = bl.analyze(plate, settings)
    expected = bl.despill(next(bl.decompose(plate, analysis)))
    plate[280, 220] = value
    layers = next(bl.decompose(plate, analysis))
    assert np.isfinite(layers.transport).all()
    assert np.isfinite(bl.analyze(plate, settings).palette.color_table).all()
    far = np.hypot(*(np.indices(plate.shape[:2]) - np.reshape([280, 220], (2, 1, 1)))) > 24
    assert np.abs(bl.despill(layers) - expected)[far].max() < 0.02


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("shape", [(1, 1), (1, 37), (37, 1), (3, 2)])
@pytest.mark.parametrize("color", [(0, 0, 0), WHITE, GREEN])
def test_tiny_and_blank_pictures_decompose(settings, shape, color):
    plate = np.full((*shape, 3), color, np.float32)
    layers = bl.decompose_image(plate, settings)
    np.testing.assert_allclose(layers.reflectance * (layers.direct + layers.indirect), plate, 1e-5)


def test_a_pick_on_grey_says_what_to_pick():
    layers = bl.decompose_image(table((35, 60, RED)).render())
    with pytest.raises(bl.InputError, match="pick the object that throws the light"):
        layers.color_at(60, 60)


def test_a_small_far_object_does_not_explain_a_tint_of_its_hue():
    blush = [(RED, 0.25 * disc(130, 90, 25, softness=25))]
    layers = bl.decompose_image(
        Painting().add(1, WHITE, 1, blush).add(disc(12, 12, 5), RED).render()
    )
    assert (layers.bounce(layers.color_at(12, 12)) / layers.direct)[90, 130].max() < 0.03
