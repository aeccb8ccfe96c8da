"""Layers that are worked out a tile at a time are the same as whole ones.

An edit skips the level of the light, which cancels out, so the two differ by rounding.
"""

import numpy as np
import pytest

import bouncelight as bl
from bouncelight.clips import ArrayClip
from bouncelight.devices import Cpu
from bouncelight.pipeline import Decomposer
from tests.painted import RED, disc, stage

EDITS = {
    "despill": lambda layers: bl.despill(layers, screen=True),
    "despill of a later colour": lambda layers: bl.despill(layers, 1),
    "recolor": lambda layers: bl.recolor(layers, 1, to=(0.1, 0.1, 0.8)),
    "key": lambda layers: np.dstack(bl.key(layers, background=np.ones((2, 2, 3)))),
    "spill matte": bl.spill_matte,
    "rebuild": lambda layers: bl.rebuild(layers, bounces={1: (2, 2, 2)}),
    "chain": lambda layers: bl.Chain(layers).recolor(1, gain=(1, 3, 1)).despill().picture(),
    "recolor of the screen": lambda layers: bl.recolor(layers, 0, gain=(3, 0.5, 1)),
    "masked": lambda layers: bl.despill(layers, screen=True, mask=np.tri(*layers.size), amount=0.7),
}


@pytest.fixture(scope="module")
def frames():
    paintings = (stage(softness=3).add(disc(80 + 4 * n, 60, 15, 4), RED) for n in range(6))
    return [np.kron(each.render(), np.ones((4, 4, 1), np.float32)) for each in paintings]


@pytest.fixture(scope="module")
def analysis(frames):
    return bl.analyze(frames)


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_an_edit_is_the_same_either_way(frames, analysis, edit):
    solved = next(Decomposer(analysis, Cpu(3)).stream(ArrayClip(frames), [1]))
    np.testing.assert_allclose(edit(solved), edit(solved.whole()), rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("width", [1, 15, 16, 17, 129, 131, 143, 144])
def test_a_row_may_end_anywhere_in_a_tile(frames, analysis, width):
    cropped = [frames[0][200:240, 250 : 250 + width]]
    solved = next(Decomposer(analysis, Cpu()).stream(ArrayClip(cropped), [1]))
    layers = solved.whole()
    despilled = (bl.despill(each, screen=True) for each in (solved, layers))
    np.testing.assert_allclose(*despilled, rtol=1e-4, atol=1e-5)
    assert layers.transport[0].min() > 0
    assert 0 <= layers.mattes.min() <= layers.mattes.sum(0).max() <= 1 + 1e-6


@pytest.mark.parametrize("threads", [2, 5])
def test_working_ahead_changes_no_pixel(frames, analysis, threads):
    alone, shared = (bl.decompose(frames, analysis, device=Cpu(n)) for n in (1, threads))
    for one, other in zip(alone, shared, strict=True):
        for field in ("plate_planes", "transport", "mattes", "surface"):
            np.testing.assert_array_equal(getattr(one, field), getattr(other, field))


def test_a_clip_may_give_every_frame_in_one_array(frames, analysis):
    class Camera:
        def __init__(self):
            self.frames, self._buffer = range(len(frames)), np.empty_like(frames[0])

        def images(self, numbers):
            for number in numbers:
                self._buffer[:] = frames[number]
                yield self._buffer

    for layers, frame in zip(bl.decompose(Camera(), analysis, device=Cpu(3)), frames, strict=True):
        np.testing.assert_array_equal(layers.plate, frame)


def test_the_inside_of_a_shaded_object_has_no_holes():
    """There the colours vary in one direction alone, and their covariance is nearly singular."""
    y, x = np.mgrid[:240, :320]
    radius = np.hypot(x - 160, y - 120)
    pink = (0.9, 0.6, 0.5) * (1 + 0.1 * np.dstack([x / 320, y / 240, 0 * x]))
    layers = bl.decompose_image(np.where(radius[..., None] < 100, pink, 0.4))
    assert layers.mattes[layers.color_at(160, 120)][radius < 80].min() == 1
