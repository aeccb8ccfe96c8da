import cv2
import numpy as np
import pytest

from bouncelight.devices import Cpu
from bouncelight.imaging.proxy import make_proxy
from bouncelight.matting.screen import context, neighbourhoods
from bouncelight.matting.screen.neighbourhoods import CONTEXT, PIXEL, RING

WHITE = np.float32([2, 1, 0.5])


def described(image, local, factor):
    """(PLANES, H, W), for every cell."""
    cells = np.indices(local.shape[1:], np.int32).reshape(2, -1)
    planes = neighbourhoods.describe(Cpu(1), make_proxy(Cpu(1), image, WHITE, factor), local, cells)
    whole = np.zeros((len(planes), *np.multiply(local.shape[1:], factor)), np.float32)
    whole[:, *neighbourhoods.pixels_of(cells, factor)] = planes
    return whole


def random_frame(factor):
    rng = np.random.default_rng(factor)
    image = rng.uniform(0.1, 1, (5 * factor, 7 * factor, 3)).astype(np.float32)
    return image, rng.uniform(0.1, 1, (context.PLANES, 5, 7)).astype(np.float32)


@pytest.mark.parametrize("factor", [1, 2, 5])
def test_each_pixel_has_its_own_colour_and_the_context_interpolated(factor):
    image, local = random_frame(factor)
    planes = described(image, local, factor)
    grown = [cv2.resize(plane, None, fx=factor, fy=factor) for plane in local]
    np.testing.assert_allclose(planes[CONTEXT:PIXEL], grown, atol=1e-5)
    np.testing.assert_allclose(planes[PIXEL : PIXEL + 3], (image / WHITE).transpose(2, 0, 1), 1e-6)


def test_turning_or_mirroring_the_picture_changes_no_ring():
    image, local = random_frame(3)
    upright = described(image, local, 3)[RING:CONTEXT]
    turned = described(np.rot90(image).copy(), np.rot90(local, axes=(1, 2)).copy(), 3)
    mirrored = described(image[:, ::-1].copy(), local[..., ::-1].copy(), 3)
    assert upright.std((1, 2)).min() > 0.05
    np.testing.assert_allclose(np.rot90(turned[RING:CONTEXT], -1, (1, 2)), upright, atol=2e-3)
    np.testing.assert_allclose(mirrored[RING:CONTEXT, :, ::-1], upright, atol=2e-3)


def test_a_cells_deviation_is_that_of_its_pixels():
    image, _ = random_frame(3)
    expected = np.sqrt((image / WHITE).reshape(5, 3, 7, 3, 3).var((1, 3)).sum(-1))
    np.testing.assert_allclose(make_proxy(Cpu(1), image, WHITE, 3).deviation, expected, atol=1e-4)
