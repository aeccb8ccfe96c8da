"""The arrays that pass between stages."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
"""float32 in fact. NumPy's stubs widen most arithmetic to float64, so they are not told."""
Ints: TypeAlias = NDArray[np.int32]
Mask: TypeAlias = NDArray[np.bool_]
RGB: TypeAlias = tuple[float, float, float]

CACHE_LINE = 64


def empty(*shape: int) -> Floats:
    """float32 that starts on a cache line. Otherwise every wide load would straddle two."""
    count = math.prod(shape)
    memory = np.empty(count + CACHE_LINE // 4, np.float32)
    skipped = -memory.ctypes.data % CACHE_LINE // 4
    return memory[skipped : skipped + count].reshape(shape)
