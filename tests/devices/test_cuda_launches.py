"""The launch code of `devices/cuda.py`, run against an emulated GPU."""

import numpy as np
import pytest

from bouncelight.devices import Cpu
from bouncelight.devices.language import block, blocks, kernel, lane, lanes, simd, wide_kernel
from tests.devices.emulated_cupy import DeviceFaultError, EmulatedGpu
from tests.solver import scenes


@kernel
def count_visits(top, bottom, planes):
    for y in range(top + block(), bottom, blocks()):
        for x in simd(lane(), planes.shape[2], lanes()):
            planes[0, y, x] += 1.0


@kernel
def copy_neighbour(top, bottom, source, target, dx):
    for y in range(top + block(), bottom, blocks()):
        for x in simd(1 + lane(), source.shape[2] - 1, lanes()):
            target[0, y, x] = source[0, y, x + dx]


@kernel
def overwrite_corner(top, bottom, planes):
    planes[0, 0, 0] = 1.0


@pytest.fixture
def gpu():
    return EmulatedGpu()


def zeros(gpu, *shape):
    return gpu.device.xp.zeros(shape, "float32")


@pytest.mark.parametrize("width", [1, 127, 128, 129, 300])
@pytest.mark.parametrize("rows", [range(1, 4), range(2, 2)])
def test_each_pixel_of_the_rows_is_visited_once(gpu, rows, width):
    planes = zeros(gpu, 1, 5, width)
    gpu.device.run(count_visits, rows, planes)
    expected = np.zeros((1, 5, width))
    expected[:, rows.start : rows.stop] = 1
    np.testing.assert_array_equal(gpu.device.download(planes), expected)


def test_uploads_are_contiguous_float32(gpu):
    array = np.arange(6.0).reshape(2, 3).T
    memory = gpu.device.upload(array).memory
    assert memory.dtype == np.float32
    assert memory.flags.c_contiguous
    np.testing.assert_array_equal(memory, array)


@pytest.mark.parametrize("size", [(6, 7), (1, 131)], ids=["tall", "wider than a block"])
def test_minimisation_agrees_with_the_cpu(gpu, size):
    posed, start = scenes.random_problem(*size, layers=2)
    expected = scenes.minimise_on(Cpu(), posed, start, steps=2, cg_steps=2)
    solved = scenes.minimise_on(gpu.device, posed, start, steps=2, cg_steps=2)
    assert np.abs(expected - start).max() > 0.1
    np.testing.assert_allclose(solved, expected, atol=1e-4)


def test_the_order_of_threads_changes_nothing():
    posed, start = scenes.random_problem(3, 4, layers=2)
    first, second = (
        scenes.minimise_on(EmulatedGpu(seed).device, posed, start, 1, 2) for seed in (1, 2)
    )
    np.testing.assert_array_equal(first, second)


def test_a_wide_kernel_visits_each_pixel_once(gpu):
    planes, gpu.device.lanes = zeros(gpu, 1, 2, 1500), 2
    gpu.device.run(wide_kernel(count_visits.function), range(2), planes)
    np.testing.assert_array_equal(gpu.device.download(planes), 1)


class TestTheEmulatorCatches:
    def test_a_numpy_array(self, gpu):
        with pytest.raises(TypeError, match="not supported"):
            gpu.device.run(count_visits, range(1), np.zeros((1, 1, 1), np.float32))

    def test_a_hidden_download(self, gpu):
        with pytest.raises(TypeError, match="implicitly"):
            np.asarray(zeros(gpu, 1))

    def test_a_sum_with_a_numpy_array(self, gpu):
        with pytest.raises(TypeError, match="Unsupported"):
            zeros(gpu, 1) + np.ones(1)

    @pytest.mark.parametrize("dx", [-2, 2])
    def test_an_index_off_either_end(self, gpu, dx):
        with pytest.raises(DeviceFaultError, match="outside"):
            gpu.device.run(copy_neighbour, range(1), zeros(gpu, 1, 1, 5), zeros(gpu, 1, 1, 5), dx)

    def test_a_read_of_what_a_neighbour_writes(self, gpu):
        planes = zeros(gpu, 1, 1, 5)
        with pytest.raises(DeviceFaultError, match="reads what another writes"):
            gpu.device.run(copy_neighbour, range(1), planes, planes, 1)

    def test_two_writes_to_one_place(self, gpu):
        with pytest.raises(DeviceFaultError, match="two threads write"):
            gpu.device.run(overwrite_corner, range(1), zeros(gpu, 1, 1, 1))
