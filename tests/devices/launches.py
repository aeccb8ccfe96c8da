"""Every kernel of the solver, and the arguments that a real solve gives it."""

import importlib
import pkgutil
from functools import cache

import pytest

import bouncelight.solver
from bouncelight.devices import Cpu
from bouncelight.devices.language import Kernel
from tests.solver import scenes


def solver_kernels():
    listed = pkgutil.walk_packages(bouncelight.solver.__path__, "bouncelight.solver.")
    modules = [importlib.import_module(module.name) for module in listed]
    # These run where the frame is, so the tests of a whole frame have them.
    modules.remove(bouncelight.solver.consistency), modules.remove(bouncelight.solver.bounce)
    found = {v for module in modules for v in vars(module).values() if isinstance(v, Kernel)}
    return sorted(found, key=name_of)


def name_of(kernel):
    return kernel.function.__name__


each_kernel = pytest.mark.parametrize("kernel", solver_kernels(), ids=name_of)


@cache
def recorded_launches():
    """For each kernel, the arguments of all its launches in a solve."""
    launches = {}

    class Recorder(Cpu):
        def run(self, kernel, rows, *arguments):
            launches.setdefault(kernel, []).append((rows.start, rows.stop, *arguments))
            super().run(kernel, rows, *arguments)

    scene = scenes.bands(height=4, width=6)
    scene.solve(device=Recorder())
    return launches
