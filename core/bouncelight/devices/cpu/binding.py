"""A routine, compiled for the layout of some arrays and bound to their addresses."""

from collections.abc import Sequence
from functools import lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bouncelight.arrays import Floats
from bouncelight.devices.cpu.backend import backend
from bouncelight.devices.cpu.loop import Layout, Loop
from bouncelight.devices.language import SIMD_WIDTH
from bouncelight.devices.routine import Routine

_compiling = Lock()


class Call(NamedTuple):
    """A routine with its arrays, which must outlive it. A kernel can make the call too."""

    loop: Loop
    """It checks no bounds, and the width must be SIMD_WIDTH or more if that of the arrays is."""
    table: NDArray[np.int64]

    def over(self, height: int, width: int) -> None:
        self.loop(0, 0, height, width, self.table.ctypes.data)


def bind(
    routine: Routine, arrays: Sequence[Floats], constants: Floats, tile: Floats | None = None
) -> Call:
    """`arrays` are the images and then the outputs, all `is_usable`.

    Those that lie within `tile` hold just the rectangle, and the others the whole picture.
    """
    layouts = tuple(
        Layout(array.strides[-1] == 12, tile is not None and np.may_share_memory(array, tile))
        for array in arrays
    )
    lanes = SIMD_WIDTH if arrays[-1].shape[-1] >= SIMD_WIDTH else 1
    with _compiling:  # or every thread would compile it for itself
        loop = _compiled(routine, layouts, lanes)
    places = (n for a in arrays for n in (a.ctypes.data, a.strides[0], a.strides[-2]))
    return Call(loop, np.array([constants.ctypes.data, *places], np.int64))


def is_usable(planes: Floats) -> bool:
    """Whether an (H, W) or a (3, H, W) has rows of float32, or rows of RGB pixels."""
    is_pixels = planes.ndim == 3 and (planes.strides[0], planes.strides[2]) == (4, 12)
    is_float = planes.dtype == np.float32 and planes.flags.aligned
    return is_float and (planes.strides[-1] == 4 or is_pixels)


@lru_cache(maxsize=64)
def _compiled(routine: Routine, layouts: tuple[Layout, ...], lanes: int) -> Loop:
    return backend().compile_loop(routine, layouts, lanes)
