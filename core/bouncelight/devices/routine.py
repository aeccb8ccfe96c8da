"""Straight-line arithmetic on one pixel, which a device compiles at run time."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from bouncelight.devices.language import Kernel
from bouncelight.devices.namespaces import generated_kernel

Step: TypeAlias = tuple[str, *tuple[int, ...]]
"""("constant", its index), ("image", which, channel), or an operator and the steps it takes.

The operators are `+ - * /`, `min`, `max` and `if_finite`, in IEEE float32 with no reordering.
`min` and `max` give their second operand if either is NaN.
"""

_OPERATORS = {
    **{symbol: f"v{{0}} {symbol} v{{1}}" for symbol in "+-*/"},
    "min": "v{0} if v{0} < v{1} else v{1}",
    "max": "v{0} if v{0} > v{1} else v{1}",
    "if_finite": "v{1} if v{0} - v{0} == 0 else v{2}",
}


class Routine(NamedTuple):
    steps: tuple[Step, ...]
    results: tuple[tuple[int, ...], ...]
    """The step that gives each channel of each output."""

    def statements(self, arrays: int, element: Callable[[int, int], str]) -> Iterator[str]:
        """As Python, in which `element` names a channel of one of the images and outputs."""
        for index, (op, *numbers) in enumerate(self.steps):
            if op == "constant":
                yield f"v{index} = constants[{numbers[0]}]"
            elif op == "image":
                yield f"v{index} = {element(*numbers)}"
            else:
                yield f"v{index} = {_OPERATORS[op].format(*numbers)}"
        for array, steps in enumerate(self.results, arrays - len(self.results)):
            for channel, step in enumerate(steps):
                yield f"{element(array, channel)} = v{step}"


@lru_cache(maxsize=64)
def as_kernel(routine: Routine, dimensions: Sequence[int]) -> Kernel[...]:
    """For a GPU. It takes the constants, the images and the outputs, each (H, W) or (3, H, W)."""

    def element(array: int, channel: int) -> str:
        return f"array{array}[{f'{channel}, ' * (dimensions[array] == 3)}y, x]"

    arrays = [f"array{n}" for n in range(len(dimensions))]
    return generated_kernel(
        "routine",
        ["constants", *arrays],
        [
            "for y in range(top + block(), bottom, blocks()):",
            f"    for x in simd(lane(), array0.shape[{dimensions[0] - 1}], lanes()):",
            *(f"        {line}" for line in routine.statements(len(arrays), element)),
        ],
    )
