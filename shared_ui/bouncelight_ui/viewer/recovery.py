"""A copy of unsaved work, which outlives a viewer that never got to close."""

import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from bouncelight import BouncelightError
from bouncelight.jobs import Options
from bouncelight.sdk.footage import discard
from bouncelight.sdk.shots import documents, files
from bouncelight.stack import Stack, storage
from bouncelight_ui.viewer.document import Document
from bouncelight_ui.viewer.media.files import Files
from bouncelight_ui.viewer.media.recipe import Recipe
from bouncelight_ui.viewer.memory import data_folder

DELAY_MILLISECONDS = 1000


@dataclass(frozen=True)
class _Copy:
    source: str
    frames: tuple[int, int]
    start_frame: int | None
    layer: str | None
    recipe: Recipe
    edits: Any


class Unsaved(NamedTuple):
    path: Path
    source: str
    options: Options
    """Those to open the source with."""
    recipe: Recipe
    stack: Stack


def left_unsaved() -> list[Unsaved]:
    """By viewers that are no longer running."""
    found = []
    for path in sorted(_folder().glob("*.json")):
        if (lock := _lock_of(path)).tryLock(0):
            with suppress(BouncelightError):
                copy = documents.from_json(_Copy, documents.read_json(path), path)
                first, last = copy.frames
                options = Options(
                    frames=range(first, last + 1), start_frame=copy.start_frame, layer=copy.layer
                )
                stack = storage.from_data(copy.edits, path)
                found.append(Unsaved(path, copy.source, options, copy.recipe, stack))
            lock.unlock()
    return found


class Recovery(QObject):
    """Its lock tells other viewers that the copy is still in use."""

    warned = Signal(str)

    def __init__(self, parent: QObject, document: Document) -> None:
        super().__init__(parent)
        assert isinstance(document.take, Files)
        self._document, self._take = document, document.take
        self._path = _folder() / f"{uuid.uuid4().hex}.json"
        self._lock, self._has_warned, self._is_closed = _lock_of(self._path), False, False
        self._timer = QTimer(self, singleShot=True, interval=DELAY_MILLISECONDS)
        self._timer.timeout.connect(self.update)
        for signal in (document.changed, document.edited):
            signal.connect(lambda: self._timer.isActive() or self._timer.start())

    def restore(self, unsaved: Unsaved) -> None:
        self._document.restore(unsaved.recipe, unsaved.stack)
        if self.update():
            discard([unsaved.path])

    def update(self) -> bool:
        """Whether the work is now safe."""
        document, take = self._document, self._take
        if self._is_closed:
            return False
        if not document.has_unsaved:
            discard([self._path])
            return True
        edits = storage.to_data(document.stack, _folder())
        frames = take.frames[0], take.frames[-1]
        opened = take.options.start_frame, take.options.layer
        copy = _Copy(take.source, frames, *opened, document.recipe, edits)
        try:
            files.make_folder(_folder())
            self._lock.tryLock(0)
            documents.write_json(self._path, documents.to_json(copy))
        except BouncelightError as error:
            if not self._has_warned:
                self.warned.emit(f"unsaved work would not survive a crash, as it {error}")
            self._has_warned = True
            return False
        return True

    def close(self, *, keeps_copy: bool = False) -> None:
        if keeps_copy:
            self.update()
        elif not self._is_closed:
            discard([self._path])
        self._is_closed = True
        self._lock.unlock()


def _folder() -> Path:
    return data_folder() / "unsaved"


def _lock_of(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # so it is stale only once its process has gone
    return lock
