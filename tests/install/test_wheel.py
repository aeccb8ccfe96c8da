"""The installer as a user has it: from a built wheel, with an empty home folder."""

import os
import subprocess
import sys
import zipfile

import pytest

from tests.install.environments import CHECKOUT, make_environment
from tests.shot.stage import contents

pytestmark = pytest.mark.slow


def test_install_doctor_and_uninstall(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
    python, packages = make_environment(tmp_path / "environment")
    with zipfile.ZipFile(*tmp_path.glob("*.whl")) as wheel:
        wheel.extractall(packages)
    home = tmp_path / "hôme [1]"
    home.mkdir()

    def run(*arguments):
        variables = {**os.environ, "HOME": str(home), "USERPROFILE": str(home)}
        variables.pop("BOUNCELIGHT_PYTHON", None)
        command = [python, "-I", "-B", *arguments]
        done = subprocess.run(command, cwd=home, env=variables, text=True, capture_output=True)
        assert not done.stderr
        return done.stdout

    run("-m", "bouncelight", "install", "--host", "nuke")
    once = contents(home)
    run("-m", "bouncelight", "install", "--host", "nuke")
    assert contents(home) == once

    report = run("-m", "bouncelight", "doctor", "--host", "nuke")
    assert "solves on" in report
    assert "ok     hosts can start the engine" in report
    assert f"with the engine at {python}" in report
    from_the_host = (
        "import sys; sys.path.insert(0, '.nuke/BouncelightNuke'); import bouncelight_link as link;"
        "print(link.Run(['nuke', '--help']).finish())"
    )
    assert "--working-space" in run("-c", from_the_host)

    run("-m", "bouncelight", "uninstall", "--host", "nuke")
    assert contents(home) == {}

    (packages / "av.py").write_text("raise ImportError('libavcodec is missing')")
    report = run("-m", "bouncelight", "doctor")
    assert "FAULT  av cannot be loaded: libavcodec is missing" in report
    assert "pip install --force-reinstall av" in report
