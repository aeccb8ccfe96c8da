"""How memory is managed. It is for the whole process, so the library leaves it alone."""

import ctypes
import gc
import platform

# From malloc.h.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8
_LARGEST_KEPT = 2**30


def collect_seldom() -> None:
    """Starting makes a great many objects and hardly any garbage. Frames are freed by count."""
    gc.set_threshold(50_000)


def reuse_freed_memory() -> None:
    """glibc hands large blocks back to the system, which must then zero each page again on first
    use. That takes four times as long as filling the block."""
    if platform.libc_ver()[0] != "glibc":
        return
    configure = ctypes.CDLL(None).mallopt
    configure(_TRIM_THRESHOLD, _LARGEST_KEPT)
    configure(_MMAP_THRESHOLD, _LARGEST_KEPT)
    configure(_ARENA_MAX, 1)  # a thread's own arena cannot hold a large frame
