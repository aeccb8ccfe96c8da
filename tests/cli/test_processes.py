"""What takes a real process: signals, several at once, and what --help imports."""

import json
import signal
import subprocess
import sys

import pytest

from bouncelight import jobs
from bouncelight.cli import main
from bouncelight.jobs.demo_job import PLATE, warm_up
from tests.shot.stage import contents, film
from tests.systems import needs_signals

pytestmark = pytest.mark.slow


def start(*words):
    command = [sys.executable, "-m", "bouncelight", *map(str, words), "--progress", "json"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def stop_partway(process, how):
    for line in process.stdout:
        event = json.loads(line)
        if event.get("done") == 3 and event["stage"] != "check":
            break
    process.send_signal(how)
    return process.communicate()


@pytest.fixture(scope="module")
def long_plate(tmp_path_factory):
    return film(tmp_path_factory.mktemp("long"), range(1, 81))


def test_chunks_solved_at_once_match_one_run(plate, shot, tmp_path):
    farm = tmp_path / "farm"
    jobs.analyze(plate, farm)
    workers = [start("decompose", plate, "-o", farm, "--frames", n) for n in ("14-17", "17-18")]
    assert [(worker.communicate()[1], worker.returncode) for worker in workers] == [("", 0)] * 2
    assert contents(farm) == contents(shot)


@needs_signals
def test_a_killed_solve_resumes_to_the_same_bytes(long_plate, tmp_path):
    stop_partway(start("decompose", long_plate, "-o", tmp_path / "killed"), signal.SIGKILL)
    assert jobs.info(tmp_path / "killed").solved[0][0] == 1
    jobs.decompose(long_plate, tmp_path / "killed")
    jobs.decompose(long_plate, tmp_path / "whole")
    assert contents(tmp_path / "killed") == contents(tmp_path / "whole")


@needs_signals
@pytest.mark.parametrize("name", ["out.####.exr", "out.mov"])
def test_a_killed_edit_run_again_leaves_only_the_same_bytes(long_plate, tmp_path, name):
    def words(folder):
        return ["despill", str(long_plate), "-o", str(tmp_path / folder / name), "--frames=1-40"]

    stop_partway(start(*words("killed")), signal.SIGKILL)
    assert any((tmp_path / "killed").glob(".*"))
    assert main(words("killed")) == main(words("whole")) == 0
    assert contents(tmp_path / "killed") == contents(tmp_path / "whole")


@needs_signals
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_movie_leaves_nothing(long_plate, tmp_path, how):
    # A shell's background job ignores SIGINT, and so would the processes that it starts.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = start("despill", long_plate, "-o", tmp_path / "out.mov")
    signal.signal(signal.SIGINT, inherited)
    out, err = stop_partway(process, how)
    assert (process.returncode, err.strip()) == (130, "error: interrupted")
    assert json.loads(out.splitlines()[-1])["event"] == "error"
    assert contents(tmp_path) == {}


def test_help_imports_nothing_heavy():
    script = "import sys, bouncelight.cli as cli; cli.main(['key', '-h']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numba", "cupy", "av", "OpenImageIO", "pydantic"} & set(loaded)


def test_nothing_is_left_to_compile_after_the_warm_up(tmp_path):
    warm_up()
    script = """
import sys
from numba.core import event
from bouncelight import jobs
with event.install_recorder("numba:compile") as compiled:
    jobs.decompose(*sys.argv[1:3])
    jobs.key(sys.argv[1], sys.argv[3])
print({each.data["dispatcher"].__name__ for _, each in compiled.buffer})
"""
    paths = PLATE, tmp_path / "shot", tmp_path / "key.####.exr"
    command = [sys.executable, "-c", script, *paths]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "set()\n"


@pytest.mark.parametrize("call", ["cli.main()", "runpy.run_module('bouncelight')"])
def test_a_caller_keeps_its_exit_handlers_and_its_status(plate, tmp_path, call):
    script = f"""
import atexit, runpy, sys
from bouncelight import cli
atexit.register(print, "handler ran")
try:
    {call}
finally:
    sys.exit(7)
"""
    command = [sys.executable, "-c", script, "analyze", plate, "-o", tmp_path / "shot"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "Done" in done.stderr
    assert (done.returncode, done.stdout.splitlines()[-1]) == (7, "handler ran")
