"""A formula for one pixel, applied to whole planes in a single compiled pass.

    @pointwise
    def _shaded(color: Vector, level: float) -> Vector:
        return scale(color, level)

NumPy would make a pass over memory for each operator, and take the interpreter's lock each time.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from types import FunctionType
from typing import Any, TypeAlias, get_args

from bouncelight.arrays import Floats, contiguous, empty
from bouncelight.devices.cpu import launch
from bouncelight.devices.language import Kernel, inline, simd
from bouncelight.devices.namespaces import generated_kernel
from bouncelight.devices.placement import device_of, is_on_gpu
from bouncelight.devices.scratch import new_planes

_Input: TypeAlias = tuple[int, bool]
"""How many channels it has, or 0 for a `float`; and whether it varies by pixel."""


class Pointwise:
    """Takes (H, W) for each `float`, and (N, H, W) for each tuple of N; and gives likewise.

    A number, or N of them, may stand in for planes that are the same all over.
    """

    def __init__(self, formula: FunctionType) -> None:
        self.formula = inline(formula)
        *self._inputs, self._outputs = (len(get_args(a)) for a in formula.__annotations__.values())

    @cached_property
    def within_kernels(self) -> Kernel[...]:
        """For a compiled step, which gives it planes alone."""
        return _step(self.formula, tuple(self._inputs), self._outputs)

    def __call__(self, *values: Any, out: Floats | None = None) -> Floats:
        """`out` must be contiguous."""
        arguments, kinds, sizes, like = [], [], set(), out
        for value, count in zip(values, self._inputs, strict=True):
            varies = getattr(value, "ndim", 0) > bool(count)
            arguments.append(_flat(value, count) if varies else _number(value, count))
            kinds.append((count, varies))
            if varies:
                sizes.add(_size(value, count))
                like = value
        if out is not None:
            sizes.add(_size(out, self._outputs) if out.flags.c_contiguous else None)
        size = sizes.pop()
        if sizes or size is None:  # the kernel would run off the end of some
            raise ValueError(f"the planes for {self.formula.__name__} do not match")
        if out is None:
            out = empty(*[self._outputs] * bool(self._outputs), *size, like=like)
        results, signature = out.reshape(self._outputs or 1, -1), (tuple(kinds), self._outputs)
        if is_on_gpu(out):
            gpu = device_of(out)
            runs = range(-(-results.shape[1] // gpu.lanes))
            gpu.run(_gpu_kernel(self.formula, *signature), runs, *arguments, results)
        else:
            launch(_kernel(self.formula, *signature), range(results.shape[1]), *arguments, results)
        return out


def pointwise(formula: Callable[..., Any]) -> Pointwise:
    assert isinstance(formula, FunctionType)
    return Pointwise(formula)


def _size(planes: Floats, count: int) -> tuple[int, ...] | None:
    if not count:
        return planes.shape
    return planes.shape[1:] if len(planes) == count else None


def _flat(planes: Floats, count: int) -> Floats:
    return contiguous(planes).reshape(len(planes) if count else 1, -1)


def _number(value: Any, count: int) -> float | tuple[float, ...]:
    return tuple(map(float, value)) if count else float(value)


@cache
def _kernel(formula: FunctionType, inputs: tuple[_Input, ...], outputs: int) -> Kernel[...]:
    names = [f"input{n}" for n in range(len(inputs))]
    return _defined(
        formula,
        ["top", "bottom", *names, "out"],
        f"for x in simd(top, bottom): {_assignment(names, inputs, outputs)}",
    )


@cache
def _gpu_kernel(formula: FunctionType, inputs: tuple[_Input, ...], outputs: int) -> Kernel[...]:
    """A thread for each pixel."""
    names = [f"input{n}" for n in range(len(inputs))]
    body = [
        "x = (top + block()) * lanes() + lane()",
        f"if x < out.shape[1]: {_assignment(names, inputs, outputs)}",
    ]
    return generated_kernel(_name(formula), [*names, "out"], body, formula=formula)


def _step(formula: FunctionType, inputs: tuple[int, ...], outputs: int) -> Kernel[...]:
    names = [f"input{n}" for n in range(len(inputs))]
    assignment = _assignment(names, [(count, True) for count in inputs], outputs)
    return _defined(
        formula,
        [f"{name}_planes" for name in names],
        "height, width = input0_planes.shape[-2:]",
        f"result = new_planes({outputs or 1}, height, width)",
        f"out = result.reshape(({outputs or 1}, height * width))",
        *(
            f"{name} = {name}_planes.reshape(({n or 1}, height * width))"
            for name, n in zip(names, inputs, strict=True)
        ),
        f"for x in simd(height * width): {assignment}",
        "return result" if outputs else "return result[0]",
    )


def _defined(formula: FunctionType, parameters: list[str], *lines: str) -> Kernel[...]:
    name = _name(formula)
    source = "\n    ".join([f"def {name}({', '.join(parameters)}):", *lines])
    scope: dict[str, Any] = {
        "__name__": formula.__module__,
        "formula": formula,
        "new_planes": new_planes,
        "simd": simd,
    }
    # Numba keeps its cache beside the file that the code names.
    exec(compile(source, formula.__code__.co_filename, "exec"), scope)
    return Kernel(scope[name])


def _name(formula: FunctionType) -> str:
    return f"over_{formula.__name__.lstrip('_')}"


def _assignment(names: list[str], inputs: Sequence[_Input], outputs: int) -> str:
    return f"{_pixel('out', (outputs, True))} = formula({', '.join(map(_pixel, names, inputs))})"


def _pixel(name: str, kind: _Input) -> str:
    count, varies = kind
    if not (count or varies):
        return name
    channels = (f"{name}[{channel}{', x' * varies}]" for channel in range(max(count, 1)))
    return f"({', '.join(channels)})"
