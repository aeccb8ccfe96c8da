"""Tracked selections, stored with a shot as plain sequences that a host can load."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from bouncelight.arrays import RGB, Floats
from bouncelight.edits.selection import AnySelection, ObjectSelection, Selection
from bouncelight.errors import InputError, ShotError
from bouncelight.footage import Footage, Frame
from bouncelight.footage.atomic import discard, partial_path, replace_file
from bouncelight.hints import Point
from bouncelight.shot import documents, files
from bouncelight.shot.folder import Shot

_NAME = re.compile(r"\w[\w-]{0,63}")


@dataclass(frozen=True)
class SelectionRecord:
    """Written after the pictures, to say that they are whole and what they came from."""

    analysis: str
    base_color: int | None
    picks: tuple[Point, ...]
    sources: dict[int, str]
    """The fingerprint of each frame's footage."""
    color: RGB | None = None
    """Of an `ObjectSelection`. Without one, the pictures are a `Selection` of `base_color`."""
    exclude: tuple[Point, ...] = ()
    tolerance: float | None = None
    unsure: tuple[int, ...] = ()
    """The frames on which the tracker may be wrong."""
    motion: dict[int, tuple[float, float, float, float, float, float]] = field(default_factory=dict)
    """By frame, the rows of the affine map to it from the pixels of the first picked frame."""

    def __post_init__(self) -> None:
        if self.color is None and self.base_color is None:
            raise InputError("it has neither a color nor a base_color")
        if self.color is not None and not (min(self.color) >= 0 and max(self.color) > 0):
            raise InputError(f"{list(self.color)} is no object's color")


class StoredSelection:
    def __init__(self, shot: Shot, name: str) -> None:
        if not _NAME.fullmatch(name):
            raise InputError(
                f"{name!r} cannot name a selection: use 1 to 64 letters, digits, _ or -"
            )
        self.name = name
        self.folder = shot.folder / files.SELECTIONS / name
        self._shot = shot
        self._record_path = self.folder / files.SELECTION_RECORD

    @property
    def exists(self) -> bool:
        return self._record_path.exists()

    def record(self) -> SelectionRecord:
        if not self.exists:
            others = ", ".join(selection_names(self._shot)) or "none"
            raise ShotError(f"{self._shot.folder} has no selection {self.name}; it has {others}")
        path = self._record_path
        return documents.from_json(SelectionRecord, documents.read_json(path), path)

    def checked(self, footage: Footage, frames: range) -> SelectionRecord:
        """Its record, once it is known to be fit for these frames."""
        record, path = self.record(), self._record_path
        advice = "make it again with select --overwrite"
        if record.analysis != self._shot.identity:
            raise ShotError(f"the selection {self.name} is from another analysis; {advice}")
        if record.base_color not in (None, *range(len(self._shot.record.palette.colors))):
            raise ShotError(f"{path} is damaged at base_color: the shot has no such colour")
        for number in frames:
            if record.sources.get(number) != footage.fingerprint(number):
                fault = "is out of date on" if number in record.sources else "does not cover"
                raise ShotError(f"the selection {self.name} {fault} frame {number}; {advice}")
        return record

    def planes(self, number: int) -> Floats:
        """(3, H, W)."""
        return files.read_picture(files.frame_path(self.folder, number), self._shot.size)

    def read(self, number: int, record: SelectionRecord | None = None) -> AnySelection:
        """Passing the `record` saves reading it for each frame."""
        record, (cover, bounce, body) = record or self.record(), self.planes(number)
        if record.color is None:
            return Selection(cover, bounce)
        return ObjectSelection(cover, bounce, body, record.color, record.base_color)

    @contextmanager
    def replacing(self) -> Iterator[Callable[[Frame, AnySelection], None]]:
        """Gives a function that writes a frame. The old selection stays until all are written."""
        drafts: dict[Path, Path] = {}

        def write(frame: Frame, selection: AnySelection) -> None:
            # Beside the folder, which is emptied before they move in.
            path = files.frame_path(self.folder, frame.number)
            drafts[path] = partial_path(self.folder.with_name(path.name))
            files.write_picture(drafts[path], selection.planes(), frame)

        try:
            yield write
            files.remove_own(self._shot.folder, self.folder)
            files.make_folder(self.folder)
            for path, draft in drafts.items():
                with files.writing(path):
                    replace_file(draft, path)
        finally:
            discard(drafts.values())

    def finish(self, record: SelectionRecord) -> None:
        documents.write_json(self._record_path, documents.to_json(record))


def selection_names(shot: Shot) -> list[str]:
    return sorted(path.parent.name for path in selection_records(shot))


def selection_records(shot: Shot) -> list[Path]:
    return sorted((shot.folder / files.SELECTIONS).glob(f"*/{files.SELECTION_RECORD}"))
