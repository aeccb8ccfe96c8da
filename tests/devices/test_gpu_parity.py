"""A real GPU against the CPU. These skip where there is none."""

import numpy as np
import pytest

from bouncelight.devices import Cpu, choose_device
from bouncelight.errors import DeviceError
from tests.devices.frames import EDITS, small_cells, solved_on
from tests.solver import scenes


@pytest.fixture(scope="module")
def gpu():
    try:
        return choose_device("cuda").device
    except DeviceError as obstacle:
        pytest.skip(str(obstacle))


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_edited_frames_agree_with_the_cpu(gpu, edit):
    with small_cells():
        for on_gpu, on_cpu in zip(solved_on(gpu), solved_on(Cpu()), strict=True):
            assert np.abs(edit(on_gpu) - edit(on_cpu)).mean() < 1e-3


@pytest.mark.parametrize("size", [(1, 1), (9, 43), (70, 300)])
def test_minimisation_agrees_with_the_cpu(gpu, size):
    posed, start = scenes.random_problem(*size)
    on_gpu, on_cpu = (scenes.minimise_on(device, posed, start, 3, 4) for device in (gpu, Cpu()))
    np.testing.assert_allclose(on_gpu, on_cpu, atol=1e-3)


def test_cold_and_warm_frames_agree_with_the_cpu(gpu):
    on_gpu = on_cpu = None
    for seed in range(3):
        scene = scenes.bands(grain=0.01, seed=seed)
        on_gpu, on_cpu = scene.solve(on_gpu, device=gpu), scene.solve(on_cpu)
        assert np.abs(on_gpu.transport - on_cpu.transport).mean() < 2e-3
        assert np.abs(on_gpu.log_reflectance - on_cpu.log_reflectance).mean() < 2e-3


def test_two_runs_give_the_same_pixels(gpu):
    posed, start = scenes.random_problem(70, 300)
    first, second = (scenes.minimise_on(gpu, posed, start, 3, 4) for _ in range(2))
    np.testing.assert_array_equal(first, second)
