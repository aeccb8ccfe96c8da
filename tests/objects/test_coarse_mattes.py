"""A job describes an object without finishing every base colour's matte."""

import cv2
import numpy as np
import pytest

import bouncelight as bl
from bouncelight import objects
from bouncelight.devices import Cpu
from tests.devices.frames import FRAMES, SIZE, solved_on
from tests.painted import BLUE, RED, disc, table

ROOM = table((50, 60, RED), (110, 60, BLUE)).render()


@pytest.mark.parametrize(
    ("frame", "matte"),
    [(FRAMES[0], disc(100, 90, 15)[: SIZE[0], : SIZE[1]]), (ROOM, ROOM[..., 0] > 4 * ROOM[..., 2])],
    ids=["screen", "room"],
)
def test_a_recolour_is_as_from_whole_layers(frame, matte):
    frame, matte = (cv2.resize(np.float32(each), None, fx=6, fy=6) for each in (frame, matte))
    [solved] = solved_on(Cpu(1), [frame], bl.analyze(frame, device="cpu"))
    whole, coarse = solved.whole(), solved.with_coarse_mattes()
    assert coarse.mattes.size < whole.mattes.size / 4
    np.testing.assert_array_equal(coarse.transport, whole.transport)
    like = objects.describe(whole, matte)
    assert like.bounce.max() > 0.01
    expected, found = (
        bl.recolor(layers, selection=objects.describe(layers, matte, like), to=(0.1, 0.6, 0.1))
        for layers in (whole, coarse)
    )
    np.testing.assert_allclose(found, expected, atol=0.005)
