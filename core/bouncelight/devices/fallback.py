"""What `auto` does about a GPU that gives wrong answers or fails: it goes on with the CPU.

The first result on a GPU is compared with the CPU's. The verdict is remembered for that GPU and
that software, as a file in the user's settings folder.
"""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click
import numpy as np

from bouncelight.arrays import Floats

# The mean difference, as a share of the mean size, that rounding can account for.
MAX_DISAGREEMENT = 0.005
_AGREES = "agrees with the CPU"

log = logging.getLogger(__name__)


class Fallback:
    def __init__(self, setup: str) -> None:
        """`setup` names the GPU, and the version of all that runs on it."""
        name = hashlib.sha256(setup.encode()).hexdigest()[:16]
        self._file = Path(click.get_app_dir("Bouncelight"), "gpus", f"{name}.txt")
        verdict = ""
        with suppress(OSError, UnicodeError):
            verdict = self._file.read_text("utf-8")
        self._is_checked = verdict == _AGREES
        self.reason = f"{verdict}; delete {self._file} to try again" if _is_fault(verdict) else None
        """Why the GPU is not used, if it is not."""

    def result(self, on_gpu: Callable[[], Floats], on_cpu: Callable[[], Floats]) -> Floats:
        """Neither may change its inputs."""
        if self.reason:
            return on_cpu()
        try:
            found = on_gpu()
        except Exception as error:  # CuPy's driver, memory and compiler errors share no base class
            self._give_up(f"the GPU failed: {first_line(error)}")
            return on_cpu()
        if self._is_checked:
            return found
        expected = on_cpu()
        gap = float(np.abs(found - expected).mean() / np.abs(expected).mean())
        self._is_checked = gap <= MAX_DISAGREEMENT
        verdict = _AGREES if self._is_checked else f"the GPU differed from the CPU by {gap:.1%}"
        with suppress(OSError):  # it is then checked again next time
            self._file.parent.mkdir(parents=True, exist_ok=True)
            self._file.write_text(verdict, "utf-8")
        if self._is_checked:
            return found
        self._give_up(verdict)
        return expected

    def _give_up(self, reason: str) -> None:
        self.reason = reason
        log.warning("Going on with the CPU, as %s", reason)


def first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__


def _is_fault(verdict: str) -> bool:
    return verdict.startswith("the GPU differed")
