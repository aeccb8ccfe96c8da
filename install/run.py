#!/usr/bin/env python3
"""Set up an environment in this checkout, and run Bouncelight or its tests in it.

usage: python3 install/run.py demo             the whole job on a bundled shot
       python3 install/run.py test [ARGS...]   the tests; ARGS go to pytest
       python3 install/run.py COMMAND [...]    any other bouncelight command

Only the standard library is used, so Python 3.11 or newer is all that this needs.
"""

from __future__ import annotations  # so that an older Python gets as far as the version check

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
ENVIRONMENT = CHECKOUT / ".venv"
CONSTRAINTS = Path("install", "constraints.txt")
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
LEVELS = ("base", "ui", "dev")  # each has all that the one before it has
NEED_QT = ("view", "install")  # the hosts have a button for the viewer


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"error: Bouncelight needs Python 3.11 or newer, not {sys.version.split()[0]}")
    if not arguments:
        print(__doc__)
        return 0
    if arguments[0] == "test":
        prepare("dev")
        os.chdir(CHECKOUT)
        return hand_over("pytest", arguments[1:])
    prepare("ui" if arguments[0] in NEED_QT else "base")
    return hand_over("bouncelight", arguments)


def prepare(level: str) -> None:
    """Install the `base` package, or it with an extra, unless that is done already."""
    # The path counts too: an editable install points at it, and a checkout may move.
    settings = [(CHECKOUT / name).read_bytes() for name in ("pyproject.toml", CONSTRAINTS)]
    project = b"".join([*settings, bytes(CHECKOUT)])
    digest = hashlib.sha256(project).hexdigest()
    if PYTHON.exists() and digest in map(read_stamp, LEVELS[LEVELS.index(level) :]):
        return
    say(f"Installing Bouncelight into {ENVIRONMENT}. This takes a minute or two, once.")
    if not has_pip():
        create_environment()

    for stamp in ENVIRONMENT.glob("bouncelight-*.stamp"):
        stamp.unlink()
    flags = ["--quiet", "--disable-pip-version-check", "--constraint", str(CONSTRAINTS)]
    unfinished = ENVIRONMENT / "bouncelight-unfinished"
    if unfinished.exists():  # pip trusts a package that it was killed while unpacking
        flags.append("--force-reinstall")
    unfinished.touch()
    target = "." if level == "base" else f".[{level}]"
    if run_aside(str(PYTHON), "-m", "pip", "install", *flags, "--editable", target):
        sys.exit("error: pip could not install Bouncelight; its own message is above")
    unfinished.unlink()
    stamp_path(level).write_text(digest)


def create_environment() -> None:
    """Completes one that is half made, and replaces one whose Python has been removed."""
    clear = ["--clear"] if (ENVIRONMENT / "pyvenv.cfg").exists() and not PYTHON.exists() else []
    if run_aside(sys.executable, "-m", "venv", *clear, str(ENVIRONMENT)):
        sys.exit("error: could not make the environment; Debian and Ubuntu need python3-venv")


def has_pip() -> bool:
    probe = [str(PYTHON), "-m", "pip", "--version"]
    return PYTHON.exists() and subprocess.run(probe, capture_output=True).returncode == 0


def stamp_path(level: str) -> Path:
    return ENVIRONMENT / f"bouncelight-{level}.stamp"


def read_stamp(level: str) -> str:
    return stamp_path(level).read_text() if stamp_path(level).exists() else ""


def run_aside(*command: str) -> int:
    """Its output goes to stderr, since stdout may be carrying --progress json."""
    return subprocess.call(command, cwd=CHECKOUT, stdout=sys.stderr)


def hand_over(module: str, arguments: list[str]) -> int:
    """Where it can, the command takes this process's place, so that signals reach it."""
    command = [str(PYTHON), "-m", module, *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # the console sends Ctrl-C to the child as well
    return subprocess.call(command)


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        say("error: interrupted; run the same command again to carry on")
        sys.exit(130)
    except OSError as error:
        sys.exit(f"error: {error}")
