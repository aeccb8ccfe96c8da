"""`bouncelight view`. Qt and the engine are imported only once it runs."""

import ctypes
import os
import sys
from importlib.util import find_spec
from typing import Any

import click

from bouncelight import BouncelightError, InputError
from bouncelight.sdk.commands import (
    DEVICE,
    MAKES_SHOT,
    PROGRESS,
    RELINK,
    THREADS,
    job_command,
)


@job_command({**MAKES_SHOT, "Running": [RELINK, DEVICE, THREADS, PROGRESS]})
@click.argument("source", required=False)
@click.option("--live", is_flag=True, help="Solve and edit SOURCE as it plays.")
@click.option("--camera", type=click.IntRange(0, 99), metavar="N", help="Play this camera, from 0.")
@click.option("--host", metavar="NAME", help="Offer to send the hints and settings back to NAME.")
def view(source: str | None, live: bool, camera: int | None, host: str | None, **flags: Any) -> str:
    """Open a window to see the layers, click hints, and edit live.

    SOURCE is footage or a shot folder. The solving flags and hints are those to start from.
    """
    if source is not None and camera is not None:
        raise InputError("give SOURCE or --camera, not both")
    if source is None and (host is not None or (live and camera is None)):
        raise InputError(f"{'--live' if host is None else '--host'} needs a SOURCE")
    _check_qt()
    from bouncelight_ui.viewer.application import run

    run(source if camera is None else camera, flags["options"], is_live=live, host=host)
    return "closed the viewer"


def _check_qt() -> None:
    if find_spec("PySide6") is None:
        raise BouncelightError(
            "the viewer needs Qt, which the ui extra adds: run pip install '.[ui]' in a checkout, "
            f"or {sys.executable} -m pip install PySide6-Essentials"
        )
    screens = "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"
    if sys.platform == "linux" and not any(map(os.environ.get, screens)):  # Qt would abort
        raise BouncelightError("the viewer needs a screen, and DISPLAY is not set")
    try:
        from PySide6 import QtCore, QtWidgets  # noqa: F401

        plugins = QtCore.QLibraryInfo.path(QtCore.QLibraryInfo.LibraryPath.PluginsPath)
        if sys.platform == "linux" and not any(map(os.environ.get, screens[1:])):
            ctypes.CDLL(f"{plugins}/platforms/libqxcb.so")  # which names what it lacks
    except (ImportError, OSError) as error:
        raise BouncelightError(
            f"Qt cannot load: {error}; docs/viewer.md lists the system libraries that it needs"
        ) from error
