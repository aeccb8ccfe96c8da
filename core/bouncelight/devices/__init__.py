"""Where kernels run: compiled for the CPU, or on a GPU through CuPy."""

import ctypes
import sys
from typing import NamedTuple

from bouncelight._version import __version__
from bouncelight.devices.base import Device
from bouncelight.devices.cpu import Cpu
from bouncelight.devices.fallback import Fallback, first_line
from bouncelight.errors import DeviceError

__all__ = ["Cpu", "Device", "DeviceChoice", "choose_device"]


class DeviceChoice(NamedTuple):
    device: Device
    reason: str


def choose_device(name: str = "auto", threads: int | None = None) -> DeviceChoice:
    """The device for `auto`, `cpu` or `cuda`, and a few words on why it was chosen."""
    if name not in ("auto", "cpu", "cuda"):
        raise DeviceError(f"unknown device {name!r}: use auto, cpu or cuda")
    if name == "cpu":
        return DeviceChoice(Cpu(threads), "as asked")
    try:
        return _open_cuda(Cpu(threads), may_fall_back=name == "auto")
    except DeviceError as obstacle:
        if name == "cuda":
            raise DeviceError(f"cannot solve on CUDA: {obstacle}") from obstacle
        return DeviceChoice(Cpu(threads), str(obstacle))


def _has_driver() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def _open_cuda(cpu: Cpu, may_fall_back: bool) -> DeviceChoice:
    if not _has_driver():  # asked first, because CuPy is slow to import
        raise DeviceError("found no NVIDIA driver")
    try:
        import cupy
    except ModuleNotFoundError as error:
        raise DeviceError("CuPy is not installed; the cuda12 or cuda13 extra adds it") from error
    except ImportError as error:
        raise DeviceError("CuPy is installed but cannot load its CUDA libraries") from error
    try:
        properties = cupy.cuda.runtime.getDeviceProperties(cupy.cuda.runtime.getDevice())
        driver = cupy.cuda.runtime.driverGetVersion()
        cupy.ones(1).sum().item()  # a driver without the toolkit's compiler fails only here
    except Exception as error:  # CuPy's driver, loader and compiler errors share no base class
        raise DeviceError(f"CuPy found no usable GPU: {first_line(error)}") from error
    name = properties["name"].decode()
    setup = f"{name} {driver} {cupy.__version__} {__version__}"
    fallback = Fallback(setup) if may_fall_back else None
    if fallback and fallback.reason:
        raise DeviceError(fallback.reason)

    from bouncelight.devices.cuda import Cuda

    return DeviceChoice(Cuda(cpu, fallback), f"found {name}")
