import numpy as np
import pytest

from bouncelight.imaging.bilateral import joint_bilateral


@pytest.mark.parametrize(("stride", "taps"), [(1, 1), (3, 2), (20, 3)])
def test_it_is_its_formula_up_to_the_borders(stride, taps):
    values, guide = np.split(np.random.default_rng(0).random((5, 9, 14), np.float32), [2])
    places = np.indices(guide.shape[1:]).reshape(2, -1).T
    apart, looks = places[:, None] - places, guide.reshape(3, -1).T
    near = np.maximum(1 - np.sum((apart / stride) ** 2, -1) / (taps * taps + taps + 1), 0)
    weights = near**2 * (1 + np.sum((looks[:, None] - looks) ** 2, -1)) ** -3.0
    weights *= (apart % stride == 0).all(-1)
    expected = values.reshape(2, -1) @ weights / weights.sum(0)
    found = joint_bilateral(values, guide, stride, taps)
    np.testing.assert_allclose(found.reshape(2, -1), expected, rtol=1e-5)
