import numpy as np
import pytest

import bouncelight as bl
from bouncelight.analysis.unmet_hints import unmet_hints
from bouncelight.clips import ArrayClip
from bouncelight.devices import Cpu
from tests.painted import stage


def said(plate, **hints):
    clip, hints = ArrayClip([plate]), bl.Hints(**hints)
    return " ".join(unmet_hints(bl.analyze(plate, hints=hints), hints, clip, clip.frames, Cpu()))


def test_a_hint_that_acts_needs_no_word():
    assert not said(stage().render(), neutral=[bl.Point(55, 85)])


@pytest.mark.parametrize(
    ("gain", "hints", "advice"),
    [
        (1, {"neutral": [bl.Point(5, 5)]}, "give --fix 5,5"),
        ((1.25, 1, 0.55), {"neutral": [bl.Point(55, 60)]}, "--gain reflectance="),
        (1, {"known": [bl.KnownColor(bl.Point(118, 45), (0.1, 0.1, 0.7))]}, "--add-color"),
    ],
)
def test_one_that_cannot_names_the_control_that_can(gain, hints, advice):
    assert advice in said(stage().render() * np.float32(gain), **hints)
