"""The choice between the tuned and the plain backend, and that they agree."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from bouncelight import jobs
from bouncelight.devices.cpu import backend, binding, plain
from bouncelight.devices.routine import Routine
from bouncelight.jobs.compiling import announce_compiling
from tests.devices.assembly import tuned_only
from tests.shot.stage import film, load

pytestmark = pytest.mark.slow


@pytest.fixture
def undecided(monkeypatch):
    monkeypatch.delenv("BOUNCELIGHT_PLAIN", raising=False)
    backend._choose.cache_clear()
    yield
    backend._choose.cache_clear()


def notes_of_two_jobs():
    notes = []
    for _ in range(2):
        with announce_compiling(notes.append):
            pass
    return notes


def test_the_plain_backend_is_silent_when_asked_for(undecided, monkeypatch):
    monkeypatch.setenv("BOUNCELIGHT_PLAIN", "1")
    assert (notes_of_two_jobs(), backend.backend().NAME) == ([], "plain")


@pytest.mark.parametrize("version", ["0.99.0", "0.680.1", "1.68.0rc1"])
def test_an_unknown_numba_gets_the_plain_backend_and_one_note(undecided, monkeypatch, version):
    monkeypatch.setattr(numba, "__version__", version)
    [note] = notes_of_two_jobs()
    assert f"not tuned for Numba {version}" in note.text
    assert backend.backend().NAME == "plain"


@tuned_only
def test_both_backends_give_a_routine_the_same_bits(monkeypatch):
    operators = "+", "-", "*", "/", "min", "max"
    steps = [("image", 0, 2), ("image", 1, 0), ("constant", 0), ("if_finite", 0, 1, 2)]
    routine = Routine((*steps, *((op, 0, 1) for op in operators)), ((3, 4, 5), (6, 7, 8), (9,)))
    values = np.float32([0, -0.0, 1.5, -3, 1e-40, np.inf, -np.inf, np.nan])
    random = np.random.default_rng(0)
    images = random.choice(values, (9, 37, 3)).transpose(2, 0, 1), random.choice(values, (9, 37))
    constants = np.float32([0.25])

    def outputs():
        planes, pixels = np.zeros((4, 9, 37), np.float32), np.zeros((9, 37, 3), np.float32)
        results = [planes[:3], pixels.transpose(2, 0, 1), planes[3]]
        call = binding.bind(routine, [*images, *results], constants)
        call.loop(1, 2, 7, 33, call.table.ctypes.data)
        return np.concatenate([planes, results[1]])

    tuned = outputs()
    monkeypatch.setattr(binding, "_compiled", plain.compile_loop)
    np.testing.assert_array_equal(outputs(), tuned)
    assert tuned[:, 1:8, 2:35].any()


DESPILL = """
import sys
from bouncelight import jobs
jobs.despill(*sys.argv[1:], screen=True)
assert "bouncelight.devices.cpu.tuned" not in sys.modules
"""


@tuned_only
def test_both_backends_agree_on_a_despill(tmp_path):
    plate = film(tmp_path, range(1, 3))
    outputs = [tmp_path / f"{name}.####.exr" for name in ("plain", "tuned")]
    environment = os.environ | {"BOUNCELIGHT_PLAIN": "1"}
    subprocess.run([sys.executable, "-c", DESPILL, plate, outputs[0]], env=environment, check=True)
    jobs.despill(plate, outputs[1], screen=True)
    before, by_plain, by_tuned = (load(path, 2) for path in (plate, *outputs))
    assert np.abs(by_plain - by_tuned).mean() < 0.001
    assert np.abs(before - by_tuned).mean() > 0.01
