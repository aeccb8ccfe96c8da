"""Time the compiled solver beside the NumPy oracle, taking the same steps on the same problem.

    python -m tests.benchmarks.solver_speed

It runs two sizes: the standard working size of a 1080p frame, and all of a 640x512 frame. Exits 1
if the solvers disagree, or if on the larger the compiled one is less than 8 times as fast.
"""

import argparse
import platform
import re
import sys
import time
from pathlib import Path

import numba
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2]))  # so that it also runs by its path

from bouncelight.devices import Cpu
from bouncelight.imaging import proxy
from bouncelight.settings import Settings
from bouncelight.solver.frame_solver import pose, starting_point
from bouncelight.solver.problem import with_margin, without_margin
from tests.solver import oracle, scenes

MIN_RATIO = 8
# In the mean. Rounding alone puts the oracle in float32 about 5e-5 from itself in float64.
MAX_DISAGREEMENT = 2e-4
FRAME, PAPERS_FRAME = (1080, 1920), (512, 640)
COLORS = scenes.GREEN, scenes.GREY, scenes.RED, (0.15, 0.2, 0.7), (0.7, 0.5, 0.35), (0.7, 0.7, 0.1)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=7, help="the best of this many runs counts")
    parser.add_argument("--colors", type=int, default=len(COLORS), choices=range(2, 7))
    options = parser.parse_args()

    cpu = Cpu()
    print(f"{processor()}, {cpu.threads} cores; NumPy {np.__version__}, Numba {numba.__version__}")
    working = [side // Settings().effort.cells for side in proxy.proxy_size(FRAME)]
    compare(cpu, *working, options)
    if compare(cpu, *PAPERS_FRAME, options) < MIN_RATIO:
        sys.exit(f"the compiled solver is less than {MIN_RATIO} times as fast")


def compare(cpu, height, width, options):
    """Prints the times, and returns how many times as fast the compiled solver is."""
    settings = Settings(method="paper")
    steps = settings.effort.steps, settings.effort.cg_steps
    scene = scenes.bands(COLORS[: options.colors], height, width, grain=0.02)
    priors = scene.priors()
    posed = pose(cpu, settings.weights, scene.image, priors)
    plain, start = oracle.unpadded(posed, np.float32), starting_point(scene.image, priors, None)

    def compiled(device):
        padded = with_margin(start)
        minimiser = scenes.minimiser_for(device, padded)
        return lambda: without_margin(minimiser.minimise(posed, padded, *steps))

    solvers = {"NumPy oracle, float32": lambda: oracle.minimise(plain, start, *steps)}
    solvers["compiled, 1 thread"] = compiled(Cpu(1))
    if cpu.threads > 1:
        solvers[f"compiled, {cpu.threads} threads"] = compiled(cpu)
    results = {name: solve() for name, solve in solvers.items()}  # also compiles
    seconds = best_times(solvers, options.repeats)

    print(f"{width}x{height}, {options.colors} base colours, {steps[0]} steps of {steps[1]} CG")
    print(f"energy at the start: {oracle.energy(plain, start):.0f}")
    baseline, *_, default = solvers
    for name, result in results.items():
        print(
            f"{name:24}{1000 * seconds[name]:7.1f} ms {seconds[baseline] / seconds[name]:5.1f}x"
            f"   energy {oracle.energy(plain, result):.0f}"
        )
    disagreement = np.abs(results[default] - results[baseline])
    print(f"the unknowns differ by {disagreement.mean():.1e}, and at most {disagreement.max():.1e}")
    if not disagreement.mean() < MAX_DISAGREEMENT:
        sys.exit("the solvers disagree")
    return seconds[baseline] / seconds[default]


def best_times(solvers, repeats):
    """They take turns, so that a busy spell on the machine falls on all alike."""
    times = {name: [] for name in solvers}
    for _ in range(repeats):
        for name, solve in solvers.items():
            began = time.perf_counter()
            solve()
            times[name].append(time.perf_counter() - began)
    return {name: min(runs) for name, runs in times.items()}


def processor():
    listing = Path("/proc/cpuinfo")
    named = listing.exists() and re.search(r"model name\s*: (.*)", listing.read_text())
    return named[1] if named else platform.processor() or platform.machine()


if __name__ == "__main__":
    main()
