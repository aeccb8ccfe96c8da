"""install/run.py in a scratch checkout, with venv and pip replaced by recorders."""

import importlib.util
import shutil
from pathlib import Path

import pytest

from bouncelight.devices.cpu.backend import TUNED_FOR

SCRIPT = Path(__file__).parents[2] / "install" / "run.py"
CONSTRAINTS = SCRIPT.with_name("constraints.txt")


class Checkout:
    def __init__(self, folder):
        self.pip_ends = lambda: 0
        spec = importlib.util.spec_from_file_location("run", folder / "install" / "run.py")
        self.script = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self.script)
        self.script.run_aside = self.run_aside
        self.script.has_pip = self.script.PYTHON.exists
        self.script.hand_over = lambda *command: self.steps.append(command) or 0

    def run(self, *arguments):
        self.steps = []
        self.script.main(list(arguments))
        return self.steps

    def run_aside(self, python, _, module, *arguments):
        if module == "venv":
            self.steps.append("venv")
            self.script.PYTHON.parent.mkdir(parents=True)
            self.script.PYTHON.touch()
            return 0
        self.pip_arguments = arguments
        self.steps.append(f"pip {arguments[-1]}" + " again" * ("--force-reinstall" in arguments))
        return self.pip_ends()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "checkout" / "install").mkdir(parents=True)
    (tmp_path / "checkout" / "pyproject.toml").write_text("first")
    for path in (SCRIPT, CONSTRAINTS):
        shutil.copy(path, tmp_path / "checkout" / "install")
    return tmp_path / "checkout"


def test_the_demo_installs_once_and_without_the_dev_tools(folder):
    checkout = Checkout(folder)
    assert checkout.run("demo") == ["venv", "pip .", ("bouncelight", ["demo"])]
    assert checkout.run("info", "a b") == [("bouncelight", ["info", "a b"])]
    assert Path.cwd() == folder.parent


def test_it_installs_the_numba_that_the_engine_is_tuned_for(folder):
    checkout = Checkout(folder)
    checkout.run("demo")
    constraints = folder / checkout.pip_arguments[checkout.pip_arguments.index("--constraint") + 1]
    assert f"\nnumba=={TUNED_FOR[-1]}.*;" in constraints.read_text()
    constraints.write_text("numba==99.*")
    assert checkout.run("demo")[0] == "pip ."


def test_the_tests_add_the_dev_tools_and_run_in_the_checkout(folder):
    checkout = Checkout(folder)
    checkout.run("demo")
    assert checkout.run("test", "-k", "key") == ["pip .[dev]", ("pytest", ["-k", "key"])]
    assert Path.cwd() == folder
    assert checkout.run("demo") == [("bouncelight", ["demo"])]


def test_the_viewer_adds_qt_unless_the_tests_have(folder):
    checkout = Checkout(folder)
    checkout.run("demo")
    assert checkout.run("view") == ["pip .[ui]", ("bouncelight", ["view"])]
    assert checkout.run("demo") == [("bouncelight", ["demo"])]
    checkout.run("test")
    assert checkout.run("install") == [("bouncelight", ["install"])]


def test_a_changed_project_or_a_moved_checkout_installs_again(folder):
    Checkout(folder).run("demo")
    (folder / "pyproject.toml").write_text("second")
    assert Checkout(folder).run("demo")[0] == "pip ."
    assert Checkout(folder.rename(folder.with_name("moved"))).run("demo")[0] == "pip ."


def test_an_interrupted_install_is_done_over(folder):
    def interrupt():
        raise KeyboardInterrupt

    checkout = Checkout(folder)
    checkout.run("demo")
    checkout.pip_ends = interrupt
    with pytest.raises(KeyboardInterrupt):
        checkout.run("test")
    assert Checkout(folder).run("demo")[0] == "pip . again"
    assert Checkout(folder).run("demo") == [("bouncelight", ["demo"])]


def test_a_failed_install_runs_nothing(folder):
    checkout = Checkout(folder)
    checkout.pip_ends = lambda: 1
    with pytest.raises(SystemExit, match="pip could not install"):
        checkout.run("demo")
    assert checkout.steps == ["venv", "pip ."]


def test_an_old_python_is_told_so(folder, monkeypatch):
    checkout = Checkout(folder)
    monkeypatch.setattr(checkout.script, "OLDEST_PYTHON", (99, 0))
    with pytest.raises(SystemExit, match=r"needs Python 3\.11 or newer"):
        checkout.run("demo")
