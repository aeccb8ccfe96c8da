"""Compiled kernels outlive their process, but not a change to anything that they inline."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bouncelight

pytestmark = pytest.mark.slow

HELPER = """
from bouncelight.devices.language import inline

FACTOR = 2.0

@inline
def inner(value):
    return max(value * FACTOR, 1.0)

@inline
def outer(value):
    return inner(value)
"""

MAIN = """
import numpy as np
from bouncelight.devices.cpu import Cpu
from bouncelight.devices.cpu.compiler import compile_kernel
from bouncelight.devices.language import kernel
from helper import outer

@kernel
def apply(top, bottom, values):
    values[0] = outer(values[0])

values = np.array([3], np.float32)
Cpu().run(apply, range(1), values)
print(values[0], "loaded" if compile_kernel(apply).stats.cache_hits else "compiled")
"""


@pytest.fixture
def install(tmp_path):
    folder = tmp_path / "install"
    folder.mkdir()
    (folder / "helper.py").write_text(HELPER)
    (folder / "main.py").write_text(MAIN)
    return folder


def run(install, **settings):
    home = str(install.parent / "home")
    environment = os.environ | {"HOME": home, "XDG_CACHE_HOME": home} | settings
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-B", install / "main.py"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def forbid(folder):
    """A file in a folder's place stops even root, whom permissions do not."""
    folder.touch()


def test_cache_is_used_until_an_inlined_helper_changes(install):
    assert [run(install), run(install)] == ["6.0 compiled", "6.0 loaded"]
    for old, new, result in (("2.0", "5.0", 15.0), ("1.0", "9.0", 9.0), ("max", "min", 1.0)):
        (install / "helper.py").write_text(HELPER.replace(old, new))
        assert run(install) == f"{result} compiled"


def test_a_change_to_the_compiler_or_its_settings_compiles_afresh(install):
    copy = install / "bouncelight"  # beside the script, so that it is the one imported
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(bouncelight.__file__).parent, copy, ignore=ignored)
    assert run(install, BOUNCELIGHT_PLAIN="0") == "6.0 compiled"
    assert run(install, BOUNCELIGHT_PLAIN="0", NUMBA_BOUNDSCHECK="1") == "6.0 compiled"
    with (copy / "devices/cpu/tuned/simd_loops.py").open("a") as source:
        source.write("CHANGED = True\n")
    assert run(install, BOUNCELIGHT_PLAIN="0") == "6.0 compiled"


def test_the_plain_backend_has_a_cache_too(install):
    assert [run(install, BOUNCELIGHT_PLAIN="1") for _ in range(2)] == ["6.0 compiled", "6.0 loaded"]


@pytest.mark.skipif(sys.platform == "win32", reason="its cache folder does not follow HOME")
def test_a_read_only_install_caches_in_the_users_folder(install):
    forbid(install / "__pycache__")
    assert [run(install), run(install)] == ["6.0 compiled", "6.0 loaded"]
    assert list((install.parent / "home").rglob("*.nbc"))


def test_with_nowhere_to_write_kernels_still_run(install):
    forbid(install / "__pycache__")
    forbid(install.parent / "home")
    assert run(install) == run(install, BOUNCELIGHT_PLAIN="1") == "6.0 compiled"
