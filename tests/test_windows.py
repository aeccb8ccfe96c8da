"""What Windows does otherwise than Linux, simulated. tests/footage has that of files alone."""

import errno
import signal
import sys
import time
from types import SimpleNamespace

import pytest

import bouncelight_link as link
from bouncelight import jobs
from bouncelight.cli import cancelling
from bouncelight_install.hosts import known_hosts
from tests.install.environments import checkout_python
from tests.shot.stage import contents, film
from tests.systems import file_name, scan_every_file

pytestmark = pytest.mark.slow


def test_jobs_replace_their_files_under_a_virus_scanner(tmp_path, monkeypatch):
    def no_links(*_):
        raise OSError(errno.EINVAL, "Incorrect function")

    def work(options):
        jobs.decompose(plate, tmp_path / "shot", options=options)
        jobs.despill(tmp_path / "shot", tmp_path / "out.####.exr", options=options)
        return contents(tmp_path)

    plate = film(tmp_path / "plate", range(1, 3))
    tries = scan_every_file(monkeypatch)
    monkeypatch.setattr("pathlib.Path.hardlink_to", no_links)  # as on exFAT
    first = work(jobs.Options())
    assert work(jobs.Options(overwrite=True)) == first
    assert {tmp_path / "out.0001.exr", tmp_path / "shot/solved/solved.0001.json"} <= {*tries}

    film(tmp_path / "plate", [2], gain=0.9)
    jobs.decompose(plate, tmp_path / "shot")
    assert jobs.info(tmp_path / "shot").solved == [(1, 2)]


@pytest.mark.parametrize("name", ["nuke", "fusion"])
def test_a_host_is_installed_and_removed_under_a_virus_scanner(tmp_path, monkeypatch, name):
    host, tries = known_hosts()[name], scan_every_file(monkeypatch)
    host.install(tmp_path)
    assert host.uninstall(tmp_path)
    assert (contents(tmp_path), bool(tries)) == ({}, True)


def test_a_host_cancels_without_a_signal_and_nothing_is_left(tmp_path, monkeypatch):
    plate, output = film(tmp_path / "plate", range(1, 200)), tmp_path / "out"
    monkeypatch.setenv(link.OVERRIDE, str(checkout_python(tmp_path / "engine")))
    run = link.Run(["despill", str(plate), "-o", str(output / "a.mov"), "--progress=json"])
    while run.is_running and not any(e.get("stage") == "despill" for e in run.events()):
        time.sleep(0.01)
    as_on_windows(monkeypatch)
    run.cancel()
    with pytest.raises(link.EngineError, match=r"^interrupted$"):
        run.finish()
    assert contents(output) == {}


def test_an_engine_that_does_not_answer_is_killed(monkeypatch):
    monkeypatch.setenv(link.OVERRIDE, sys.executable)
    monkeypatch.setattr(link, "CANCEL_SECONDS", 0.05)
    run = link.Run(["import time; time.sleep(60)"], module="timeit")
    as_on_windows(monkeypatch)
    run.cancel()
    with pytest.raises(link.EngineError, match="stopped with status"):
        run.finish()


def as_on_windows(monkeypatch):
    monkeypatch.setattr(link, "sys", SimpleNamespace(platform="win32"))
    if sys.platform != "win32":
        monkeypatch.setattr("subprocess.Popen.terminate", lambda process: process.kill())


def test_a_farms_ctrl_break_tidies_up_as_ctrl_c_does(monkeypatch):
    handlers = {}
    monkeypatch.setattr(signal, "SIGBREAK", 21, raising=False)
    monkeypatch.setattr(signal, "signal", handlers.__setitem__)
    cancelling.handle_cancellation()
    assert handlers[21] is signal.default_int_handler


def test_awkward_names_lose_only_what_windows_forbids():
    assert file_name('it\'s <b> "$x" a:\\ é.', is_windows=True) == "it's _b_ _$x_ a__ é_"
