"""Working memory inside a CPU kernel."""

import numpy as np

from bouncelight.arrays import Floats
from bouncelight.devices.language import SIMD_WIDTH, inline


@inline
def whole_registers(count: int) -> int:
    """Rounded up, so that a loop leaves nothing over."""
    return (count + SIMD_WIDTH - 1) // SIMD_WIDTH * SIMD_WIDTH


@inline
def new_planes(count: int, height: int, width: int) -> Floats:
    """Uninitialised, and starting on a cache line."""
    size = count * height * width
    memory = np.empty(size + SIMD_WIDTH, np.float32)
    skipped = -np.int64(memory.ctypes.data) // 4 % SIMD_WIDTH
    return memory[skipped : skipped + size].reshape((count, height, width))


@inline
def scratch(planes: int, rows: int, columns: int) -> Floats:
    """With at least so many columns, so that every row starts on a cache line."""
    return new_planes(planes, rows, whole_registers(columns))


@inline
def like(array: Floats) -> Floats:
    return new_planes(1, 1, array.size).reshape(array.shape)
