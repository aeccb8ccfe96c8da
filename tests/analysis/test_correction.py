import numpy as np
import pytest

import bouncelight as bl
from bouncelight.imaging import chroma
from tests.benchmarks.measures import eroded
from tests.painted import GREEN, RED, WHITE, Painting, disc, rectangle

FRAMES = 7


def shadow_on(frame):
    left = 30 + 6 * frame
    return rectangle(left + 12, 50, left + 36, 85)


def shot():
    """A white box crosses a stage. A hard shadow on it is lit by little but the screen."""
    for frame in range(1, FRAMES + 1):
        left = 30 + 6 * frame
        painting = Painting().add(1, GREEN).add(disc(20, 20, 12), RED)
        painting.add(rectangle(left, 35, left + 50, 100), WHITE, 1.0, [(GREEN, 0.1)])
        painting.add(shadow_on(frame), WHITE, 0.002, [(GREEN, 0.7)])
        yield painting.render(seed=frame)


def shadow_state(layers, frame):
    """How much the shadow counts as screen, and how far its reflectance is from grey."""
    inside = eroded(eroded(shadow_on(frame) == 1))
    tint = np.linalg.norm(chroma.chroma_of(layers.reflectance[inside]).mean(0))
    return layers.mattes[0][inside].mean(), tint


@pytest.mark.parametrize("method", ["bouncelight", "paper"])
def test_one_click_mends_a_misclustered_shadow_through_a_moving_shot(method):
    frames, settings = list(shot()), bl.Settings(method=method)
    unaided = bl.decompose(frames, bl.analyze(frames, settings))
    analysis = bl.analyze(frames, settings, bl.Hints(fix=(bl.Point(78, 68, 4),)))
    mended = bl.decompose(frames, analysis)
    for frame, (before, after) in enumerate(zip(unaided, mended, strict=True), start=1):
        was_screen, was_tinted = shadow_state(before, frame)
        is_backing, is_tinted = shadow_state(after, frame)
        assert was_screen > 0.9
        assert is_backing < 0.05
        assert is_tinted < 0.35 * was_tinted
        assert after.mattes[0, 110, 10] == 1


def test_a_fix_in_fine_detail_is_refused():
    noise = np.random.default_rng(0).random((40, 40, 3), np.float32)
    with pytest.raises(bl.InputError, match="on an edge or on fine detail"):
        bl.analyze(noise, hints=bl.Hints(fix=(bl.Point(20, 20),)))
