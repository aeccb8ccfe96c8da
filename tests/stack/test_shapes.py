"""Shapes, against geometry that can be worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from bouncelight import InputError
from bouncelight.stack import Shape
from bouncelight.stack.shapes import shape_mask

SIZE = 300, 400


def box(left, top, right, bottom):
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def drawn(*sides, **fields):
    return replace(Shape.drawn("mask", 10, box(*sides)), **fields)


def test_an_edge_covers_its_share_of_a_pixel():
    mask = shape_mask([drawn(20.5, 30, 120.5, 280)], 10, SIZE)
    assert (mask[100, 19], mask[100, 21], mask[256, 60], mask[100, 121]) == (0, 1, 1, 0)
    np.testing.assert_allclose(mask[100, [20, 120]], 0.5)
    assert mask.sum() == pytest.approx(100 * 250, rel=1e-5)
    triangle = Shape.drawn("mask", 1, [(10.3, 7.7), (390.1, 60.2), (77.9, 288.4)])
    area = (379.8 * 280.7 - 52.5 * 67.6) / 2
    assert shape_mask([triangle], 1, SIZE).sum() == pytest.approx(area, rel=1e-4)


@pytest.mark.parametrize("feather", [4, 15, 17, 60])
def test_a_feather_is_a_gaussian_and_does_not_fade_at_the_border(feather):
    mask = shape_mask([drawn(-500, -500, 200, 900, feather=feather)], 10, SIZE)
    exact = [math.erfc((x + 0.5 - 200) / (feather / 2 * math.sqrt(2))) / 2 for x in range(400)]
    np.testing.assert_allclose(mask, np.tile(exact, (300, 1)), atol=0.01)


def test_points_move_in_straight_lines_between_keys_and_hold_beyond_them():
    shape = drawn(0, 0, 10, 10).keyed(20, box(100, 0, 110, 30)).keyed(14, box(8, 0, 18, 10))
    lefts = [shape.points(frame)[0, 0] for frame in (-5, 10, 12, 14, 17, 20, 99)]
    assert (shape.frames, lefts) == ([10, 14, 20], [0, 0, 4, 8, 54, 100, 100])
    assert shape.without_key(14).points(15)[2].tolist() == [60, 20]


def test_a_smooth_shape_passes_through_its_points_and_is_nearly_round():
    turns = np.arange(8) * math.tau / 8
    shape = Shape.drawn("mask", 1, 150 + 100 * np.stack([np.cos(turns), np.sin(turns)], 1))
    outline = replace(shape, is_smooth=True).outline(1)
    np.testing.assert_allclose(outline[:: len(outline) // 8], shape.points(1))
    np.testing.assert_allclose(np.linalg.norm(outline - 150, axis=1), 100, atol=1)


def test_a_point_is_added_to_every_key_without_changing_the_shape():
    shape = drawn(0, 0, 40, 40).keyed(20, box(100, 0, 180, 40))
    finer = shape.with_point(3, 0.25).with_point(0, 0.5)
    assert finer.points(20)[[1, 5]].tolist() == [[140, 0], [100, 30]]
    assert finer.without_point(5).without_point(1) == shape


def test_inverted_shapes_keep_what_is_inside_any_of_them():
    kept = [drawn(x, 0, x + 100, 300, is_inverted=True) for x in (0, 200)]
    mask = shape_mask([*kept, drawn(240, 0, 260, 300)], 10, SIZE)
    assert mask[150, [50, 150, 220, 250, 350]].tolist() == [0, 1, 0, 1, 1]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"keys": ()}, "at least one key"),
        ({"keys": ((2, box(0, 0, 1, 1)), (1, box(0, 0, 1, 1)))}, "rising"),
        ({"keys": ((1, box(0, 0, 1, 1)[:2]),)}, "3 points"),
        ({"keys": ((1, box(0, 0, 1, 1)), (2, box(0, 0, 1, 1)[:3]))}, "as many"),
        ({"keys": ((1, box(0, 0, math.nan, 1)),)}, "within"),
        ({"feather": -1}, "feather"),
    ],
)
def test_a_shape_that_cannot_be_drawn_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        drawn(0, 0, 5, 5, **fields)
