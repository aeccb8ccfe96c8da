import numpy as np
import pytest

import bouncelight as bl
from tests.benchmarks.measures import corrected, eroded
from tests.painted import BLUE, GREEN, RED, Painting, X, disc, stage, table

LEFT, RIGHT = disc(30, 35, 14), disc(130, 35, 14)
GROUND = eroded(eroded(LEFT + RIGHT + disc(80, 95, 14) == 0))
TO_GREEN = np.divide(GREEN, RED)


def test_the_object_its_edges_and_its_bounce_change_together(on_table):
    truth = table((30, 35, GREEN), (130, 35, GREEN), (80, 95, BLUE)).render()
    result = bl.recolor(on_table, on_table.color_at(30, 35), gain=TO_GREEN)
    inside = eroded(LEFT + RIGHT == 1)
    assert corrected(result, on_table.plate, truth, inside) > 0.9
    assert corrected(result, on_table.plate, truth, (LEFT > 0) & (LEFT < 1)) > 0.8
    assert corrected(result, on_table.plate, truth, GROUND) > 0.65


def test_one_of_two_objects_changes_alone_with_its_share_of_the_bounce(on_table):
    truth = table((30, 35, GREEN), (130, 35, RED), (80, 95, BLUE)).render()
    selection = bl.select(on_table, [(30, 35)])
    result = bl.recolor(on_table, on_table.color_at(30, 35), gain=TO_GREEN, selection=selection)
    assert corrected(result, on_table.plate, truth, GROUND | eroded(LEFT == 1)) > 0.7
    assert np.abs(result - on_table.plate)[X > 110].max() < 0.01


def test_a_screen_is_taken_whole_however_it_is_cut_up():
    layers = bl.decompose_image(stage().add(abs(X - 55) < 8, (0.7, 0.7, 0.7)).render())
    assert np.min(bl.select(layers, [(5, 5)])) == 1


def test_to_sets_the_objects_mean_colour(on_table):
    result = bl.recolor(on_table, on_table.color_at(80, 95), to=(0.5, 0.3, 0.1))
    assert result[90:100, 75:85].mean((0, 1)) == pytest.approx([0.5, 0.3, 0.1], rel=0.1)
    assert result[90:100, 75:85].mean((0, 1)) == pytest.approx([0.5, 0.3, 0.1], abs=0.04)


def test_to_allows_for_the_light_that_a_screen_throws_on_itself():
    cove = Painting().add(1, GREEN, 0.8, [(GREEN, 0.9 * X / 160)])
    result = bl.recolor(bl.decompose_image(cove.render()), 0, to=(0.5, 0.2, 0.05))
    assert result.mean((0, 1)) == pytest.approx([0.5, 0.2, 0.05], rel=0.1)


def test_a_texture_keeps_the_light_and_throws_its_mean_colour(on_stage):
    texture = np.where(X[..., None] % 20 < 10, (0.6, 0.1, 0.1), (0.6, 0.5, 0.1)).astype(np.float32)
    result = bl.recolor(on_stage, 0, texture=texture)
    assert result[5, 15, 1] / result[5, 5, 1] == pytest.approx(5, rel=0.1)
    assert result[5, 5, 0] / result[115, 5, 0] == pytest.approx(1.075 / 0.525, rel=0.1)
    plain = bl.recolor(on_stage, 0, to=(0.6, 0.3, 0.1))
    np.testing.assert_allclose(result[85:95, 50:60], plain[85:95, 50:60], atol=0.01)


def test_a_channel_that_was_clipped_to_zero_can_be_raised_without_noise():
    plate = stage((0.001, 0.55, 0.1)).render()
    plate[..., 0] += np.random.default_rng(0).choice([-0.001, 0.003], plate.shape[:2])
    red = bl.recolor(bl.decompose_image(plate), 0, to=RED)[5, :, 0]
    assert red.mean() > 0.6
    assert red.std() < 0.05 * red.mean()


@pytest.mark.parametrize("arguments", [{"gain": (1, 1, 1)}, {"to": BLUE, "amount": 0}])
def test_zero_returns_the_plate_exactly(on_table, arguments):
    assert np.array_equal(bl.recolor(on_table, 0, **arguments), on_table.plate)


@pytest.mark.parametrize("arguments", [{}, {"to": BLUE, "gain": BLUE}, {"gain": (1, -1, 1)}])
def test_unusable_arguments_are_refused(on_table, arguments):
    with pytest.raises(bl.InputError):
        bl.recolor(on_table, 0, **arguments)
