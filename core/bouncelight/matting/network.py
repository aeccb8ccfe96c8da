"""The layers of a small convolutional network, as kernels.

A convolution borders its input with zeros. Flattened, it is then one long loop over shifted copies.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from bouncelight.arrays import Floats, Ints, empty
from bouncelight.devices import Cpu, Device
from bouncelight.devices.language import (
    SIMD_WIDTH,
    block,
    blocks,
    inline,
    kernel,
    lane,
    lanes,
    simd,
)
from bouncelight.devices.placement import device_of

Four: TypeAlias = tuple[float, float, float, float]

# So many pixels go through a layer together, which keeps their sums in the nearest cache.
_RUN = 512
# Sums that lay a multiple of 4 KB apart, as the planes often do, would stall each other's loads.
_SPACING = _RUN + SIMD_WIDTH
_UNBOUNDED = -1e30


@dataclass(frozen=True)
class Network:
    """`weights` has, for each layer, NAME.weight as (out, in, k, k) or (out, in), and NAME.bias.

    All counts of channels are multiples of four.
    """

    cpu: Cpu
    weights: Mapping[str, Floats]
    _uploaded: dict[tuple[Device, str], Floats] = field(default_factory=dict)

    def dense(self, name: str, planes: Floats, *, is_linear: bool = False) -> Floats:
        """max(W x + b, 0) at each pixel of (C, ...)."""
        return self._layer(name, planes, 1, planes.shape[1:], is_linear)

    def convolve(self, name: str, planes: Floats) -> Floats:
        """The same over 3x3 pixels, with zeros beyond the edges."""
        count, height, width = planes.shape
        bordered = empty(count, height + 3, width + 2, like=planes)
        device_of(planes, self.cpu).run(_border, range(height + 3), planes, bordered)
        result = self._layer(name, bordered, 3, (height, width + 2), is_linear=False)
        return result[..., :width].copy()

    def pool(self, planes: Floats) -> Floats:
        """The means of 2x2 pixels."""
        count, height, width = planes.shape
        pooled = empty(count, height // 2, width // 2, like=planes)
        device_of(planes, self.cpu).run(_pool, range(height // 2), planes, pooled)
        return pooled

    def concatenate(self, planes: Floats, more: Floats) -> Floats:
        return np.concatenate([planes, more])

    def add_upsampled(self, planes: Floats, coarse: Floats) -> Floats:
        """Bilinearly, and in place."""
        device_of(planes, self.cpu).run(_add_upsampled, range(planes.shape[1]), coarse, planes)
        return planes

    def _layer(
        self, name: str, source: Floats, side: int, shape: tuple[int, ...], is_linear: bool
    ) -> Floats:
        device = device_of(source, self.cpu)
        weight, bias = (self._on(device, f"{name}.{part}") for part in ("weight", "bias"))
        result = empty(len(bias), *shape, like=source)
        flat, floor = result.reshape(len(bias), -1), _UNBOUNDED if is_linear else 0.0
        matrix, runs = weight.reshape(len(bias), -1), range(-(-flat.shape[1] // _RUN))
        taps, steps = _taps(device, len(source), side), (source.size // len(source), shape[-1])
        source, sums = source.reshape(1, -1), empty(len(runs), 4 * _SPACING, like=source)
        device.run(_affine, runs, source, taps, *steps, matrix, bias, floor, sums, flat)
        return result

    def _on(self, device: Device, name: str) -> Floats:
        if (device, name) not in self._uploaded:
            self._uploaded[device, name] = device.constant(self.weights[name])
        return self._uploaded[device, name]


@lru_cache
def _taps(device: Device, count: int, side: int) -> Ints:
    """For each column of a layer's matrix: its channel, and its steps down and across."""
    return device.constant(np.indices((count, side, side), np.int32).reshape(3, -1))


@inline
def _offset(taps: Ints, k: int, plane: int, width: int) -> int:
    return int(taps[0, k] * plane + taps[1, k] * width + taps[2, k])


@inline
def _four(matrix: Floats, row: int, first: int) -> Four:
    return (
        matrix[row, first],
        matrix[row, first + 1],
        matrix[row, first + 2],
        matrix[row, first + 3],
    )


