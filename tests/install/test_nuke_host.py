import json
import os

import pytest
from click.testing import CliRunner

from bouncelight import InputError
from bouncelight_install import commands
from bouncelight_nuke import host, init_file
from tests.shot.stage import contents
from tests.systems import needs_links

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("NUKE_PATH", raising=False)
    monkeypatch.setattr(host, "_programs", list)
    monkeypatch.setattr(commands, "known_hosts", lambda: {"nuke": host.NUKE})
    monkeypatch.setattr(commands, "engine_findings", list)
    monkeypatch.setattr(commands, "viewer_findings", list)
    return tmp_path


def run(command, *arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize(
    "original",
    [
        b"a = 1\n",
        b"a = 1",
        b"a = 1\r\nb = 2\r\n",
        b"if a:\r\n\tb = 2",
        b"# latin-1 \xe9\n\n\n",
        b"\xef\xbb\xbfa = 1\n",
    ],
)
def test_an_init_file_comes_back_byte_for_byte(original, tmp_path):
    init = tmp_path / "init.py"
    init.write_bytes(original)
    for _ in range(2):
        init_file.add_line(init)
    *theirs, ours = init.read_bytes().splitlines()
    assert (theirs, ours[:11]) == (original.splitlines(), b"import nuke")
    assert init_file.remove_line(init)
    assert init.read_bytes() == original


@needs_links
def test_a_linked_init_file_keeps_its_link_its_mode_and_later_lines(tmp_path):
    init, target = tmp_path / "init.py", tmp_path / "dotfile"
    target.write_text("a = 1")
    target.chmod(0o640)
    init.symlink_to(target)
    init_file.add_line(init)
    target.write_text(target.read_text() + "\nb = 2\n")
    init_file.remove_line(init)
    assert (init.is_symlink(), target.stat().st_mode & 0o777) == (True, 0o640)
    assert target.read_text() == "a = 1\nb = 2\n"


def test_an_init_file_that_appending_would_garble_is_refused(tmp_path):
    (tmp_path / "init.py").write_text("a = 1\n", encoding="utf-16")
    with pytest.raises(InputError, match="UTF-16"):
        init_file.add_line(tmp_path / "init.py")


def test_with_no_host_it_says_how_to_install_anyway(home):
    with pytest.raises(InputError, match="pass --host nuke"):
        run(commands.install)
    with pytest.raises(InputError, match="unknown host 'flame': use nuke"):
        run(commands.install, "--host", "flame")
    assert not list(home.iterdir())
    report = run(commands.doctor)
    assert report.output.endswith("Nuke\n  --     Nuke is not installed on this machine\n")
    assert report.exit_code == 0


def test_it_finds_nuke_by_its_folder_and_leaves_what_is_not_ours(home):
    (home / ".nuke").mkdir()
    assert "press Tab" in run(commands.install).output
    (home / ".nuke/BouncelightNuke/nodes/mine.nk").write_text("mine")
    run(commands.install)
    assert "removed from" in run(commands.uninstall).output
    assert contents(home) == {".nuke/BouncelightNuke/nodes/mine.nk": b"mine"}
    assert "not installed" in run(commands.uninstall).output
    with pytest.raises(InputError, match="not Bouncelight's"):
        run(commands.install)


def test_a_studio_folder_has_to_be_on_nukes_path(home, monkeypatch):
    studio = home / "studio tools"
    assert "NUKE_PATH" in run(commands.install, "--to", studio).output
    assert run(commands.doctor, "--to", studio).exit_code == 1
    monkeypatch.setenv("NUKE_PATH", os.pathsep.join(["elsewhere", str(studio)]))
    assert run(commands.doctor, "--to", studio).exit_code == 0
    run(commands.uninstall, "--to", studio)
    assert list(home.rglob("*")) == [studio]


def test_doctor_names_each_fault_and_installing_again_mends_it(home):
    folder = home / ".nuke"
    record = folder / "BouncelightNuke/bouncelight_link/engine.json"

    def recorded(**changes):
        record.write_text(json.dumps(json.loads(record.read_text()) | changes))

    folder.mkdir()
    for damage, fault in (
        (lambda: None, "not installed in"),
        ((folder / "init.py").unlink, "does not load Bouncelight"),
        ((folder / "BouncelightNuke/nodes/BounceKey.nk").unlink, "BounceKey.nk is missing"),
        (lambda: recorded(python=str(home / "python")), "which has gone"),
        (lambda: recorded(version="0.0.1"), "is from version 0.0.1"),
    ):
        damage()
        report = run(commands.doctor)
        assert (report.exit_code, fault in report.output) == (1, True)
        assert "Remedy: bouncelight install --host nuke" in report.output
        run(commands.install)
    assert run(commands.doctor).exit_code == 0
