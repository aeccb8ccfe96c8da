import numpy as np
import pytest

import bouncelight as bl
from bouncelight.imaging.chroma import LUMA
from tests.benchmarks.measures import corrected, eroded
from tests.faults import held_and_missed
from tests.painted import BLUE, FACE, GREEN, RED, SHIRT, SKIN, X, disc, grey_like, stage, table

SUBJECT = eroded(SHIRT + FACE == 1)
SCREEN = eroded(eroded(SHIRT + FACE == 0))
EDGES = ~SUBJECT & ~SCREEN
HEM = np.s_[92:98, 50:60]


@pytest.mark.parametrize("backing", [GREEN, BLUE])
def test_matches_the_stage_painted_grey(backing):
    plate, truth = stage(backing).render(), stage(backing).render({backing: grey_like(backing)})
    despilled = bl.despill(bl.decompose_image(plate), screen=True)
    assert corrected(despilled, plate, truth, SUBJECT) > 0.75
    assert corrected(despilled, plate, truth, EDGES) > 0.9
    assert corrected(despilled, plate, truth, SCREEN) > 0.97


def test_without_screen_the_screen_is_left_exactly(on_stage):
    assert np.array_equal(bl.despill(on_stage)[:10], on_stage.plate[:10])


@held_and_missed(0.55, 0.65, "where opposite bounces overlap, part is taken for direct light")
def test_one_objects_spill_goes_and_anothers_stays(on_table, bound):
    plate = on_table.plate
    painting = table((30, 35, RED), (130, 35, RED), (80, 95, BLUE))
    ground = eroded(eroded(disc(30, 35, 14) + disc(130, 35, 14) + disc(80, 95, 14) == 0))
    red, blue = on_table.color_at(30, 35), on_table.color_at(80, 95)
    for colors, greyed in (([blue], [BLUE]), ([red, blue], [RED, BLUE])):
        truth = painting.render({color: grey_like(color) for color in greyed})
        assert corrected(bl.despill(on_table, colors), plate, truth, ground) > bound


def test_zero_returns_the_plate_exactly_whatever_it_holds():
    plate = stage().render()
    plate[70, 50:55] = np.array([np.nan, np.inf, -np.inf, -0.2, 900], np.float32)[:, None]
    layers = bl.decompose_image(plate)
    assert np.array_equal(bl.despill(layers, screen=True, amount=0), plate, equal_nan=True)
    full = bl.despill(layers, screen=True)
    assert np.array_equal(np.isfinite(full), np.isfinite(plate))
    assert full[70, 54].min() > 500


def test_amount_and_mask_scale_the_change(on_stage):
    change = bl.despill(on_stage) - on_stage.plate
    half = bl.despill(on_stage, amount=0.5) - on_stage.plate
    masked = bl.despill(on_stage, mask=X / 200) - on_stage.plate
    np.testing.assert_allclose(half, change / 2, atol=1e-6)
    np.testing.assert_allclose(masked, change * (X / 200)[..., None], atol=1e-6)


def test_luminance_is_restored_unless_turned_down(on_stage):
    before = (on_stage.plate[HEM] @ LUMA).mean()
    assert (bl.despill(on_stage)[HEM] @ LUMA).mean() == pytest.approx(before, rel=0.01)
    darker = bl.despill(on_stage, luminance=0)[HEM].mean((0, 1))
    assert darker @ LUMA < 0.85 * before
    assert np.ptp(darker) < 0.02


def test_grain_survives():
    plate = stage().render(grain=0.03)
    despilled = bl.despill(bl.decompose_image(plate))
    before, after = (np.diff(image[60:90, 45:65], axis=1).ravel() for image in (plate, despilled))
    assert np.corrcoef(before, after)[0, 1] > 0.9
    assert after.std() == pytest.approx(before.std(), rel=0.2)


def test_respill_tints_the_bounce_by_a_colour_or_the_background_nearby(on_stage):
    red, green, blue = bl.despill(on_stage, respill=RED)[HEM].mean((0, 1))
    assert red > 1.5 * max(green, blue)
    background = np.where(X[..., None] < 90, BLUE, RED).astype(np.float32)
    change = bl.despill(on_stage, respill=background) - bl.despill(on_stage)
    assert change[HEM].mean((0, 1)).argmax() == 2
    assert change[55:60, 115:125].mean((0, 1)).argmax() == 0


def test_a_protected_colour_is_left_alone(on_stage):
    despilled = bl.despill(on_stage, protect=[SKIN], protect_range=0.3)
    assert np.array_equal(despilled[40:60, 112:124], on_stage.plate[40:60, 112:124])
    assert np.array_equal(despilled[HEM], bl.despill(on_stage)[HEM])


def test_the_spill_matte_is_the_bounces_share_of_the_light(on_stage):
    matte = bl.spill_matte(on_stage)
    bounce, direct = (0.03 + 0.6 * (95 / 120) ** 2) * np.dot(GREEN, LUMA), 1.1 - 0.6 * 95 / 120
    assert matte[95, 50:60].mean() == pytest.approx(bounce / (bounce + direct), abs=0.04)
    assert matte[SCREEN].max() < 1e-3


def test_with_no_screen_it_says_so(on_table):
    with pytest.raises(bl.InputError, match="found no screen"):
        bl.despill(on_table, screen=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"amount": float("nan")}, "amount must be from 0 to 2"),
        ({"colors": 9}, "no base colour has index 9"),
        ({"colors": -1}, "no base colour has index -1"),
        ({"respill": (1, 2)}, "three numbers"),
        ({"mask": np.ones((2, 3))}, "the mask is 3x2, but the picture is 160x120"),
    ],
)
def test_unusable_arguments_are_refused(on_stage, arguments, message):
    with pytest.raises(bl.InputError, match=message):
        bl.despill(on_stage, **arguments)
