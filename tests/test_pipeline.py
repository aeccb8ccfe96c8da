import numpy as np
import pytest

import bouncelight as bl
from tests.benchmarks.measures import cast_error, eroded, lab
from tests.painted import BLUE, FACE, GREEN, RED, disc, grey_like, stage, table


def walk(frames, stride=1):
    return [stage(shift=stride * (n % 8)).render(seed=n) for n in range(frames)]


def test_two_runs_give_identical_pixels():
    first, second = ([layers.transport for layers in bl.decompose(walk(3))] for _ in range(2))
    assert np.array_equal(first, second)


def test_a_chunk_gives_the_pixels_of_the_whole_run():
    frames = walk(6)
    analysis = bl.analyze(frames)
    whole = [layers.transport for layers in bl.decompose(frames, analysis)]
    part = [layers.transport for layers in bl.decompose(frames, analysis, frames=range(3, 5))]
    assert np.array_equal(part, whole[2:4])


@pytest.mark.parametrize("method", ["bouncelight", "paper"])
def test_a_clip_despilled_backwards_equals_it_despilled_forwards(method):
    frames = [*walk(4), table((40, 60, RED), (120, 60, BLUE)).render()]
    analysis = bl.analyze(frames, settings=bl.Settings(method=method))
    forwards, backwards = (
        [bl.despill(layers, 0) for layers in bl.decompose(frames[::step], analysis)]
        for step in (1, -1)
    )
    assert np.array_equal(forwards, backwards[::-1])


def test_a_still_face_holds_its_colour_through_grain():
    faces = [lab(bl.despill(layers))[FACE == 1] for layers in bl.decompose(walk(10))]
    assert np.abs(np.diff(np.mean(faces, axis=1), axis=0)).max() < 0.2


@pytest.mark.parametrize(("gain", "shift"), [(0.35, 0), (1, -22)], ids=["exposure", "motion"])
def test_a_sudden_change_is_followed_at_once(gain, shift):
    changed = stage(shift=shift)
    frames = [stage().render(), stage().render(), gain * changed.render()]
    despilled = bl.despill(list(bl.decompose(frames))[-1])
    truth = gain * changed.render({GREEN: grey_like(GREEN)})
    assert cast_error(despilled, truth, eroded(disc(55 + shift, 72, 30) == 1)) < 1.5


@pytest.mark.parametrize(
    ("footage", "message"),
    [
        (np.zeros((4, 4), np.float32), "must have shape"),
        (np.zeros((4, 4, 4), np.float32), "must have shape"),
        (np.zeros((4, 4, 3), np.uint8), "scene-linear floats"),
        ([], "no frames"),
        ([np.zeros((4, 4, 3)), np.zeros((5, 4, 3))], "frame 2 has shape"),
    ],
)
def test_unusable_arrays_are_refused(footage, message):
    with pytest.raises(bl.InputError, match=message):
        bl.analyze(footage)


def test_frames_outside_the_footage_are_refused():
    with pytest.raises(bl.InputError, match="frames 2-5 are not a run within the footage's 1-3"):
        bl.decompose(walk(3), frames=range(2, 6))


@pytest.mark.parametrize(
    "make",
    [
        lambda: bl.Settings(max_colors=17),
        lambda: bl.Settings(quality="best"),
        lambda: bl.Weights(data=float("nan")),
        lambda: bl.Hints(added_colors=((0, 0, 0),)),
    ],
)
def test_unusable_settings_are_refused(make):
    with pytest.raises(bl.InputError):
        make()
