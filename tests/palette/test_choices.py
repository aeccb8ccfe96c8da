import numpy as np
import pytest

import bouncelight as bl
from bouncelight.analysis.analyst import Analyst
from bouncelight.clips import ArrayClip
from bouncelight.devices import Cpu
from bouncelight.palette.choices import find_color
from bouncelight.palette.growth import grown
from bouncelight.wording import name_colors
from tests.painted import BLUE, GREEN, RED, SKIN, YELLOW, stage, table

PLACES = {RED: (30, 40), BLUE: (120, 40), YELLOW: (80, 95)}
BALLS = table(*((x, y, color) for color, (x, y) in PLACES.items())).render()


def solved(image=BALLS, **hints):
    return bl.decompose_image(image, hints=bl.Hints(**hints))


def test_merged_colours_share_one_matte():
    layers = solved(merged=(bl.Merge(YELLOW, RED),))
    assert len(layers.palette.colors) == len(solved().palette.colors) - 1
    assert layers.color_at(*PLACES[YELLOW]) == layers.color_at(*PLACES[RED])
    assert layers.color_at(*PLACES[BLUE]) != layers.color_at(*PLACES[RED])


def test_a_screen_stays_first_whichever_way_it_is_merged():
    palette = solved(stage().render(), merged=(bl.Merge(GREEN, SKIN),)).palette
    assert [base.is_backing for base in palette.colors] == [True]


def test_a_removed_colour_has_no_layer_and_the_rest_move_up():
    layers = solved(removed=(RED,))
    assert find_color(layers.palette, RED) is None
    assert layers.color_at(*PLACES[BLUE]) == find_color(layers.palette, BLUE)
    with pytest.raises(bl.InputError, match="too grey"):
        layers.color_at(*PLACES[RED])


def test_a_true_colour_is_the_objects_reflectance_and_the_hue_of_its_bounce():
    true = (1.0, 0.2, 0.15)
    layers = solved(true_colors=(bl.TrueColor(RED, true),), names=(bl.ColorName(RED, "cup"),))
    index, (x, y) = find_color(layers.palette, RED), PLACES[RED]
    assert f"{index + 1} cup" in name_colors(layers.palette)
    bounce = layers.bounce(index)[y, x + 18]
    np.testing.assert_allclose(bounce / bounce.max(), true, atol=1e-5)
    before, after = (each.reflectance[y, x] for each in (solved(), layers))
    assert after[1] / after[0] > 1.3 * before[1] / before[0]


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        ({"removed": (GREEN,)}, "no base colour is like 0.080,0.550,0.100: this shot has"),
        ({"removed": ((0, 0, 0),)}, "not all zero"),
        ({"names": (bl.ColorName(RED, "a\nb"),)}, "cannot name a base colour"),
        ({"names": (bl.ColorName(RED, " "),)}, "cannot name a base colour"),
    ],
)
def test_a_bad_choice_is_named(hints, message):
    with pytest.raises(bl.InputError, match=message):
        solved(**hints)


def test_an_analyst_reads_once_and_answers_as_a_fresh_one_would():
    class Counted(ArrayClip):
        reads = 0

        def images(self, numbers):
            for image in super().images(numbers):
                self.reads += 1
                yield image

    clip = Counted([BALLS])
    analyst = Analyst(clip, clip.frames, Cpu())
    for hints in (bl.Hints(), bl.Hints(removed=(RED,)), bl.Hints(neutral=(bl.Point(80, 10),))):
        assert analyst.analyze(bl.Settings(), hints) == bl.analyze(BALLS, hints=hints)
    assert clip.reads == 1


def test_a_palette_grows_by_a_new_object_and_keeps_its_numbers():
    alone = table((*PLACES[RED], RED))
    first = bl.analyze(alone.render())
    assert grown(first.palette, 0.7 * alone.render(seed=1), 10) is first.palette

    palette = grown(first.palette, BALLS, 10)
    assert palette.colors[:1] == first.palette.colors
    [layers] = bl.decompose(BALLS, bl.Analysis(palette, first.settings))
    assert sorted(layers.color_at(*place) for place in PLACES.values()) == [0, 1, 2]
    assert grown(palette, BALLS, 10) is palette
    assert len(grown(first.palette, BALLS, 2).colors) == 2
