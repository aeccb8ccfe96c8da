"""Whole steps in the kernel language, from planes to new planes, on the caller's thread.

Every return to Python takes the interpreter's lock. Two threads that do so every few hundredths of
a millisecond spend a fifth of their time on it, so a long run of small filters is compiled as one.
Such a step may call others, and `pointwise` formulas. Its arrays are contiguous float32.
With a GPU's arrays it runs as Python, so a step that has loops of its own needs a `gpu_twin`.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any, cast

from bouncelight.devices.cpu import call
from bouncelight.devices.language import Function, Kernel
from bouncelight.devices.placement import is_on_gpu


class Compiled:
    def __init__(self, function: FunctionType) -> None:
        self.within_kernels = Kernel[...](function)

    def __call__(self, *arguments: Any) -> Any:
        if is_on_gpu(arguments[0]):
            return self.within_kernels.function(*arguments)
        return call(self.within_kernels, *arguments)


def compiled(function: Function) -> Function:
    assert isinstance(function, FunctionType)
    return cast(Function, cast(Callable[..., Any], Compiled(function)))
