"""A routine as machine code, over a rectangle of pixels."""

import ctypes
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, cast

Loop: TypeAlias = Callable[[int, int, int, int, int], None]
"""A C function of a rectangle's top, left, height and width, and the address of a table of int64.

The table holds the constants' address. Then for each image and each output it holds the address,
and the bytes from one plane to the next and from one row to the next.
"""

_PROTOTYPE = ctypes.CFUNCTYPE(None, *5 * [ctypes.c_int64])


class Layout(NamedTuple):
    is_interleaved: bool
    is_tile: bool
    """Whether the array starts at the corner of the rectangle, rather than of the picture."""


def loop_at(address: int, owner: object) -> Loop:
    """The machine code lasts as long as its owner, which the loop keeps alive."""
    loop: Any = _PROTOTYPE(address)
    loop.owner = owner
    return cast(Loop, loop)
