"""How much of a frame's work would move to a GPU, and how much cannot be shared between cores.

    python -m tests.benchmarks.speed.shares CLIP

Each part of a 1080p despill and key is timed on one thread. Codecs have threads of their own, and
are given apart. Time outside compiled kernels and OpenCV is taken to hold the interpreter's lock.
"""

import cProfile
import pstats
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import cv2

from bouncelight import jobs
from bouncelight.devices.cpu import compiler
from bouncelight.devices.cpu.memory import reuse_freed_memory
from tests.benchmarks.speed.running import Workbench
from tests.benchmarks.speed.targets import HD

FRAMES, LONG_SHOT, CORES = 48, 1000, 16
# Functions, by file and name.
PARTS = {
    "solve": [("pipeline.py", "_run")],
    "finish": [("evaluation.py", "evaluate")],
    "decoding": [("movie_reader.py", "read")],
    "unpacking": [("ycbcr.py", "unpack")],
    "to light": [("codes.py", "decode")],
    "to codes": [("codes.py", "encode"), ("ycbcr.py", "to_frame")],
    "encoding": [("movie_writer.py", "_mux")],
}


def profiled(job, clip, output, frames):
    """Seconds in each part, in all, and without the lock."""
    options = jobs.Options(threads=1, device="cpu", overwrite=True, frames=range(1, frames + 1))
    compile_kernel, profile = compiler.compile_kernel, cProfile.Profile()

    def compiled_code(kernel, arguments):
        return compile_kernel(kernel)(*arguments)

    with mock.patch.object(compiler, "compile_kernel", lambda k: lambda *a: compiled_code(k, a)):
        profile.runcall(job, clip, output, options=options)
    stats = pstats.Stats(profile)
    rows = {(Path(file).name, name): row for (file, _, name), row in stats.stats.items()}
    seconds = {part: sum(rows[name][3] for name in names) for part, names in PARTS.items()}
    unlocked = rows["shares.py", "compiled_code"][3] + seconds["encoding"]
    unlocked += sum(row[2] for (_, name), row in rows.items() if hasattr(cv2, name.strip("<>")))
    unlocked += rows["movie_reader.py", "read"][3] - rows["ycbcr_kernels.py", "merge_planes"][3]
    return seconds | {"all": stats.total_tt, "locked": stats.total_tt - unlocked}


def main():
    reuse_freed_memory()
    with TemporaryDirectory(prefix="bouncelight-") as name:
        clip = Workbench(Path(sys.argv[1]).resolve(), Path(name), 1).clip(*HD, FRAMES)
        for job, output in (
            (lambda *paths, options: jobs.despill(*paths, screen=True, options=options), "a.mp4"),
            (jobs.key, "a.mov"),
        ):
            # The first run loads the kernels. The others analyse alike, so that cancels out.
            lengths = 1, FRAMES // 3, FRAMES
            _, short, long = (profiled(job, clip, Path(name, output), n) for n in lengths)
            ms = {k: 1000 * (long[k] - short[k]) / (FRAMES - FRAMES // 3) for k in long}
            print(output, ", ".join(f"{part} {value:.0f} ms" for part, value in ms.items()))
            on_device = ms["solve"] + ms["finish"]
            engine = on_device + ms["unpacking"] + ms["to light"]
            print(f"  on the device: {on_device / engine:.0%} from code values to the edit")
            start = 1000 * short["all"] - FRAMES // 3 * ms["all"]
            serial = (start + LONG_SHOT * ms["locked"]) / (start + LONG_SHOT * ms["all"])
            gain = 1 / (serial + (1 - serial) / CORES)
            print(f"  serial: {serial:.0%}, so by Amdahl's law {gain:.1f}x on {CORES} cores")


if __name__ == "__main__":
    main()
