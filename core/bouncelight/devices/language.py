"""The small subset of Python in which kernels are written, once, for the CPU and for CUDA.

A kernel takes the rows it is to cover, then arrays and scalars, and has this shape::

    @kernel
    def double(top: int, bottom: int, planes: Floats) -> None:
        for y in range(top + block(), bottom, blocks()):
            for k in range(planes.shape[0]):
                for x in simd(lane(), planes.shape[2], lanes()):
                    planes[k, y, x] *= 2.0

On the CPU a thread takes a band of rows and the innermost loop becomes SIMD. On CUDA a block takes
a row and its threads share the columns. Either way a pixel belongs to one thread throughout, so a
kernel may read back what it wrote at that pixel, but never what it wrote at a neighbour. A kernel
for the CPU alone may use plain ranges and allocate scratch rows, and then has a twin for the GPU.

**A loop over `simd(...)` promises that no iteration reads or writes what another writes**, though
they may add to a local total. The compiler relies on it. Any other loop runs over `range(...)`.

Floating-point literals, constants and `float()` are float32 on both devices. A computed index is
never negative, and nothing checks its bounds. docs/kernels.md has the other rules.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from types import FunctionType
from typing import Any, Concatenate, Generic, ParamSpec, TypeAlias, TypeVar

from bouncelight.arrays import Floats

Arguments = ParamSpec("Arguments")
Function = TypeVar("Function", bound=Callable[..., Any])
Vector: TypeAlias = tuple[float, float, float]

SIMD_WIDTH = 16
"""How many floats the widest register holds. What a loop leaves over goes one at a time."""

_INLINE = "inline_in_kernels"


@dataclass(frozen=True, eq=False)
class Kernel(Generic[Arguments]):
    """A function that a device can compile and run over rows."""

    function: FunctionType
    is_wide: bool = False


def kernel(function: Callable[Concatenate[int, int, Arguments], None]) -> Kernel[Arguments]:
    assert isinstance(function, FunctionType)
    return Kernel(function)


def wide_kernel(function: Callable[Concatenate[int, int, Arguments], None]) -> Kernel[Arguments]:
    """For a few long rows, which would leave a GPU idle. Many blocks share each, as more lanes."""
    return replace(kernel(function), is_wide=True)


def inline(function: Function) -> Function:
    """Mark a function that kernels may call. It stays callable from Python."""
    setattr(function, _INLINE, True)
    return function


def is_inline(value: object) -> bool:
    return isinstance(value, FunctionType) and hasattr(value, _INLINE)


# What differs between the devices. `cpu/compiler.py` and `cuda.py` list their own forms.


@inline
def block() -> int:
    return 0


@inline
def blocks() -> int:
    return 1


@inline
def lane() -> int:
    return 0


@inline
def lanes() -> int:
    return 1


def simd(*bounds: int) -> range:
    """As `range`, for a loop whose iterations are independent, like OpenMP's `simd`."""
    return range(*bounds)


exp = math.exp
log = math.log
sqrt = math.sqrt


# Three-vectors.


@inline
def load(planes: Floats, first: int, y: int, x: int) -> Vector:
    return planes[first, y, x], planes[first + 1, y, x], planes[first + 2, y, x]


@inline
def store(planes: Floats, first: int, y: int, x: int, v: Vector) -> None:
    planes[first, y, x] = v[0]
    planes[first + 1, y, x] = v[1]
    planes[first + 2, y, x] = v[2]


@inline
def row(table: Floats, index: int) -> Vector:
    return table[index, 0], table[index, 1], table[index, 2]


@inline
def splat(s: float) -> Vector:
    return s, s, s


@inline
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def times(a: Vector, b: Vector) -> Vector:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@inline
def scale(a: Vector, s: float) -> Vector:
    return a[0] * s, a[1] * s, a[2] * s


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def mean(a: Vector) -> float:
    return (a[0] + a[1] + a[2]) * (1.0 / 3.0)


@inline
def without_mean(a: Vector) -> Vector:
    return subtract(a, splat(mean(a)))


@inline
def clamp(s: float, low: float, high: float) -> float:
    return min(max(s, low), high)


@inline
def ramp(s: float, ends: tuple[float, float]) -> float:
    """0 at the first end and 1 at the second, which may be the smaller."""
    return clamp((s - ends[0]) * (1.0 / (ends[1] - ends[0])), 0.0, 1.0)


@inline
def largest(a: Vector) -> float:
    return max(a[0], a[1], a[2])


# A symmetric 3x3 matrix is two vectors: its diagonal, and the entries (1, 2), (0, 2) and (0, 1).


@inline
def cross_terms(a: Vector) -> Vector:
    """The off-diagonal half of a a'. The diagonal is `times(a, a)`."""
    return a[1] * a[2], a[0] * a[2], a[0] * a[1]


@inline
def symmetric_times(diagonal: Vector, off: Vector, v: Vector) -> Vector:
    return (
        diagonal[0] * v[0] + off[2] * v[1] + off[1] * v[2],
        off[2] * v[0] + diagonal[1] * v[1] + off[0] * v[2],
        off[1] * v[0] + off[0] * v[1] + diagonal[2] * v[2],
    )


@inline
def symmetric_solve(diagonal: Vector, off: Vector, v: Vector) -> Vector:
    """For a positive definite matrix, by L D L'. In float32 Cramer's rule would lose the
    determinant, sign and all, once one direction varies a hundred times as much as the others."""
    first = 1.0 / diagonal[0]
    l10, l20 = off[2] * first, off[1] * first
    second, coupling = 1.0 / (diagonal[1] - l10 * off[2]), off[0] - l20 * off[2]
    l21 = coupling * second
    y1 = v[1] - l10 * v[0]
    x2 = (v[2] - l20 * v[0] - l21 * y1) / (diagonal[2] - l20 * off[1] - l21 * coupling)
    x1 = y1 * second - l21 * x2
    return v[0] * first - l10 * x1 - l20 * x2, x1, x2
