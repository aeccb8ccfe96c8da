"""How many threads reading and writing may use."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import cv2
import OpenImageIO

from bouncelight.devices import Cpu
from bouncelight.devices.cpu.lookahead import done_here

Result = TypeVar("Result")

# Kept here because OpenCV on macOS reports the number of CPUs, whatever it was given.
_limit: int | None = None


def limit_threads(count: int) -> None:
    """Limit OpenImageIO, OpenCV and every codec opened from now on, for the whole process."""
    global _limit
    _limit = count
    OpenImageIO.attribute("threads", count)
    # This one counts threads besides the caller's, and has -1 for none.
    OpenImageIO.attribute("exr_threads", count if count > 1 else -1)
    cv2.setNumThreads(count if count > 1 else 0)  # 0 is the only limit that macOS heeds


def codec_threads() -> int:
    """FFmpeg has no process-wide limit, so each codec is given this."""
    return min(_limit or cv2.getNumThreads(), 16)  # FFmpeg advises against more


def codec_cpu() -> Cpu:
    """For kernels on the way to a file. On one thread they would hold back a large machine."""
    return _cpu_of(codec_threads())


_cpu_of = cache(Cpu)


def background(name: str, count: int = 1) -> Executor:
    """Threads for reading or writing on, or the caller's own if only one is allowed."""
    return ThreadPoolExecutor(count, name) if codec_threads() > 1 else _Foreground()


class _Foreground(Executor):
    def submit(self, task: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        return done_here(lambda: task(*args, **kwargs))
