from unittest.mock import Mock

import numpy as np
import pytest

from bouncelight.devices.fallback import Fallback
from tests.devices.emulated_cupy import EmulatedGpu
from tests.solver import scenes


@pytest.fixture(autouse=True)
def settings_folder(monkeypatch, tmp_path):
    monkeypatch.setattr("click.get_app_dir", lambda _: tmp_path)


@pytest.fixture
def gpu():
    emulated = EmulatedGpu()
    emulated.device.fallback, emulated.device.lanes = Fallback("Example 9000"), 2
    return emulated


def test_a_gpu_that_agrees_is_used_and_checked_only_once(gpu, caplog):
    scenes.bands(height=2, width=3).solve(device=gpu.device)
    assert (gpu.launches > 0, gpu.device.fallback.reason, caplog.messages) == (True, None, [])
    on_cpu = Mock(return_value=np.ones(1))
    Fallback("Example 9000").result(lambda: np.ones(1), on_cpu)
    assert not on_cpu.called
    Fallback("Example 9000 with a new driver").result(lambda: np.ones(1), on_cpu)
    assert on_cpu.called


@pytest.mark.parametrize(
    ("fault", "cause", "is_remembered"),
    [
        (Mock(side_effect=MemoryError("Out of memory\nadvice")), "failed: Out of memory", False),
        (lambda array: 1.1 * array.memory, "differed from the CPU by 10.0%", True),
        (lambda array: np.nan * array.memory, "differed from the CPU by nan%", True),
    ],
    ids=["no memory", "wrong", "NaN"],
)
def test_no_frame_is_lost_to_a_gpu_that_fails(gpu, caplog, fault, cause, is_remembered):
    scene, gpu.device.download = scenes.bands(height=2, width=3), fault
    first, launches = scene.solve(device=gpu.device), gpu.launches
    second = scene.solve(first, device=gpu.device)
    np.testing.assert_array_equal(second.transport, scene.solve(scene.solve()).transport)
    assert gpu.launches == launches
    assert caplog.messages == [f"Going on with the CPU, as the GPU {cause}"]
    assert bool(Fallback("Example 9000").reason) == is_remembered
