"""Each kernel goes through CuPy's translator and NVRTC to a binary. This takes no GPU."""

import io
import os
import re
from functools import cache

import numpy as np
import pytest

from tests.devices.launches import each_kernel, recorded_launches, solver_kernels
from tests.devices.test_language import documented_example
from tests.painted import stage

if not os.environ.get("CI"):
    pytest.importorskip("cupy", reason="the dev extra brings CuPy on Linux x86_64")

from cupy._core import core
from cupy.cuda import compiler
from cupyx.jit import _compile, _cuda_typerules, _cuda_types

import bouncelight
from bouncelight.devices import Cpu, cuda
from bouncelight.devices.language import kernel as as_kernel

pytestmark = pytest.mark.filterwarnings("error")

# What CuPy puts before the source at a launch.
HEADERS = "complex.cuh", "carray.cuh", "atomics.cuh", "math_constants.h"


def cuda_type(argument):
    if isinstance(argument, np.ndarray):
        return _cuda_types.CArray(argument.dtype, argument.ndim, argument.flags.c_contiguous, True)
    return _cuda_typerules.get_ctype_from_scalar("cuda", argument)


def signatures(kernel):
    return {tuple(map(cuda_type, arguments)) for arguments in recorded_launches()[kernel]}


@cache
def build(kernel, signature):
    """The binary for an sm_86 card, its assembly, and the compiler's report."""
    jitted = cuda.compile_kernel(kernel)
    attributes = ['extern "C"', "__global__"]
    result = _compile.transpile(jitted._func, attributes, jitted._mode, signature, _cuda_types.void)
    source = "".join(f"#include <cupy/{name}>\n" for name in HEADERS) + result.code
    options = (
        *core.add_cupy_include_dirs(core.add_runtime_include_dirs(result.options)),
        "-arch=sm_86",
        "-ftz=true",
        "--device-as-default-execution-space",
        "--ptxas-options=--verbose",
    )
    program, report = compiler._NVRTCProgram(source, method="cubin"), io.StringIO()
    binary, _ = program.compile(options, report)
    return binary, compiler.nvrtc.getPTX(program.ptr), report.getvalue()


def uses_doubles(kernel, signature):
    return b".f64" in build(kernel, signature)[1]


def test_a_solve_launches_every_kernel_in_the_solver_and_no_other():
    assert set(recorded_launches()) == set(solver_kernels())


@each_kernel
def test_kernel_compiles_to_a_binary_that_spills_no_registers(kernel):
    for signature in signatures(kernel):
        binary, _, report = build(kernel, signature)
        assert binary.startswith(b"\x7fELF")
        assert kernel.function.__name__.encode() in binary
        assert set(re.findall(r"(\d+) bytes (?:spill|stack frame)", report)) == {"0"}


@each_kernel
def test_kernel_has_no_double_arithmetic(kernel):
    assert not any(uses_doubles(kernel, signature) for signature in signatures(kernel))


def test_the_screen_keyers_kernels_compile_in_single_precision():
    launches = {}

    class Recorder(Cpu):
        def run(self, kernel, rows, *arguments):
            launches[kernel] = rows.start, rows.stop, *arguments
            super().run(kernel, rows, *arguments)

    bouncelight.decompose_image(stage().render(), device=Recorder())
    keyers = [kernel for kernel in launches if ".matting." in kernel.function.__module__]
    assert len(keyers) == 10
    for kernel in keyers:
        assert not uses_doubles(kernel, tuple(map(cuda_type, launches[kernel])))


def test_double_arithmetic_would_be_noticed():
    @as_kernel
    def triple(top, bottom, values):
        values[top] *= 3.0

    for dtype in (np.float32, np.float64):
        signature = tuple(map(cuda_type, (0, 1, np.ones(1, dtype))))
        assert uses_doubles(triple, signature) == (dtype is np.float64)


def test_the_documented_example_compiles(tmp_path_factory):
    example = documented_example(tmp_path_factory.getbasetemp())["limit_green"]
    planes = np.ones((3, 1, 1), np.float32)
    binary, _, _ = build(example, tuple(map(cuda_type, (0, 1, planes, 0.5, planes))))
    assert b"limit_green" in binary
