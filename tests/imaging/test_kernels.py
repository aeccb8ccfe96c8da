"""Each compiled filter against the same in plain NumPy and OpenCV."""

from itertools import pairwise

import cv2
import numpy as np
import pytest

from bouncelight.devices import Cpu
from bouncelight.devices.cpu import launch
from bouncelight.devices.language import kernel, simd
from bouncelight.imaging import filters
from bouncelight.imaging.bilinear import row_buffer, row_position, sample, upsample_rows
from bouncelight.imaging.proxy import BRIGHTEST, make_proxy
from bouncelight.imaging.push_pull import COARSE_WEIGHT, fill
from bouncelight.imaging.tile import TILE_ROWS, TILE_WIDTH, strips
from bouncelight.matting.local_colors import local_colors

each_size = pytest.mark.parametrize("size", [(1, 1), (1, 9), (9, 1), (2, 3), (16, 32), (37, 83)])


def noise(*shape, seed=0):
    return np.random.default_rng(seed).random(shape, np.float32)


def patchy(size):
    """Weights that are zero over half of the picture."""
    return noise(*size, seed=1) * (np.arange(size[1]) < max(size[1] // 2, 1))


def plain_grow(planes, factor, size):
    height, width = filters.size_of(planes)
    return filters.resize(planes, (factor * height, factor * width))[..., : size[0], : size[1]]


def plain_fill(plane, weight, sigma, factor=1):
    def mean(sums, weights):
        coarser = 4 * cv2.pyrDown(sums), 4 * cv2.pyrDown(weights)
        wider = coarser[0] / coarser[1] if coarser[0].size == 1 else mean(*coarser)
        return (sums + COARSE_WEIGHT * cv2.pyrUp(wider, dstsize=sums.shape[::-1])) / (
            weights + COARSE_WEIGHT
        )

    return mean(*filters.blur(filters.shrink(np.stack([plane * weight, weight]), factor), sigma))


@each_size
@pytest.mark.parametrize("sigma", [0.5, 0.55, 1.0])
def test_fill(size, sigma):
    planes, weight = noise(2, *size), patchy(size)
    expected = [plain_fill(plane, weight, sigma) for plane in planes]
    np.testing.assert_allclose(fill(planes, weight, sigma), expected, atol=1e-5)


def test_fill_gives_zero_where_there_is_no_weight_anywhere():
    assert not fill(noise(2, 9, 20), np.zeros((9, 20), np.float32), 1.0).any()


@each_size
def test_local_colors_within_a_box(size):
    cells, samples = noise(2, 3, size[0] + 3, size[1] + 7)
    weight, box = patchy(size), np.s_[:, 2 : 2 + size[0], 4 : 4 + size[1]]
    found = local_colors(cells, samples, 2, 4, weight, 0.55, 1.0)
    mean = np.stack([plain_fill(plane, weight, 0.55, 2) for plane in cells[box]])
    r, g, b = samples[box] - plain_grow(mean, 2, size)
    spread = [plain_fill(p, weight, 1.0, 2) for p in (r * r, g * g, b * b, g * b, r * b, r * g)]
    np.testing.assert_allclose(found[0], mean, atol=1e-5)
    np.testing.assert_allclose(found[1], spread, atol=1e-5)


@each_size
def test_steepest_step(size):
    planes = noise(3, *size)
    padded = np.pad(planes, [(0, 0), (1, 1), (1, 1)], "edge")
    beside = (np.roll(padded, step, axis)[:, 1:-1, 1:-1] for step in (1, -1) for axis in (1, 2))
    expected = np.max([np.linalg.norm(planes - other, axis=0) for other in beside], 0)
    np.testing.assert_allclose(filters.steepest_step(planes), expected, atol=1e-6)


@pytest.mark.parametrize("size", [(5, 7), (601, 533), (40, 19001)])
def test_cells_are_the_means_of_sanitised_pixels(size):
    image, white = noise(*size, 3), np.float32([0.5, 1, 2])
    image[0, :3, 0] = np.nan, np.inf, -np.inf
    picture = make_proxy(Cpu(), image, white)
    sanitised = np.nan_to_num(image / white, posinf=BRIGHTEST, neginf=0).transpose(2, 0, 1)
    np.testing.assert_array_equal(picture.normalised(), sanitised)
    np.testing.assert_allclose(picture.cells, filters.shrink(sanitised, picture.factor), rtol=1e-5)


@kernel
def stretch_rows(top, bottom, coarse, factor, full):
    wide = row_buffer(1, top, bottom, factor)
    for left in range(0, full.shape[1], TILE_WIDTH):
        tile = top, bottom, left, min(TILE_WIDTH, full.shape[1] - left)
        upsample_rows(coarse, 0, 1, factor, tile, wide)
        for y in range(top, bottom):
            for x in simd(tile[3]):
                full[y, left + x] = sample(wide, 0, row_position(top, y, factor), x)


@pytest.mark.parametrize("factor", [1, 2, 3, 4, 5, 10, 16, 17, 40, 150])
@pytest.mark.parametrize("size", [(1, 1), (70, 384), (91, 385), (33, 511)])
def test_tiles_add_up_to_bilinear_growth(size, factor):
    coarse = noise(1, *(-(-side // factor) for side in size))
    full = np.full(size, np.nan, np.float32)
    for top, bottom in pairwise(strips(size[0], factor)):
        assert 0 < bottom - top <= TILE_ROWS
        launch(stretch_rows, range(top, bottom), coarse, factor, full)
    np.testing.assert_allclose(full, plain_grow(coarse, factor, size)[0], atol=1e-4)
