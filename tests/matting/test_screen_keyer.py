import numpy as np
import pytest

import bouncelight as bl
from bouncelight.analysis.doubts import find_veil
from bouncelight.devices import Cpu
from bouncelight.imaging.proxy import make_proxy
from tests.matting import plates
from tests.matting.plates import (
    BLOND,
    BLUE,
    DULL,
    GREEN,
    YELLOW,
    X,
    Y,
    alpha_error,
    bust,
    plate,
    screen,
)


def key(image, hints=None, **aids):
    return bl.key(bl.decompose_image(image, bl.Settings(quality="draft"), hints, **aids))


SUBJECTS = {
    "dark hair": bust,
    "blond hair": lambda: bust(BLOND),
    "motion blur": lambda: plates.blurred(bust()),
    "a veil": lambda: plates.veiled(bust()),
}


@pytest.mark.parametrize("record", [np.asarray, plates.compressed], ids=["float", "4:2:0"])
@pytest.mark.parametrize("name", SUBJECTS)
def test_it_beats_a_tuned_colour_difference_keyer(name, record):
    subject = SUBJECTS[name]()
    image = record(plate(subject, screen()))
    ours = alpha_error(key(image).alpha, subject.alpha)
    assert ours < plates.tuned_difference_error(image, subject.alpha)


@pytest.mark.parametrize("color", [BLUE, DULL, YELLOW])
def test_a_screen_of_any_hue_is_keyed(color):
    subject = bust()
    assert alpha_error(key(plate(subject, screen(color))).alpha, subject.alpha) < 0.08


def test_blond_strands_keep_their_colour():
    subject = bust(BLOND)
    rgb, _ = key(plate(subject, screen()))
    strands = (subject.alpha > 0.1) & (subject.alpha < 0.7) & (Y < 200)
    found = rgb[strands].sum(0)
    np.testing.assert_allclose(found / found[0], np.divide(BLOND, BLOND[0]), atol=0.1)


def test_creases_a_shadow_and_a_second_tone_are_clear():
    subject, behind = bust(), screen(creases=0.1)
    behind[Y > 330] *= np.float32([1.4, 1.05, 0.75])
    behind *= 1 - 0.5 * np.clip((70 - np.hypot(X - 150, Y - 250)) / 30, 0, 1)[..., None]
    alpha = key(plate(subject, behind)).alpha
    assert alpha[~plates.edge_band(subject.alpha) & (subject.alpha < 0.01)].mean() < 0.002


def test_a_green_costume_stays_solid_and_green():
    rgb, alpha = key(plate(bust(shirt=(0.015, 0.12, 0.07)), screen((0.14, 0.5, 0.03))))
    shirt = np.hypot(X - 330, Y - 370) < 100
    assert alpha[shirt].mean() > 0.99
    assert rgb[shirt, 1].mean() > 3 * rgb[shirt, 0].mean()


def test_a_veil_is_pointed_out_and_a_hint_there_makes_it_solid():
    def veil_in(image, hints=None):
        palette = bl.analyze(image, hints=hints).palette
        return find_veil(palette, make_proxy(Cpu(1), image, palette.white), 1, Cpu(1))

    assert veil_in(plate(bust(), screen())) is None
    subject = plates.veiled(bust())
    image = plate(subject, screen())
    x, y, _ = point = veil_in(image)
    assert 0.1 < subject.alpha[y, x] < 0.9
    hints = bl.Hints(known=(bl.KnownColor(point, (0.4, 0.65, 0.43)),))
    assert veil_in(image, hints) is None
    assert key(image, hints).alpha[y - 10 : y + 10, x - 10 : x + 10].mean() > 0.95


def test_a_pop_up_screen_is_found_and_the_room_stays():
    pop_up = (np.abs(X - 330) < 190) & (np.abs(Y - 200) < 165)
    subject, behind = bust(), np.where(pop_up[..., None], screen(), screen((0.4, 0.33, 0.27), 0.1))
    alpha = key(plate(subject, behind)).alpha
    assert alpha[pop_up & (subject.alpha == 0)].mean() < 0.02
    assert alpha[X < 120].mean() > 0.99


def test_the_screen_is_followed_through_a_change_of_exposure():
    subject = bust()
    frames = [gain * plate(subject, screen()) for gain in (1, 0.3)]
    for layers in bl.decompose(frames, bl.analyze(frames[0], bl.Settings(quality="draft"))):
        assert alpha_error(bl.key(layers).alpha, subject.alpha) < 0.05


def test_the_matte_is_the_same_on_any_number_of_threads():
    image = plate(bust(), screen())
    one, three = (bl.decompose_image(image, device=Cpu(count)).mattes for count in (1, 3))
    assert np.array_equal(one, three)


@pytest.fixture(scope="module")
def two_screens():
    return plate(bust(), np.where(X[..., None] < 200, screen(BLUE), screen(GREEN)))


@pytest.mark.parametrize(
    ("hints", "clear"),
    [
        (bl.Hints(), [False, True]),
        (bl.Hints(backing=(bl.Point(60, 60),)), [True, False]),
        (bl.Hints(backing_colors=((0, 0, 1),)), [True, False]),
        (bl.Hints(backing=(bl.Point(60, 60),), backing_colors=(GREEN,)), [True, True]),
    ],
)
def test_screen_hints_say_which_tones_are_the_screen(two_screens, hints, clear):
    alpha = key(two_screens, hints).alpha
    assert [alpha[:200, :150].mean(), alpha[:200, 480:].mean()] == pytest.approx(
        1 - np.float32(clear), abs=0.02
    )


def test_a_garbage_matte_informs_the_search(two_screens):
    assert key(two_screens, garbage=X > 200).alpha[:200, :150].mean() < 0.02


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"hints": bl.Hints(backing=(bl.Point(330, 380),))}, "grey or black"),
        ({"hints": bl.Hints(backing_colors=((1, 0, 1),))}, "nothing in the picture has the hue"),
        ({"garbage": np.ones_like(X)}, "covers the whole picture"),
        ({"garbage": np.ones((4, 6))}, "garbage matte is 6x4"),
        ({"clean_plate": screen()[:-1]}, "clean plate is 560x399"),
        ({"clean_plate": screen(BLUE)}, "does not show the same screen"),
        ({"clean_plate": screen((0.3, 0.3, 0.3))}, "no screen in the clean plate"),
    ],
)
def test_a_bad_aid_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(bl.InputError, match=cause):
        key(plate(bust(), screen()), **arguments)


@pytest.fixture(scope="module", params=[(1, 0), (1.25, 5)], ids=["same", "brighter and shifted"])
def black_veil(request):
    """The matte's error with a clean plate, and without one."""
    gain, shift = request.param
    subject, behind = plates.veiled(bust(), (0.04, 0.04, 0.04)), screen(creases=0.1)
    clean = gain * np.roll(plate(None, behind, seed=1), shift, axis=1)
    mattes = (key(plate(subject, behind), clean_plate=given).alpha for given in (clean, None))
    return [np.abs(alpha - subject.alpha) for alpha in mattes]


def test_a_clean_plate_tells_a_black_veil_from_creases(black_veil):
    aided, unaided = black_veil
    assert aided[100:, 20:150].mean() < unaided[100:, 20:150].mean() / 2
    assert aided[:200, 480:].mean() < 0.005


def test_a_black_veils_alpha_is_within_a_twentieth(black_veil):
    assert black_veil[0][100:, 20:150].mean() < 0.05
