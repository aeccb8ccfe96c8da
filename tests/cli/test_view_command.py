"""`bouncelight view`, as far as it goes without a window."""

import subprocess
import sys

import pytest

from bouncelight.cli import main
from bouncelight.cli.group import bouncelight
from bouncelight_ui import command
from tests.install.environments import CHECKOUT


@pytest.fixture
def refusal(monkeypatch, capsys):
    monkeypatch.setitem(bouncelight.commands, "view", command.view)
    return lambda *words: (main(["view", *words]), capsys.readouterr().err)


def test_without_the_extra_it_says_how_to_add_it(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "PySide6", None)
    status, message = refusal("take.mov")
    assert (status, "pip install '.[ui]'" in message) == (1, True)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
def test_without_a_screen_it_says_so(refusal, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert refusal() == (1, "error: the viewer needs a screen, and DISPLAY is not set\n")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["a.mov", "--camera=0"], "give SOURCE or --camera, not both"),
        (["--live"], "--live needs a SOURCE"),
    ],
)
def test_flags_that_do_not_go_together_are_named(refusal, words, message):
    assert refusal(*words) == (2, f"error: {message}\n")


def test_listing_the_command_loads_neither_qt_nor_the_jobs():
    code = "import sys, bouncelight_ui.command; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=CHECKOUT / "shared_ui",
        capture_output=True,
        text=True,
        check=True,
    )
    assert not {"PySide6", "numba", "bouncelight.jobs"} & {*done.stdout.split()}
