"""What a compositor needs of the layers, to light with them."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

import bouncelight as bl
from bouncelight.imaging.chroma import LUMA
from tests.painted import GREEN, RED, SKIN, WHITE, Painting, X, Y, disc, rectangle, stage, table


def log_level(picture):
    return np.log(picture @ LUMA)


def grain(picture):
    return np.std(picture - cv2.GaussianBlur(picture, (0, 0), 2))


@pytest.mark.parametrize("softness", [2, 12])
def test_a_shadow_goes_into_the_light(softness):
    plate = Painting().add(1, SKIN, 1 - 0.5 * disc(80, 60, 28, softness)).render()
    reflectance = log_level(bl.decompose_image(plate).reflectance)
    step = reflectance[disc(80, 60, 45) == 0].mean() - reflectance[disc(80, 60, 18) == 1].mean()
    assert abs(step) < 0.3 * np.log(2)


def test_a_print_and_the_grain_stay_in_the_reflectance():
    dots = (X % 8 < 3) & (Y % 8 < 3)
    plate = Painting().add(1, WHITE).add(dots, (0.4, 0.4, 0.4)).render(grain=0.03)
    assert grain(log_level(bl.decompose_image(plate).direct)) < 0.2 * grain(log_level(plate))


def test_a_change_of_material_stays_out_of_the_light_and_leaves_no_halo():
    plate = Painting().add(1, WHITE).add(rectangle(50, 30, 110, 90), RED).render()
    layers = bl.decompose_image(plate)
    assert np.ptp(log_level(layers.direct + layers.indirect)) < 0.3 * np.ptp(log_level(plate))


def test_more_bounce_brings_no_more_grain():
    plate = table((50, 60, RED)).render(grain=0.03)
    relit = bl.rebuild(bl.decompose_image(plate), bounces={0: (4, 4, 4)})
    ground = np.s_[20:100, 75:150]
    assert grain(np.log(relit[ground])) < 1.15 * grain(np.log(plate[ground]))


def rim_lit(color):
    """An arm whose underside gets nothing but a vivid screen's light, and that underside."""
    across, vivid = (Y - 60) / 28, (0.03, 0.85, 0.005)
    direct, spill = 0.03 + 0.8 * ((0.6 - across) / 1.6).clip(0, 1), 0.02 + across**4
    arm = Painting().add(1, vivid).add(abs(across) < 1, color, direct, [(vivid, spill)])
    return bl.decompose_image(arm.render()), (across > 0.7) & (across < 0.9)


def test_skin_that_only_the_screen_lights_stays_warm():
    layers, rim = rim_lit(SKIN)
    red, green, blue = bl.despill(layers)[rim].mean(0)
    assert red > 1.2 * green > 1.2 * blue


def test_the_bias_gives_its_hue_where_a_surface_cannot_show_one():
    layers, rim = rim_lit(SKIN)
    layers = replace(layers, plate_planes=0.5 * np.moveaxis(layers.direct + layers.indirect, 2, 0))
    plain, biased = (bl.despill(layers, bias=bias) for bias in ((1, 1, 1), (0.5, 0.7, 1)))
    red, _, blue = biased[rim].mean(0) / plain[rim].mean(0)
    assert blue > 1.3 * red
    np.testing.assert_array_equal(biased[50:62], plain[50:62])


@pytest.mark.parametrize("change", [np.s_[3:, 3:], np.s_[:-3, :-3]])
def test_grain_and_a_small_crop_leave_the_base_colours_alone(change):
    painting = stage().add(disc(120, 95, 12), RED).add(disc(20, 20, 9), (0.1, 0.2, 0.7))
    first, second = (
        bl.analyze(plate).palette.color_table
        for plate in (painting.render(), painting.render(grain=0.02, seed=1)[change])
    )
    assert first[0] / first[0].max() == pytest.approx(np.divide(GREEN, max(GREEN)), abs=0.02)
    np.testing.assert_allclose(first, second, atol=0.05)
