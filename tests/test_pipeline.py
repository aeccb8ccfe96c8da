import numpy as np
import pytest

import bouncelight as bl
from bouncelight.devices import Cpu
from bouncelight.pipeline import RESTART_EVERY
from tests.benchmarks.measures import cast_error, eroded, lab
from tests.painted import BLUE, FACE, GREEN, RED, disc, grey_like, stage, table


def walk(frames, stride=1):
    return [stage(shift=stride * (n % 8)).render(seed=n) for n in range(frames)]


def test_two_runs_give_identical_pixels():
    first, second = ([layers.transport for layers in bl.decompose(walk(3))] for _ in range(2))
    assert np.array_equal(first, second)


def test_a_chunk_gives_the_pixels_of_the_whole_run():
    frames = walk(RESTART_EVERY + 4)
    analysis = bl.analyze(frames)
    whole = [layers.transport for layers in bl.decompose(frames, analysis)]
    for chunk in (range(3, 5), range(RESTART_EVERY + 2, RESTART_EVERY + 4)):
        part = [layers.transport for layers in bl.decompose(frames, analysis, frames=chunk)]
        assert np.array_equal(part, whole[chunk.start - 1 : chunk.stop - 1])


def test_runs_that_are_solved_side_by_side_give_the_pixels_of_one_thread():
    frames = walk(2 * RESTART_EVERY + 4)
    analysis = bl.analyze(frames)
    alone, shared = (
        [layers.transport for layers in bl.decompose(frames, analysis, device=Cpu(threads))]
        for threads in (1, RESTART_EVERY)
    )
    assert np.array_equal(alone, shared)


def test_a_still_face_holds_its_colour_through_grain_and_restarts():
    faces = [lab(bl.despill(layers))[FACE == 1] for layers in bl.decompose(walk(RESTART_EVERY + 2))]
    assert np.abs(np.diff(np.mean(faces, axis=1), axis=0)).max() < 0.2


def test_a_cut_starts_afresh():
    frames = [stage().render(), table((40, 60, RED), (120, 60, BLUE)).render()]
    analysis = bl.analyze(frames)
    after_the_cut = list(bl.decompose(frames, analysis))[1]
    assert np.array_equal(
        after_the_cut.transport, next(bl.decompose(frames[1], analysis)).transport
    )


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
