"""Time the commands and the engine, each beside its yardstick. Needs ffmpeg, and Linux or macOS.

    python -m tests.benchmarks.speed CLIP [TARGET]...

CLIP is a movie shot on a green screen. It is scaled to each size, and looped if it is short.
Exits 1 if a ratio misses its floor.
"""

import argparse
import compileall
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import bouncelight
from bouncelight.devices.cpu import available_cores
from tests.benchmarks.solver_speed import processor
from tests.benchmarks.speed.running import Workbench
from tests.benchmarks.speed.targets import TARGETS


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("clip", type=Path)
    parser.add_argument("targets", nargs="*", help=f"of {', '.join(TARGETS)}; all by default")
    parser.add_argument("--repeats", type=int, default=3, help="the median of this many counts")
    options = parser.parse_args()
    if unknown := set(options.targets) - set(TARGETS):
        parser.error(f"unknown targets: {', '.join(sorted(unknown))}")

    compileall.compile_dir(Path(bouncelight.__file__).parent, quiet=1)  # as installing it does
    print(f"{processor()}, {available_cores()} cores\n")
    print("| Work | Takes | Beside | Takes | Ratio | Floor |\n|---|---|---|---|---|---|")
    missed = []
    with TemporaryDirectory(prefix="bouncelight-") as folder:
        bench = Workbench(options.clip.resolve(), Path(folder), options.repeats)
        for name in sorted(options.targets or TARGETS, key=list(TARGETS).index):
            for row in TARGETS[name](bench):
                print(row, flush=True)
                missed += [] if row.holds else [row.work]
    if missed:
        sys.exit(f"missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
