import numpy as np
import pytest

import bouncelight as bl
from tests.benchmarks.measures import corrected, eroded
from tests.painted import BLUE, FACE, GREEN, RED, SHIRT, X, disc, grey_like, stage, table

BALLS = disc(30, 35, 14) + disc(130, 35, 14)
GROUND = eroded(eroded(BALLS + disc(80, 95, 14) == 0))


def test_a_recolour_after_a_despill_matches_the_scene_with_both_changes(on_table):
    red, blue = on_table.color_at(30, 35), on_table.color_at(80, 95)
    painting = table((30, 35, RED), (130, 35, RED), (80, 95, BLUE))
    truth = painting.render({BLUE: grey_like(BLUE), RED: GREEN})
    result = bl.Chain(on_table).despill(blue, screen=True).recolor(red, to=GREEN).picture()
    assert corrected(result, on_table.plate, truth, GROUND) > 0.65
    assert corrected(result, on_table.plate, truth, eroded(BALLS == 1)) > 0.85


def test_a_screen_that_was_despilled_does_not_lose_its_colour_twice(on_stage):
    chained = bl.Chain(on_stage).despill(screen=True).recolor(0, to=RED).picture()
    alone = bl.recolor(on_stage, 0, to=RED)
    subject = eroded(SHIRT + FACE == 1)
    np.testing.assert_allclose(chained[subject], alone[subject], atol=1e-3)
    assert corrected(chained, on_stage.plate, stage().render({GREEN: RED}), ~subject) > 0.85


def test_a_second_despill_finds_nothing_left(on_stage):
    once = bl.Chain(on_stage).despill(screen=True)
    np.testing.assert_allclose(once.despill(screen=True).picture(), once.picture(), atol=1e-3)


def test_two_gains_are_their_product_even_in_soft_edges():
    layers = bl.decompose_image(stage(softness=8).render())
    twice = bl.Chain(layers).recolor(0, gain=(1, 0.5, 0.8)).recolor(0, gain=(0.5, 0.6, 1))
    np.testing.assert_allclose(
        twice.picture(), bl.recolor(layers, 0, gain=(0.5, 0.3, 0.8)), atol=1e-3
    )


def test_an_object_can_be_repainted_after_losing_a_channel(on_stage):
    result = bl.Chain(on_stage).recolor(0, gain=(0, 1, 1)).recolor(0, to=RED).picture()
    assert result[:10].mean((0, 1)) == pytest.approx(
        bl.recolor(on_stage, 0, to=RED)[:10].mean((0, 1)), rel=0.02
    )


def test_a_chain_can_branch(on_stage):
    start = bl.Chain(on_stage)
    start.despill(mask=X / 160).key()
    assert np.array_equal(start.picture(), on_stage.plate)


def test_rebuild_is_the_image_model_with_a_gain_on_each_layer(on_stage):
    result = bl.rebuild(
        on_stage, reflectance=(1, 0.9, 0.8), direct=(0.5, 0.5, 0.5), bounces={0: RED}
    )
    light = 0.5 * on_stage.direct + on_stage.indirect + np.subtract(RED, 1) * on_stage.bounce(0)
    np.testing.assert_allclose(result, (1, 0.9, 0.8) * on_stage.reflectance * light, atol=1e-5)
    assert np.array_equal(bl.rebuild(on_stage), on_stage.plate)
    with pytest.raises(bl.InputError, match="no base colour has index 9"):
        bl.rebuild(on_stage, bounces={9: RED})


def test_an_edit_after_all_light_is_gone_stays_finite(on_stage):
    black = (0, 0, 0)
    dark = bl.Chain(on_stage).rebuild(
        direct=black, bounces=dict.fromkeys(range(len(on_stage.mattes)), black)
    )
    assert abs(dark.despill().recolor(0, to=RED).key().picture()).max() < 1e-3
