"""What each technique of the tuned backend saves, and what the plain backend costs.

    python -m tests.benchmarks.speed.tuning CLIP [VARIANT ...]

Each variant lacks one technique, and compiles into a cache of its own. Times are the CPU time of a
whole process on one thread. The variants take turns, and the least of each one's times counts.
"""

import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks.speed.running import Workbench

FRAMES, ROUNDS = 100, 3
_TUNED = "bouncelight.devices.cpu.tuned"

VARIANTS = {
    "tuned": "",
    "plain": "os.environ['BOUNCELIGHT_PLAIN'] = '1'",
    "simd_loops": "tuned.simd = range",
    "unsigned_indices": f"import {_TUNED}.unsigned_indices as m; m._cast_items = lambda *_: None",
    "llvm_ir": "tuned.compile_loop = plain.compile_loop",
    "disk_cache": "from numba.core.caching import FunctionCache; tuned.DiskCache = FunctionCache",
    "linked_only": f"import {_TUNED}.pipeline as m; m._Lowering.run_pass = m.SimdLowering.run_pass",
}
"""The statement that takes each technique away."""


def cpu_seconds(variant, source, folder):
    script = f"""
import os
from bouncelight.devices.cpu import plain, tuned
{VARIANTS[variant]}
import bouncelight.__main__
"""
    words = ["despill", source, "--screen", "-o", folder / f"out{source.suffix}", "--overwrite"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [sys.executable, "-c", script, *words, "--threads=1", "--device=cpu", "--progress=json"],
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder / variant)},
        stdout=subprocess.DEVNULL,
        check=True,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    variants = ["tuned", *sys.argv[2:]] if sys.argv[2:] else list(VARIANTS)
    with TemporaryDirectory(prefix="bouncelight-") as name:
        folder = Path(name)
        bench = Workbench(Path(sys.argv[1]).resolve(), folder, 1)
        still, clip = bench.clip(640, 512, 1, "png"), bench.clip(1920, 1080, FRAMES)
        short = bench.clip(640, 512, 3)
        for title, source, rounds in (
            ("first run, which compiles", short, 1),
            ("one 640x512 still", still, 2 * ROUNDS),
            (f"{FRAMES} frames of 1080p", clip, ROUNDS),
        ):
            times = [[cpu_seconds(v, source, folder) for v in variants] for _ in range(rounds)]
            least = [min(each) for each in zip(*times, strict=True)]
            print(title)
            for variant, seconds in zip(variants, least, strict=True):
                print(f"  {variant:18}{seconds:7.2f} s {seconds / least[0] - 1:+6.0%}", flush=True)


if __name__ == "__main__":
    main()
