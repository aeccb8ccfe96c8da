"""How much of a frame's work would move to a GPU, and how much cannot be shared between cores.

    python -m tests.benchmarks.speed.shares CLIP

Each part of a 1080p despill and key is timed on one thread, with one worker process to prepare the
frames. Codecs have threads of their own, and are given apart. Time outside that worker, compiled
kernels and OpenCV is taken to hold the interpreter's lock.
"""

import cProfile
import pstats
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import cv2

from bouncelight import jobs
from bouncelight.devices.cpu import compiler
from bouncelight.devices.cpu.memory import reuse_freed_memory
from bouncelight.devices.cpu.processes import Workers
from tests.benchmarks.speed.running import Workbench
from tests.benchmarks.speed.targets import HD

FRAMES, LONG_SHOT, CORES = 192, 1000, 16
# Functions, by file and name.
PARTS = {
    "stages": [("preparing.py", "prepared")],
    "finish": [("evaluation.py", "evaluate")],
    "decoding": [("reader.py", "read")],
    "unpacking": [("ycbcr.py", "unpack")],
    "to light": [("planar.py", "looked_up")],
    "to codes": [("codes.py", "encode"), ("ycbcr.py", "to_frame")],
    "encoding": [("writer.py", "_mux")],
}
PIPES = (
    "<method 'readinto' of '_io.BufferedReader' objects>",
    "<method 'write' of '_io.BufferedWriter' objects>",
)


class StartedWorkers(Workers):
    """A run does not wait for its workers, but here all frames are to go to them."""

    def __init__(self, work, count, first):
        super().__init__(work, count, first)
        self.wait(count)

    def wait(self, count):
        while self.idle < count:
            time.sleep(0.01)


def profiled(job, clip, output, frames, workers):
    """Seconds in each part, in all, and with the lock."""
    options = jobs.Options(threads=1, device="cpu", overwrite=True, frames=range(1, frames + 1))
    compile_kernel, profile = compiler.compile_kernel, cProfile.Profile()

    def compiled_code(kernel, arguments):
        return compile_kernel(kernel)(*arguments)

    with (
        mock.patch.object(compiler, "compile_kernel", lambda k: lambda *a: compiled_code(k, a)),
        mock.patch("bouncelight.pipeline.workers_for", return_value=workers),
        mock.patch("bouncelight.preparing.Workers", StartedWorkers),
    ):
        profile.runcall(job, clip, output, options=options)
    stats = pstats.Stats(profile)
    rows = {(Path(file).name, name): row for (file, _, name), row in stats.stats.items()}
    seconds = {part: sum(rows[name][3] for name in names) for part, names in PARTS.items()}
    unlocked = rows["shares.py", "compiled_code"][3] + seconds["encoding"]
    unlocked += seconds["decoding"] - seconds["unpacking"]
    unlocked += sum(
        row[2] for (_, name), row in rows.items() if name in PIPES or hasattr(cv2, name.strip("<>"))
    )
    everything = stats.total_tt - (rows["shares.py", "wait"][3] if workers else 0)
    return seconds | {"all": everything, "locked": everything - unlocked}


def per_frame(job, clip, output, workers):
    """In milliseconds, and then those that a run takes besides."""
    # The first run loads the kernels. The others analyse alike, so that cancels out.
    lengths = 2, FRAMES // 3, FRAMES
    _, short, long = (profiled(job, clip, output, n, workers) for n in lengths)
    ms = {k: 1000 * (long[k] - short[k]) / (FRAMES - FRAMES // 3) for k in long}
    return ms, 1000 * short["all"] - FRAMES // 3 * ms["all"]


def projection(ms, start, alone):
    """By Amdahl's law, beside one thread that takes so many milliseconds a frame."""
    total, serial = (start + LONG_SHOT * ms[part] for part in ("all", "locked"))
    gain = (start + LONG_SHOT * alone) / (serial + (total - serial) / CORES)
    times = f"{start:.0f} ms, and {ms['locked']:.1f} of {ms['all']:.0f} ms a frame"
    return f"{serial / total:.1%} serial ({times}), so {gain:.1f}x on {CORES} cores"


def main():
    reuse_freed_memory()
    with TemporaryDirectory(prefix="bouncelight-") as name:
        clip = Workbench(Path(sys.argv[1]).resolve(), Path(name), 1).clip(*HD, FRAMES)
        for job, output in (
            (lambda *paths, options: jobs.despill(*paths, screen=True, options=options), "a.mp4"),
            (jobs.key, "a.mov"),
        ):
            ms, start = per_frame(job, clip, Path(name, output), workers=0)
            print(output, ", ".join(f"{part} {value:.1f} ms" for part, value in ms.items()))
            on_device = ms["stages"] + ms["finish"]  # the first includes "to light"
            engine = on_device + ms["unpacking"]
            print(f"  on the device: {on_device / engine:.1%} from code values to the edit")
            print(f"  with threads alone: {projection(ms, start, ms['all'])}")
            shared, start = per_frame(job, clip, Path(name, output), workers=1)
            print(f"  with workers: {projection(shared, start, ms['all'])}")


if __name__ == "__main__":
    main()
