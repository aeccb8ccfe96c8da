"""The arrays that pass between stages. A GPU's are CuPy's, though they are typed as NumPy's."""

import math
from ctypes import addressof, c_char
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
"""float32 in fact. NumPy's stubs widen most arithmetic to float64, so they are not told."""
Ints: TypeAlias = NDArray[np.int32]
Mask: TypeAlias = NDArray[np.bool_]
RGB: TypeAlias = tuple[float, float, float]

CACHE_LINE = 64


def empty(*shape: int, like: Floats | None = None) -> Floats:
    """float32, on the device that holds `like`, or else on the CPU.

    It starts on a cache line. Otherwise every wide load would straddle two.
    """
    if like is not None and not isinstance(like, np.ndarray):
        return np.empty_like(like, np.float32, "C", shape=shape)
    count = math.prod(shape)
    memory = np.empty(count + CACHE_LINE // 4, np.float32)
    skipped = -addressof(c_char.from_buffer(memory.data)) % CACHE_LINE // 4
    return memory[skipped : skipped + count].reshape(shape)


def zeros(*shape: int, like: Floats) -> Floats:
    result = empty(*shape, like=like)
    result.fill(0)
    return result


def contiguous(array: NDArray[Any]) -> Floats:
    """As float32, on the same device. It is copied only if need be."""
    return array.astype(np.float32, order="C", copy=False)


def for_upload(array: NDArray[Any]) -> NDArray[Any]:
    """As `contiguous`, but code values stay the unsigned integers that their file holds."""
    is_codes = array.dtype.kind == "u"
    return array.astype(array.dtype if is_codes else np.float32, order="C", copy=False)
