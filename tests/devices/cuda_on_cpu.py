"""An emulated GPU that runs the very CUDA C++ that CuPy writes for each kernel, built for the CPU.

So it has CuPy's own types and arithmetic, and is fast enough for a small frame. Threads run one by
one, in either order, which shows a race as a difference. Every index is checked.
"""

import ctypes
import hashlib
import subprocess
from functools import cache, partial
from pathlib import Path

import numpy as np
from cupyx.jit import _compile, _cuda_typerules, _cuda_types

from bouncelight.devices import Cpu, cuda
from tests.devices.emulated_arrays import DeviceArray, DeviceFaultError
from tests.devices.emulated_cupy import EmulatedGpu

HEADER = Path(__file__).with_name("cuda_on_cpu.h")
COMPILE = ["c++", "-std=c++17", "-O1", "-fPIC", "-fno-semantic-interposition", "-w"]


class CompiledGpu(EmulatedGpu):
    def __init__(self, folder, threads=1):
        """`folder` keeps what is built."""
        super().__init__(needs_stream=True)
        self.folder, self.is_backwards, self.signatures = folder, False, set()
        self.device.cpu, self.module.compile_kernel = Cpu(threads), partial(partial, self._run)

    def _run(self, kernel, grid, block, arguments):
        self.count_launch(grid, block, arguments)
        values = [each.memory if isinstance(each, DeviceArray) else each for each in arguments]
        signature = tuple(map(cuda_type, values))
        self.signatures.add((kernel, signature))
        packed = list(map(_packed, values, signature))
        addresses = (ctypes.c_void_p * len(packed))(*(each.ctypes.data for each in packed))
        launch = _built(kernel, signature, self.folder)
        if launch(*grid, *block, self.is_backwards, addresses):
            raise DeviceFaultError(f"{kernel.function.__name__}: an index is outside its array")


def cuda_type(argument):
    if isinstance(argument, np.ndarray):
        return _cuda_types.CArray(argument.dtype, argument.ndim, argument.flags.c_contiguous, True)
    return _cuda_typerules.get_ctype_from_scalar("cuda", argument)


@cache
def transpiled(kernel, signature):
    jitted, attributes = cuda.compile_kernel(kernel), ['extern "C"', "__global__"]
    return _compile.transpile(jitted._func, attributes, jitted._mode, signature, _cuda_types.void)


def _packed(value, kind):
    if isinstance(value, np.ndarray):
        return np.array([value.ctypes.data, *value.shape, *value.strides], np.int64)
    return np.array(value, kind.dtype)


@cache
def _built(kernel, signature, folder):
    result = transpiled(kernel, signature)
    arguments = ", ".join(f"*({kind}*)values[{n}]" for n, kind in enumerate(signature))
    source = result.code.replace('#include "cupy/float16.cuh"', "")
    source += f"\nLAUNCHER({result.func_name}({arguments}))\n"
    library = folder / f"{_digest(HEADER.read_text() + source)}.so"
    if not library.exists():
        command = [
            *COMPILE,
            "-include",
            _precompiled(folder),
            "-shared",
            "-xc++",
            "-",
            "-o",
            library,
        ]
        subprocess.run(command, input=source, text=True, check=True)
    return ctypes.CDLL(library).launch


@cache
def _precompiled(folder):
    header = folder / f"{_digest(HEADER.read_text())}.h"
    header.write_text(HEADER.read_text())
    subprocess.run([*COMPILE, "-xc++-header", header], check=True)
    return header


def _digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:16]
