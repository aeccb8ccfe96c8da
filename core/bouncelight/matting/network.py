"""The layers of a small convolutional network, as kernels.

A convolution borders its input with zeros. Flattened, it is then one long loop over shifted copies.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from bouncelight.arrays import Floats, Ints, empty
from bouncelight.devices import Cpu
from bouncelight.devices.language import block, blocks, inline, kernel, lane, lanes, simd

Four: TypeAlias = tuple[float, float, float, float]

# So many pixels go through a layer together, which keeps their sums in the nearest cache.
_RUN = 512
_UNBOUNDED = -1e30


@dataclass(frozen=True)
class Network:
    """`weights` has, for each layer, NAME.weight as (out, in, k, k) or (out, in), and NAME.bias.

    All counts of channels are multiples of four.
    """

    cpu: Cpu
    weights: Mapping[str, Floats]

    def dense(self, name: str, planes: Floats, *, is_linear: bool = False) -> Floats:
        """max(W x + b, 0) at each pixel of (C, ...)."""
        offsets = np.arange(len(planes), dtype=np.int32) * planes[0].size
        return self._layer(name, planes, offsets, planes.shape[1:], is_linear)

    def convolve(self, name: str, planes: Floats) -> Floats:
        """The same over 3x3 pixels, with zeros beyond the edges."""
        count, height, width = planes.shape
        bordered = empty(count, height + 3, width + 2)
        self.cpu.run(_border, range(height + 3), planes, bordered)
        offsets = _tap_offsets(*bordered.shape)
        result = self._layer(name, bordered, offsets, (height, width + 2), is_linear=False)
        return result[..., :width].copy()

    def pool(self, planes: Floats) -> Floats:
        """The means of 2x2 pixels."""
        count, height, width = planes.shape
        pooled = empty(count, height // 2, width // 2)
        self.cpu.run(_pool, range(height // 2), planes, pooled)
        return pooled

    def concatenate(self, planes: Floats, more: Floats) -> Floats:
        return np.concatenate([planes, more])

    def add_upsampled(self, planes: Floats, coarse: Floats) -> Floats:
        """Bilinearly, and in place."""
        self.cpu.run(_add_upsampled, range(planes.shape[1]), coarse, planes)
        return planes

    def _layer(
        self, name: str, source: Floats, offsets: Ints, shape: tuple[int, ...], is_linear: bool
    ) -> Floats:
        weight, bias = self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]
        result = empty(len(bias), *shape)
        flat, floor = result.reshape(len(bias), -1), _UNBOUNDED if is_linear else 0.0
        matrix, runs = weight.reshape(len(bias), len(offsets)), range(-(-flat.shape[1] // _RUN))
        self.cpu.run(_affine, runs, source.reshape(1, -1), offsets, matrix, bias, floor, flat)
        return result


@lru_cache
def _tap_offsets(count: int, height: int, width: int) -> Ints:
    channel, down, across = np.ogrid[:count, :3, :3]
    return np.asarray((channel * height + down) * width + across, np.int32).ravel()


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
    offsets: Ints,
    matrix: Floats,
    bias: Floats,
    floor: float,
    result: Floats,
) -> None:
    """Four inputs by four outputs at a time, whose weights stay in registers."""
    for run in range(first + block(), last, blocks()):
        start = run * _RUN
        count = min(_RUN, result.shape[1] - start)
        for out in range(0, result.shape[0], 4):
            for n in range(out, out + 4):
                for x in simd(lane(), count, lanes()):
                    result[n, start + x] = bias[n]
            for k in range(0, matrix.shape[1], 4):
                a, b = _four(matrix, out, k), _four(matrix, out + 1, k)
                c, d = _four(matrix, out + 2, k), _four(matrix, out + 3, k)
                at = offsets[k], offsets[k + 1], offsets[k + 2], offsets[k + 3]
                for x in simd(lane(), count, lanes()):
                    i = start + x
                    inputs = (
                        source[0, at[0] + i],
                        source[0, at[1] + i],
                        source[0, at[2] + i],
                        source[0, at[3] + i],
                    )
                    result[out, i] = _plus_dot(result[out, i], a, inputs)
                    result[out + 1, i] = _plus_dot(result[out + 1, i], b, inputs)
                    result[out + 2, i] = _plus_dot(result[out + 2, i], c, inputs)
                    result[out + 3, i] = _plus_dot(result[out + 3, i], d, inputs)
            for n in range(out, out + 4):
                for x in simd(lane(), count, lanes()):
                    result[n, start + x] = max(result[n, start + x], floor)


@kernel
def _border(top: int, bottom: int, planes: Floats, bordered: Floats) -> None:
    width = planes.shape[2]
    for y in range(top + block(), bottom, blocks()):
        for n in range(planes.shape[0]):
            row, inside = min(max(y - 1, 0), planes.shape[1] - 1), y >= 1 and y <= planes.shape[1]
            bordered[n, y, 0] = 0.0
            bordered[n, y, width + 1] = 0.0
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
