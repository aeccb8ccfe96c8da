"""Loading PyAV, which is put off until a movie needs it."""

import importlib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# OpenCV and PyAV each bundle libavdevice, whose two classes for capturing from a camera then exist
# twice. Nothing here captures through PyAV, so the Objective-C runtime's warning is only noise.
_DUPLICATE_CLASS = re.compile(rb"objc\[\d+\]: Class AVF\w+Receiver is implemented in both .*\n")
_STDERR = 2


def load_ffmpeg() -> None:
    """Call before importing a module that imports `av`."""
    if sys.platform == "darwin" and "av" not in sys.modules and sys.stderr is not None:
        with _stderr_without(_DUPLICATE_CLASS):
            importlib.import_module("av")


@contextmanager
def _stderr_without(noise: re.Pattern[bytes]) -> Iterator[None]:
    """Native code writes to the descriptor itself. All else that is written there is passed on."""
    import tempfile

    with tempfile.TemporaryFile() as caught, os.fdopen(os.dup(_STDERR), "wb") as original:
        os.dup2(caught.fileno(), _STDERR)
        try:
            yield
        finally:
            os.dup2(original.fileno(), _STDERR)
            caught.seek(0)
            original.write(noise.sub(b"", caught.read()))
