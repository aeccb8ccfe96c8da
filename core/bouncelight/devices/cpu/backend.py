"""The choice between two ways to drive Numba.

`plain` uses its public interface alone, so it suits any release. `tuned` is faster, but extends
Numba's internals, so it serves only the releases on which the tests have passed.
"""

import logging
import os
from collections.abc import Callable
from functools import cache
from threading import Lock
from types import FunctionType
from typing import Any, Protocol

from bouncelight.devices.cpu.loop import Layout, Loop
from bouncelight.devices.routine import Routine

TUNED_FOR = ("0.68",)

log = logging.getLogger(__name__)
_choosing = Lock()


class Backend(Protocol):
    """Each `jit_` function takes the options of `numba.njit`, and gives a dispatcher."""

    NAME: str

    @property
    def simd(self) -> Callable[..., range]:
        """What `language.simd` stands for."""

    def jit_kernel(self, function: FunctionType, **options: Any) -> Any:
        """For Python to call. It is cached on disk, with all that it calls."""

    def jit_callee(self, function: FunctionType, **options: Any) -> Any:
        """For compiled code to call."""

    def compile_loop(self, routine: Routine, layouts: tuple[Layout, ...], lanes: int) -> Loop:
        """The loop may take `lanes` pixels at once: no rectangle is narrower."""


def backend() -> Backend:
    with _choosing:  # or two threads might each log the note
        return _choose()


@cache
def _choose() -> Backend:
    import numba  # which is slow, and many commands compile nothing

    from bouncelight.devices.cpu import plain

    if os.environ.get("BOUNCELIGHT_PLAIN", "") not in ("", "0"):
        return plain
    if ".".join(numba.__version__.split(".")[:2]) not in TUNED_FOR:
        log.warning(
            "Bouncelight is not tuned for Numba %s, and will run more slowly than with %s",
            numba.__version__,
            " or ".join(TUNED_FOR),
        )
        return plain
    from bouncelight.devices.cpu import tuned

    return tuned
