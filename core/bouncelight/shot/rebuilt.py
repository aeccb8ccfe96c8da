"""A stand-in for footage that has gone: the plate as reflectance times light."""

from pathlib import Path

from bouncelight.footage import Footage
from bouncelight.footage.color.encoding import Verdict
from bouncelight.footage.formats import HALF
from bouncelight.footage.frame import Origin, Window
from bouncelight.footage.reader import DEFAULT_RATE, Header
from bouncelight.shot.folder import Shot


def rebuilt_footage(shot: Shot, frames: range) -> Footage:
    """Every one of `frames` that is read must be solved."""
    return Footage(str(shot.folder), _RebuiltReader(shot, frames), None)


class _RebuiltReader:
    def __init__(self, shot: Shot, frames: range) -> None:
        height, width = shot.size
        verdict = Verdict("linear", "as the layers are")
        self.header = Header(width, height, HALF, False, DEFAULT_RATE, verdict)
        self.frames = frames
        self.files: list[Path] = []
        self._shot = shot

    def read(self, number: int) -> Origin:
        window = Window(0, 0, self.header.width, self.header.height)
        return Origin(self._shot.read_layers(number).plate, window, window)

    def sample(self) -> Origin:
        return self.read(self.frames[0])

    def fingerprint(self, number: int) -> str:
        return self._shot.solved_from(number) or ""

    def close(self) -> None:
        """No file stays open between reads."""
