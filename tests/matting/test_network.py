import cv2
import numpy as np
import pytest

from bouncelight.devices import Cpu
from bouncelight.matting.network import Network

RNG = np.random.default_rng(0)


def random(*shape):
    return RNG.normal(size=shape).astype(np.float32)


@pytest.mark.parametrize("size", [(1, 1), (6, 10), (19, 47)])
def test_a_convolution_is_its_definition(size):
    planes, weight, bias = random(4, *size), random(8, 4, 3, 3), random(8)
    network = Network(Cpu(1), {"a.weight": weight, "a.bias": bias})
    padded = np.pad(planes, ((0, 0), (1, 1), (1, 1)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), (1, 2))
    expected = np.einsum("oiab,iyxab->oyx", weight, windows) + bias[:, None, None]
    found = network.convolve("a", planes)
    np.testing.assert_allclose(found, np.maximum(expected, 0), atol=1e-4)


def test_a_linear_layer_keeps_negative_values():
    planes, weight, bias = random(12, 3, 100), random(4, 12), random(4)
    found = Network(Cpu(1), {"a.weight": weight, "a.bias": bias}).dense("a", planes, is_linear=True)
    expected = np.einsum("oi,iyx->oyx", weight, planes) + bias[:, None, None]
    np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize("size", [(1, 1), (5, 21)])
def test_pooling_and_upsampling_agree_with_opencv(size):
    network, fine = Network(Cpu(1), {}), random(4, 2 * size[0], 2 * size[1])
    coarse = np.stack([cv2.resize(p, size[::-1], interpolation=cv2.INTER_AREA) for p in fine])
    np.testing.assert_allclose(network.pool(fine), coarse, atol=1e-5)
    grown = np.stack([cv2.resize(plane, None, fx=2, fy=2) for plane in coarse])
    found = network.add_upsampled(fine.copy(), coarse)
    np.testing.assert_allclose(found, fine + grown, atol=1e-5)
