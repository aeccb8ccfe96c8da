"""Where a despill's time goes, and how near its hottest kernels come to the memory's speed.

    python -m tests.benchmarks.speed.kernels CLIP

All is on one thread. A kernel's bytes are those of its pictures, once for each call, which leaves
out a compiled step's own planes. The yardstick is the plainest loop that moves as many bytes.
"""

import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bouncelight import jobs
from bouncelight.arrays import empty
from bouncelight.devices import cpu
from bouncelight.devices.cpu import compiler
from bouncelight.devices.cpu.memory import reuse_freed_memory
from bouncelight.devices.language import kernel, simd
from tests.benchmarks.speed.running import Workbench, seconds_for
from tests.benchmarks.speed.targets import HD

FRAMES = 96


@kernel
def halve(first, last, source, target):
    for x in simd(first, last):
        target[0, x] = 0.5 * source[0, x]


def bytes_moved(name, arguments):
    sizes = [each.nbytes for each in arguments if isinstance(each, np.ndarray)]
    # The edited picture is not among the arguments, and is as large as the plate.
    return sum(sizes) + (max(sizes) if name == "_finish" else 0)


def main():
    reuse_freed_memory()
    seconds, moved, calls, compile_kernel = Counter(), Counter(), Counter(), compiler.compile_kernel

    def timed(each):
        def run(*arguments):
            began, name = time.thread_time(), each.function.__name__
            result = compile_kernel(each)(*arguments)
            if name == "_finish" and len(arguments[3]) < HD[1]:
                name = "_finish, of the cells"
            seconds[name] += time.thread_time() - began
            moved[name] += bytes_moved(name, arguments)
            calls[name] += 1
            return result

        return run

    with TemporaryDirectory(prefix="bouncelight-") as folder:
        clip = Workbench(Path(sys.argv[1]).resolve(), Path(folder), 1).clip(*HD, FRAMES)
        options = jobs.Options(threads=1, device="cpu", overwrite=True)
        jobs.despill(clip, Path(folder) / "a.mp4", screen=True, options=options)
        compiler.compile_kernel = timed
        jobs.despill(clip, Path(folder) / "a.mp4", screen=True, options=options)
        compiler.compile_kernel = compile_kernel

    print(f"all kernels: {1000 * seconds.total() / FRAMES:.1f} ms a frame")
    for name, total in seconds.most_common(12):
        speed, size = moved[name] / total, moved[name] // calls[name]
        line, limit = f"{name:24}{1000 * total / FRAMES:5.1f} ms a frame", bandwidth(size)
        print(f"{line} {speed / 1e9:5.1f} of {limit / 1e9:.1f} GB/s, {speed / limit:.0%}")


def bandwidth(size):
    source, target = empty(2, 1, size // 8)
    source.fill(1)
    rows = range(source.size)
    times = [seconds_for(lambda: cpu.launch(halve, rows, source, target)) for _ in range(31)]
    return size / np.median(times)


if __name__ == "__main__":
    main()
