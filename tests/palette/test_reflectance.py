import numpy as np
import pytest

import bouncelight as bl
from bouncelight.analysis.doubts import find_doubts
from bouncelight.devices import Cpu
from bouncelight.imaging import chroma
from bouncelight.imaging.proxy import make_proxy
from bouncelight.palette import network
from bouncelight.palette.evidence import features_of
from bouncelight.palette.survey import survey_of
from tests.benchmarks.measures import cast_error, corrected, eroded
from tests.painted import BLUE, FACE, GREEN, SHIRT, SKIN, WHITE, Painting, X, grey_like, stage

ON_SHIRT, SUBJECT = eroded(SHIRT == 1), eroded(SHIRT + FACE >= 1)
DENIM, MINT, PALE_BLUE = (0.16, 0.22, 0.33), (0.4, 0.65, 0.43), (0.35, 0.45, 0.6)


def despilled(plate, **options):
    return bl.despill(bl.decompose_image(plate, **options))


def test_the_order_of_the_shades_does_not_matter_to_the_network():
    frames = chroma.floored(stage().render().transpose(2, 0, 1).copy())[None]
    survey = survey_of(frames, (1 - SHIRT - FACE)[None], [], [], 10)
    shades, pairs, anchors = features_of(survey.evidence(0))
    order = np.random.default_rng(0).permutation(len(shades))
    depth, doubt = network.run(network.fitted(), shades[None], pairs[None], anchors[None])
    shuffled = shades[order], pairs[:, order][:, :, order], anchors[order]
    again = network.run(network.fitted(), *(part[None] for part in shuffled))
    assert np.array(again) == pytest.approx(np.array([depth, doubt])[..., order], abs=1e-4)


@pytest.mark.parametrize(("backing", "shirt"), [(GREEN, WHITE), (BLUE, DENIM), (GREEN, MINT)])
def test_other_grain_or_a_hair_more_light_does_not_flip_the_result(backing, shirt):
    painting = stage(backing, shirt)
    first, *others = (despilled(painting.render(seed=n) * (1 + n / 500)) for n in range(4))
    assert max(cast_error(other, first, SUBJECT) for other in others) < 1


@pytest.mark.parametrize("shirt", [WHITE, DENIM, (0.7, 0.6, 0.1), (0.03, 0.25, 0.12)])
def test_a_subject_without_spill_is_left_nearly_alone(shirt):
    light = 1.1 - 0.003 * X
    plate = Painting().add(1, GREEN).add(SHIRT, shirt, light).add(FACE, SKIN, light).render()
    assert cast_error(despilled(plate), plate, SUBJECT) < 2.5


def test_the_screen_mirrored_in_black_gloss_is_spill():
    def picture(screen):
        sheen = 0.1 * (SHIRT * ((X - 55) / 30) ** 2)[..., None] * np.array(screen, np.float32)
        return stage(shirt=(0.03, 0.03, 0.03)).render({GREEN: screen}) + sheen

    plate = picture(GREEN)
    assert corrected(despilled(plate), plate, picture(grey_like(GREEN)), ON_SHIRT) > 0.7


def doubts_of(plate, hints=None):
    palette = bl.analyze(plate, hints=hints).palette
    return find_doubts(palette, make_proxy(Cpu(1), plate, palette.white), 1, Cpu(1))


def test_a_costume_that_may_be_spill_is_pointed_out_until_a_hint_there_settles_it():
    plate = stage(BLUE, PALE_BLUE).render()
    point = doubts_of(plate)[0].point
    assert ON_SHIRT[point.y, point.x]
    left = doubts_of(plate, bl.Hints(known=(bl.KnownColor(point, PALE_BLUE),)))
    assert not any(SHIRT[doubt.point.y, doubt.point.x] for doubt in left)


@pytest.mark.parametrize("plate", [np.zeros((8, 8, 3), "f"), np.full((1, 1, 3), 0.5, "f")])
def test_a_picture_without_colour_has_no_bounce_and_no_doubt(plate):
    assert not bl.analyze(plate).palette.colors
    assert not doubts_of(plate)
