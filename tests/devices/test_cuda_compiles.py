"""Each kernel goes through CuPy's translator and NVRTC to a binary. This takes no GPU."""

import inspect
import io
import os
import re
from functools import cache

import numpy as np
import pytest

from tests.devices import emulated_arrays
from tests.devices.frames import CODED, EDITS, FRAMES, small_cells, solved_on
from tests.devices.launches import each_kernel, recorded_launches, solver_kernels
from tests.devices.test_language import documented_example
from tests.footage.media import first_frame

if not os.environ.get("CI"):
    pytest.importorskip("cupy", reason="the dev extra brings CuPy on Linux x86_64")

import cupy
from cupy._core import core
from cupy.cuda import compiler

from bouncelight.devices.language import kernel as as_kernel
from tests.devices.cuda_on_cpu import cuda_type, transpiled

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]

# What CuPy puts before the source at a launch.
HEADERS = "complex.cuh", "carray.cuh", "atomics.cuh", "math_constants.h", "float16.cuh"


def signatures(kernel):
    return {tuple(map(cuda_type, arguments)) for arguments in recorded_launches()[kernel]}


@cache
def build(kernel, signature):
    result = transpiled(kernel, signature)
    return compiled(result.code, result.options)


def compiled(code, options):
    """The binary for an sm_86 card, its assembly, and the compiler's report."""
    source = "".join(f"#include <cupy/{name}>\n" for name in HEADERS) + code
    options = (
        *core.add_cupy_include_dirs(core.add_runtime_include_dirs(options)),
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


def test_all_that_a_frame_launches_compiles_in_single_precision(compiled_gpu, tmp_path):
    for save, colorspace in CODED.values():
        with compiled_gpu.device.stream():
            first_frame(save(tmp_path), colorspace).picture.on(compiled_gpu.device)
    with small_cells():
        for frame in solved_on(compiled_gpu.device, FRAMES[:1]):
            EDITS["despill"](frame), EDITS["key"](frame), frame.whole()
    assert len(compiled_gpu.signatures) > 60
    results = [transpiled(*each) for each in compiled_gpu.signatures]
    # In one program, since CuPy's headers take most of the time.
    bodies = (each.code.partition("\n")[2].replace('extern "C"', "") for each in results)
    code = "\n".join(f"namespace n{n} {{\n{body}\n}}" for n, body in enumerate(bodies))
    _, assembly, _ = compiled(code, results[0].options)
    assert assembly.count(b".entry ") >= len(results)
    assert b".f64" not in assembly


@pytest.mark.parametrize(
    ("owner", "uses"),
    [(cupy, emulated_arrays.FUNCTIONS), (cupy.ndarray, emulated_arrays.METHODS)],
    ids=["functions", "methods"],
)
def test_the_emulated_arrays_have_nothing_that_cupys_lack(owner, uses):
    for name, keywords in uses.items():
        function = getattr(owner, name)
        is_python = inspect.isfunction(function)  # Cython puts the signature in the docstring
        signature = str(inspect.signature(function)) if is_python else function.__doc__
        assert all(keyword in signature.partition("\n")[0] for keyword in keywords), name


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
