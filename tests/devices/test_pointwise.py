import numpy as np
import pytest

from bouncelight.devices.compiled import compiled
from bouncelight.devices.language import Vector, dot, scale
from bouncelight.devices.pointwise import pointwise

COLORS, [LEVELS] = np.split(np.random.default_rng(0).random((4, 5, 21), np.float32), [3])


@pointwise
def shaded(color: Vector, level: float) -> Vector:
    return scale(color, level)


@pointwise
def along(color: Vector, axis: Vector) -> float:
    return dot(color, axis)


def test_planes_of_any_layout_and_precision():
    np.testing.assert_array_equal(shaded(COLORS, LEVELS), COLORS * LEVELS)
    flipped = shaded(COLORS[:, ::-1], LEVELS[::-1].astype(np.float64))
    np.testing.assert_array_equal(flipped, (COLORS * LEVELS)[:, ::-1])


@compiled
def shaded_twice(colors, levels):
    return shaded(colors, along(shaded(colors, levels), colors))


def test_a_compiled_step_may_use_them():
    expected = COLORS * (COLORS**2 * LEVELS).sum(0)
    np.testing.assert_allclose(shaded_twice(COLORS, LEVELS), expected, rtol=1e-5)


def test_numbers_stand_in_for_planes():
    np.testing.assert_array_equal(shaded(COLORS, 2), 2 * COLORS)
    np.testing.assert_array_equal(along(COLORS, np.array([0, 1, 0])), COLORS[1])


@pytest.mark.parametrize(
    ("arguments", "out"),
    [
        ((COLORS, LEVELS[1:]), None),
        ((COLORS[:2], LEVELS), None),
        ((COLORS, LEVELS), np.empty((3, 5, 22), np.float32)),
        ((COLORS, LEVELS), np.empty((3, 21, 5), np.float32).transpose(0, 2, 1)),
    ],
)
def test_planes_that_do_not_match_are_refused(arguments, out):
    with pytest.raises(ValueError, match="shaded"):
        shaded(*arguments, out=out)
