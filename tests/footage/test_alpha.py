import numpy as np
import pytest

from bouncelight.footage.frame import divided, join_alpha, multiplied, split_alpha
from tests.footage.media import random_codes

# OpenCV takes some of these shapes for a colour, where it is given a chance.
SIZES = [(1, 1), (1, 4), (4, 1), (3, 3), (12, 16)]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.uint32, np.float32])
def test_channels_are_split_and_joined_as_they_are(dtype, size):
    pixels = random_codes(dtype, 4, *size)
    color, alpha = split_alpha(pixels)
    np.testing.assert_array_equal(color, pixels[..., :3], strict=True)
    np.testing.assert_array_equal(alpha, pixels[..., 3], strict=True)
    np.testing.assert_array_equal(join_alpha(color, alpha), pixels, strict=True)


@pytest.mark.parametrize("size", SIZES)
def test_arithmetic_is_numpys(size):
    rgb, alpha = split_alpha(random_codes(np.float32, 4, *size))
    rgb[0, 0, :2] = np.nan, np.inf
    np.testing.assert_array_equal(multiplied(rgb, alpha), rgb * alpha[..., None], strict=True)
    np.testing.assert_array_equal(divided(rgb, alpha), rgb / alpha[..., None], strict=True)
