import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from bouncelight import devices
from bouncelight.devices import choose_device
from bouncelight.errors import DeviceError


def cupy_with(properties=lambda _: {"name": b"Example 9000"}, ones=np.ones):
    runtime = SimpleNamespace(getDevice=lambda: 0, getDeviceProperties=properties)
    runtime.driverGetVersion = lambda: 12040
    return SimpleNamespace(cuda=SimpleNamespace(runtime=runtime), ones=ones, __version__="14")


def failing(message):
    def fail(*_):
        raise RuntimeError(message)

    return fail


@pytest.fixture(autouse=True)
def driver(monkeypatch):
    monkeypatch.setattr(devices, "_has_driver", lambda: True)


def test_a_gpu_that_once_differed_is_passed_over_unless_asked_for(monkeypatch, tmp_path):
    monkeypatch.setattr("click.get_app_dir", lambda _: tmp_path)
    monkeypatch.setitem(sys.modules, "cupy", cupy_with())
    cuda = SimpleNamespace(Cuda=lambda _, fallback: SimpleNamespace(name="cuda", fallback=fallback))
    monkeypatch.setitem(sys.modules, "bouncelight.devices.cuda", cuda)
    choose_device().device.fallback.check(lambda: np.ones(1), lambda: np.full(1, 2))
    device, reason = choose_device()
    assert device.name == "cpu"
    assert reason.startswith("the GPU differed from the CPU by 50.0%; delete ")
    assert choose_device("cuda").device.fallback is None


def test_with_no_driver_cupy_is_not_tried(monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr("ctypes.CDLL", Mock(side_effect=OSError))
    monkeypatch.setitem(sys.modules, "cupy", cupy_with())
    assert choose_device().reason == "found no NVIDIA driver"


def test_cpu_as_asked():
    device, reason = choose_device("cpu", threads=3)
    assert (device.name, device.threads, reason) == ("cpu", 3, "as asked")


def test_unknown_device():
    with pytest.raises(DeviceError, match="'metal': use auto, cpu or cuda"):
        choose_device("metal")


@pytest.mark.parametrize(
    ("cupy", "obstacle"),
    [
        (None, "CuPy is not installed; the cuda12 or cuda13 extra adds it"),
        (cupy_with(failing("no device")), "CuPy found no usable GPU: no device"),
        (cupy_with(ones=failing("no nvrtc\nadvice")), "CuPy found no usable GPU: no nvrtc"),
    ],
    ids=["no CuPy", "no GPU", "no compiler"],
)
def test_an_obstacle_is_a_reason_for_auto_and_an_error_for_cuda(monkeypatch, cupy, obstacle):
    monkeypatch.setitem(sys.modules, "cupy", cupy)
    device, reason = choose_device("auto", threads=3)
    assert (device.name, device.threads, reason) == ("cpu", 3, obstacle)
    with pytest.raises(DeviceError) as raised:
        choose_device("cuda")
    assert str(raised.value) == f"cannot solve on CUDA: {obstacle}"


def test_a_cupy_that_fails_to_import(monkeypatch, tmp_path):
    (tmp_path / "cupy.py").write_text("raise ImportError('libcudart.so.12')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "cupy", raising=False)
    assert choose_device().reason == "CuPy is installed but cannot load its CUDA libraries"


@pytest.mark.parametrize("name", ["auto", "cuda"])
def test_a_working_gpu_is_chosen_and_named(monkeypatch, name):
    monkeypatch.setitem(sys.modules, "cupy", cupy_with())
    monkeypatch.setitem(
        sys.modules, "bouncelight.devices.cuda", SimpleNamespace(Cuda=lambda *_: "gpu")
    )
    assert choose_device(name) == ("gpu", "found Example 9000")


@pytest.mark.parametrize(
    "script",
    ["choose_device('auto')", "choose_device('cpu'); assert 'cupy' not in sys.modules"],
    ids=["auto", "cpu"],
)
def test_choosing_on_this_machine_prints_nothing(script):
    script = f"import sys; from bouncelight.devices import choose_device; {script}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