@inline
def _plus_dot(total: float, a: Four, b: Four) -> float:
    return total + a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@kernel
def _affine(
    first: int,
    last: int,
    source: Floats,
    taps: Ints,
    plane: int,
    width: int,
    matrix: Floats,
    bias: Floats,
    floor: float,
    sums: Floats,
    result: Floats,
) -> None:
    """Four inputs by four outputs at a time, whose weights stay in registers."""
    own = first + block()
    for run in range(first + block(), last, blocks()):
        start = run * _RUN
        count = min(_RUN, result.shape[1] - start)
        for out in range(0, result.shape[0], 4):
            for n in range(4):
                for x in simd(lane(), count, lanes()):
                    sums[own, n * _SPACING + x] = bias[out + n]
            for k in range(0, matrix.shape[1], 4):
                a, b = _four(matrix, out, k), _four(matrix, out + 1, k)
                c, d = _four(matrix, out + 2, k), _four(matrix, out + 3, k)
                at = (
                    _offset(taps, k, plane, width),
                    _offset(taps, k + 1, plane, width),
                    _offset(taps, k + 2, plane, width),
                    _offset(taps, k + 3, plane, width),
                )
                for x in simd(lane(), count, lanes()):
                    i = start + x
                    inputs = (
                        source[0, at[0] + i],
                        source[0, at[1] + i],
                        source[0, at[2] + i],
                        source[0, at[3] + i],
                    )
                    second, third, fourth = x + _SPACING, x + 2 * _SPACING, x + 3 * _SPACING
                    sums[own, x] = _plus_dot(sums[own, x], a, inputs)
                    sums[own, second] = _plus_dot(sums[own, second], b, inputs)
                    sums[own, third] = _plus_dot(sums[own, third], c, inputs)
                    sums[own, fourth] = _plus_dot(sums[own, fourth], d, inputs)
            for n in range(4):
                for x in simd(lane(), count, lanes()):
                    result[out + n, start + x] = max(sums[own, n * _SPACING + x], floor)


@kernel
def _border(top: int, bottom: int, planes: Floats, bordered: Floats) -> None:
    width = planes.shape[2]
    for y in range(top + block(), bottom, blocks()):
        for n in range(planes.shape[0]):
            row, inside = min(max(y - 1, 0), planes.shape[1] - 1), y >= 1 and y <= planes.shape[1]
            if lane() == 0:
                bordered[n, y, 0], bordered[n, y, width + 1] = 0.0, 0.0
            for x in simd(lane(), width, lanes()):
                value = planes[n, row, x]
                bordered[n, y, x + 1] = value if inside else 0.0


@kernel
def _pool(top: int, bottom: int, planes: Floats, pooled: Floats) -> None:
    for y in range(top + block(), bottom, blocks()):
        for n in range(planes.shape[0]):
            for x in simd(lane(), pooled.shape[2], lanes()):
                upper = planes[n, 2 * y, 2 * x] + planes[n, 2 * y, 2 * x + 1]
                lower = planes[n, 2 * y + 1, 2 * x] + planes[n, 2 * y + 1, 2 * x + 1]
                pooled[n, y, x] = 0.25 * (upper + lower)


@inline
def _between_rows(coarse: Floats, n: int, near: int, far: int, x: int) -> float:
    return float(0.75 * coarse[n, near, x] + 0.25 * coarse[n, far, x])


@kernel
def _add_upsampled(top: int, bottom: int, coarse: Floats, planes: Floats) -> None:
    last = coarse.shape[2] - 1
    for y in range(top + block(), bottom, blocks()):
        near, far = y // 2, min(max(y // 2 + 2 * (y % 2) - 1, 0), coarse.shape[1] - 1)
        for n in range(planes.shape[0]):
            if lane() == 0:
                planes[n, y, 0] += _between_rows(coarse, n, near, far, 0)
                planes[n, y, 2 * last + 1] += _between_rows(coarse, n, near, far, last)
            for x in simd(lane(), last, lanes()):
                left = _between_rows(coarse, n, near, far, x)
                right = _between_rows(coarse, n, near, far, x + 1)
                planes[n, y, 2 * x + 1] += 0.75 * left + 0.25 * right
                planes[n, y, 2 * x + 2] += 0.25 * left + 0.75 * right
