import numpy as np
import pytest

from bouncelight.solver import consistency


def test_likeness_fades_between_half_the_tolerance_and_all_of_it():
    (down, across), features = consistency.OFFSETS[0], np.zeros((1, 3, 6), np.float32)
    features[0, down, across:] = 0, 0.5, 0.8, 1, 9
    affinity = consistency.affinities(features)[0, 0, :5]
    assert affinity == pytest.approx([1, 1, 0.48, 0, 0], abs=1e-6)


def test_links_stay_within_the_picture_and_within_one_material():
    features = np.zeros((1, 6, 10), np.float32)
    features[..., 5:] = 2
    y, x = np.indices((6, 10))
    for link, (dy, dx) in zip(consistency.affinities(features), consistency.OFFSETS, strict=True):
        np.testing.assert_array_equal(link, (y + dy < 6) & ((x + dx) // 5 == x // 5))
