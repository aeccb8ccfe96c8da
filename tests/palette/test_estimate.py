import numpy as np
import pytest

import bouncelight as bl
from bouncelight.imaging import chroma
from tests.benchmarks.measures import cast_error, corrected, eroded
from tests.painted import (
    BLUE,
    FACE,
    GREEN,
    RED,
    SHIRT,
    WHITE,
    WIDTH,
    YELLOW,
    Painting,
    X,
    Y,
    disc,
    grey_like,
    rectangle,
    stage,
    table,
)

ON_SHIRT = eroded(SHIRT == 1)


def hue_error(base, color):
    return chroma.angle_between(chroma.chroma_of(base.color), chroma.chroma_of(color))


def mean_chroma(image, where):
    return chroma.chroma_of(image[where]).mean(0)


@pytest.mark.parametrize("color", [GREEN, BLUE, YELLOW, (0.6, 0.06, 0.5)])
def test_finds_a_screen_of_any_hue(color):
    palette = bl.analyze(stage(color).render()).palette
    assert palette.backing == 0
    assert hue_error(palette.colors[0], color) < 3


@pytest.mark.parametrize("ground", [WHITE, (0.6, 0.36, 0.16)], ids=["white", "tungsten"])
def test_a_room_has_no_screen(ground):
    room = Painting().add(1, ground).add(disc(80, 60, 35), GREEN)
    assert bl.analyze(room.render()).palette.backing is None


def test_letterbox_bars_and_a_black_first_frame_leave_the_palette_alone():
    plain = stage().render()
    boxed = np.pad(plain, [(25, 25), (0, 0), (0, 0)])
    expected, found = bl.analyze(plain).palette, bl.analyze([0 * boxed, boxed]).palette
    assert found.backing == 0
    assert found.color_table == pytest.approx(expected.color_table, abs=0.02)


def test_white_under_spill_is_found_to_be_white():
    layers = bl.decompose_image(stage().render())
    assert np.linalg.norm(mean_chroma(layers.plate, ON_SHIRT)) > 0.1
    assert np.linalg.norm(mean_chroma(layers.reflectance, ON_SHIRT)) < 0.02


def test_a_green_costume_stays_green():
    painting = stage(shirt=(0.03, 0.25, 0.12))
    truth = painting.render({GREEN: grey_like(GREEN)})
    assert cast_error(bl.despill(bl.decompose_image(painting.render())), truth, ON_SHIRT) < 4


def test_blond_hair_beside_skin_does_not_turn_pink():
    hair = FACE * rectangle(0, 0, WIDTH, 42)
    painting = stage().add(hair, (0.5, 0.38, 0.17), 0.9, [(GREEN, 0.05)])
    truth = painting.render({GREEN: grey_like(GREEN)})
    despilled = bl.despill(bl.decompose_image(painting.render()))
    assert cast_error(despilled, truth, eroded(hair == 1)) < 3


def test_an_object_that_enters_late_has_its_base_colour_throughout():
    frames = [table((40, 60, BLUE), (x, 60, RED)).render() for x in (260, 230, 200, 120)]
    layers = list(bl.decompose(frames))
    red = layers[-1].color_at(120, 60)
    assert hue_error(layers[0].palette.colors[red], RED) < 3
    assert layers[0].mattes[red].max() == 0
    assert {frame.color_at(40, 60) for frame in layers} == {1 - red}


def test_max_colors_keeps_the_strongest():
    plate = table((40, 60, RED)).add(disc(120, 60, 6), BLUE).render()
    (only,) = bl.analyze(plate, bl.Settings(max_colors=1)).palette.colors
    assert hue_error(only, RED) < 3


def test_a_known_colour_saves_a_costume_that_looks_like_spill():
    mint = (0.4, 0.65, 0.43)
    painting = stage(shirt=mint)
    plate, truth = painting.render(), painting.render({GREEN: grey_like(GREEN)})
    hints = bl.Hints(known=(bl.KnownColor(bl.Point(55, 72), mint),))
    assert cast_error(bl.despill(bl.decompose_image(plate, hints=hints)), truth, ON_SHIRT) < 1.5


def test_neutral_finds_a_tinted_key_light():
    tungsten = np.array([1.25, 1.0, 0.55], np.float32)
    plate = stage().render() * tungsten
    layers = bl.decompose_image(plate, hints=bl.Hints(neutral=(bl.Point(55, 60),)))
    assert chroma.chroma_of(layers.palette.key_light) == pytest.approx(
        chroma.chroma_of(tungsten), abs=0.06
    )
    assert np.linalg.norm(mean_chroma(layers.reflectance, ON_SHIRT)) < 0.05
    truth = stage().render({GREEN: grey_like(GREEN)}) * tungsten
    assert corrected(bl.despill(layers), plate, truth, ON_SHIRT) > 0.7


def test_neutral_does_not_take_spill_for_the_key_light():
    palette = bl.analyze(stage().render(), hints=bl.Hints(neutral=(bl.Point(55, 95),))).palette
    assert palette.key_light == pytest.approx((1, 1, 1))


def test_neutral_on_a_face_lit_by_bounce_alone_leaves_the_key_light_white():
    face = rectangle(70, 30, 90, 90)
    painting = table((20, 60, RED)).add(face, WHITE, 0.08, [(RED, 0.3)])
    layers = bl.decompose_image(painting.render(), hints=bl.Hints(neutral=(bl.Point(80, 60),)))
    assert layers.palette.key_light == pytest.approx((1, 1, 1))
    assert np.linalg.norm(mean_chroma(layers.reflectance, eroded(face == 1))) < 0.15


def test_an_added_colour_explains_light_from_outside_the_frame():
    painting = Painting().add(1, WHITE, 1 - 0.003 * Y, [(RED, 0.5 * (X / WIDTH) ** 2)])
    plate, truth = painting.render(), painting.render({RED: grey_like(RED)})
    layers = bl.decompose_image(plate, hints=bl.Hints(added_colors=(RED,)))
    added = len(layers.palette.colors) - 1
    assert corrected(bl.despill(layers, added), plate, truth, X >= 0) > 0.8


@pytest.mark.parametrize(
    ("point", "message"),
    [(bl.Point(WIDTH, 5), "outside the 160x120 picture"), (bl.Point(5, 5, 9), "not on frames 1")],
)
def test_a_hint_off_the_footage_is_refused(point, message):
    with pytest.raises(bl.InputError, match=message):
        bl.analyze(stage().render(), hints=bl.Hints(neutral=(point,)))
