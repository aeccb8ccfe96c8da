"""Translate a kernel, and all that it calls, into functions that Numba compiles."""

import hashlib
import os
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from bouncelight.devices import elementary, language, namespaces
from bouncelight.devices.cpu.backend import backend
from bouncelight.devices.language import Kernel

# Reordering lets sums vectorise. NaN and Inf keep their meaning, as footage holds both.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": _FAST_MATH}
_CPU_FORMS: dict[Any, Any] = {
    float: np.float32,
    language.exp: elementary.exp,
    language.log: elementary.log,
}
# These change the machine code, and Numba's cache does not notice.
_NUMBA_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_OPT", "NUMBA_LOOP_VECTORIZE", "NUMBA_SLP_VECTORIZE")


def call(kernel: Kernel[...], *arguments: Any) -> Any:
    values = [_single(a) if isinstance(a, (float, tuple)) else a for a in arguments]
    return compile_kernel(kernel)(*values)


@cache
def compile_kernel(kernel: Kernel[...]) -> Any:
    function = _for_numba(kernel.function)
    # Numba's cache notices changes to the kernel's own file only, so the name carries the rest.
    function.__qualname__ += "_" + _hash(_compiler_digest(), _digest(kernel.function))
    return backend().jit_kernel(function, **_OPTIONS)


@cache
def _compile_step(function: FunctionType) -> Any:
    return backend().jit_callee(_for_numba(function), **_OPTIONS)


@cache
def _compile_inline(function: FunctionType) -> Any:
    # The order of their sums is what makes the elementary functions accurate.
    fastmath = {"contract"} if function.__module__ == elementary.__name__ else _FAST_MATH
    options = _OPTIONS | {"fastmath": fastmath, "forceinline": True}
    return backend().jit_callee(_for_numba(function), **options)


def _for_numba(function: FunctionType) -> FunctionType:
    code = function.__code__
    return namespaces.rebind(function, _translate, code.replace(co_consts=_single(code.co_consts)))


def _cpu_form(value: Any) -> Any:
    if not callable(value):
        return value
    return getattr(value, "within_kernels", None) or _CPU_FORMS.get(value, value)


def _translate(value: Any) -> Any:
    value = _cpu_form(value)
    if value is language.simd:
        return backend().simd
    if isinstance(value, Kernel):
        return _compile_step(value.function)
    return _compile_inline(value) if language.is_inline(value) else _single(value)


def _single(value: Any) -> Any:
    """Python's floats are doubles, and one double turns a whole expression to double."""
    if isinstance(value, tuple):
        return tuple(_single(item) for item in value)
    return np.float32(value) if isinstance(value, float) else value


@cache
def _digest(function: FunctionType) -> str:
    """Changes with the function, and with all that it uses."""
    uses = [_described(_cpu_form(value)) for value in namespaces.referenced(function).values()]
    code = function.__code__
    return _hash(code.co_code, code.co_argcount, code.co_consts, code.co_names, uses)


def _described(value: Any) -> Any:
    """Something whose `repr` is complete, and the same in every process."""
    if isinstance(value, Kernel):
        return "step", _digest(value.function)
    if isinstance(value, FunctionType):
        return _digest(value)
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return [_described(item) for item in value]
    return value.__name__ if isinstance(value, ModuleType) else value


@cache
def _compiler_digest() -> str:
    """Changes with the backend, its source and its settings."""
    here = Path(__file__)
    sources = [here, Path(namespaces.__file__), here.with_name("plain.py")]
    sources += sorted(here.parent.glob("tuned/*.py"))
    settings = [os.environ.get(name) for name in _NUMBA_SETTINGS]
    return _hash(backend().NAME, settings, [path.read_bytes() for path in sources])


def _hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]
