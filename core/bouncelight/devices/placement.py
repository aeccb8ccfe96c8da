"""Work runs where its arrays are, so a stage is written once and names no device.

NumPy's functions pass CuPy's arrays on to CuPy (NEP 13 and 18). Kernels follow suit by `device_of`.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, cast

from numpy.typing import NDArray

from bouncelight.devices.base import Device
from bouncelight.devices.cpu import Cpu
from bouncelight.devices.language import Function

_THIS_THREAD = Cpu(1)
_gpus: dict[type, Device] = {}


def register(array_type: type, gpu: Device) -> None:
    _gpus[array_type] = gpu


def device_of(array: object, cpu: Cpu = _THIS_THREAD) -> Device:
    """The GPU that holds it, or else `cpu`."""
    return _gpus.get(type(array), cpu)


def is_on_gpu(array: object) -> bool:
    return type(array) in _gpus


def downloaded(array: NDArray[Any]) -> NDArray[Any]:
    """From a GPU, this waits for all the work so far."""
    return device_of(array).download(array)


def gpu_twin(twin: Callable[..., Any]) -> Callable[[Function], Function]:
    """For a function that needs OpenCV or a CPU's scratch rows: what a GPU's arrays get instead."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def either(*arguments: Any) -> Any:
            return (twin if any(map(is_on_gpu, arguments)) else function)(*arguments)

        return cast(Function, either)

    return decorate
