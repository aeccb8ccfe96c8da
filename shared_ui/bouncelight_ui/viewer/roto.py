"""The Shape tool: click to draw a shape, and drag to set a key on the current frame."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import cv2
import numpy as np
from PySide6.QtCore import QObject, Signal

from bouncelight import InputError
from bouncelight.stack import Shape
from bouncelight.stack.shapes import MIN_POINTS, Points
from bouncelight_ui.viewer.editor import Editor

Place = tuple[float, float]


class Drawing(NamedTuple):
    """What the canvas shows of the shapes, in the frame's pixels."""

    outlines: list[Points]
    selected: int | None
    handles: Points | None
    draft: list[Place]


class Roto(QObject):
    """`reach` is how near the pointer has to be to take hold of something, in those pixels."""

    changed = Signal()
    finished = Signal()
    prompted = Signal(str)
    failed = Signal(str)

    def __init__(self, parent: QObject, editor: Editor, frame: Callable[[], int]) -> None:
        super().__init__(parent)
        self._editor, self.frame = editor, frame
        self.index = 0 if self.shapes else None
        self._socket: str | None = None
        self._draft: list[Place] = []
        self._grip: tuple[Points, slice, Place] | None = None
        self._seen = editor.index, self.shapes
        editor.changed.connect(self._follow)

    @property
    def shapes(self) -> tuple[Shape, ...]:
        return step.shapes if (step := self._editor.step) else ()

    @property
    def shape(self) -> Shape | None:
        return None if self.index is None else self.shapes[self.index]

    @property
    def is_drawing(self) -> bool:
        return self._socket is not None

    def drawing(self) -> Drawing:
        frame, shape = self.frame(), self.shape
        outlines = [each.outline(frame) for each in self.shapes]
        return Drawing(outlines, self.index, shape.points(frame) if shape else None, [*self._draft])

    def select(self, index: int | None) -> None:
        self.index = index
        self.changed.emit()

    def begin(self, socket: str) -> None:
        self._socket, self._draft = socket, []
        self.prompted.emit("Click each corner, then the first again or Enter")
        self.select(None)

    def finish(self) -> None:
        if self._socket and len(self._draft) < MIN_POINTS:
            self.failed.emit(f"a shape needs {MIN_POINTS} points: click the picture, or press Esc")
        elif self._socket:
            shape = Shape.drawn(self._socket, self.frame(), self._draft)
            self.cancel()
            self._set_shapes((*self.shapes, shape))
            self.select(len(self.shapes) - 1)
            self.finished.emit()

    def cancel(self) -> None:
        self._socket, self._draft, self._grip = None, [], None
        self.index = (self.index or 0) if self.shapes else None
        self.prompted.emit("")
        self.changed.emit()

    def take_back(self) -> None:
        """The last point of the shape that is being drawn."""
        self._draft = self._draft[:-1]
        self.changed.emit()

    def change(self, gesture: object = None, **fields: Any) -> None:
        if shape := self.shape:
            self._put(replace(shape, **fields), gesture)

    def remove(self) -> None:
        self._set_shapes(tuple(s for i, s in enumerate(self.shapes) if i != self.index))

    def toggle_key(self) -> None:
        if (shape := self.shape) is None:
            return
        if (frame := self.frame()) not in shape.frames:
            self._put(shape.keyed(frame, shape.points(frame)))
        elif len(shape.keys) > 1:
            self._put(shape.without_key(frame))
        else:
            self.failed.emit("that is the shape's only key; to be rid of it, delete the shape")

    def click(self, place: Place, reach: float) -> None:
        if (step := self._editor.step) is None:
            self.failed.emit("a shape masks an edit: add one first, with the buttons under Edits")
            return
        if self._socket is None:
            self.begin(next(s.name for s in step.edit.node.sockets if s.kind == "mask"))
        if (
            len(self._draft) >= MIN_POINTS
            and np.hypot(*np.subtract(place, self._draft[0])) <= reach
        ):
            self.finish()
        else:
            self._draft.append(place)
            self.changed.emit()

    def press(self, place: Place, reach: float, is_removing: bool) -> bool:
        """Whether it took hold of a point, of a new point on an edge, or of a whole shape."""
        order = sorted(range(len(self.shapes)), key=lambda index: index != self.index)
        for take_hold in () if self.is_drawing else (self._at_point, self._at_edge, self._inside):
            for index in order:
                if found := take_hold(self.shapes[index], place, reach):
                    self.select(index)
                    self._hold(*found, place, is_removing and take_hold == self._at_point)
                    return True
        return False

    def drag(self, place: Place) -> None:
        if self._grip and (shape := self.shape):
            start, held, origin = self._grip
            points = start.copy()
            points[held] += np.subtract(place, origin)
            self._put(shape.keyed(self.frame(), points), self._grip)

    def _hold(self, shape: Shape, held: slice, place: Place, is_removing: bool) -> None:
        self._grip = None if is_removing else (shape.points(self.frame()), held, place)
        try:
            self._put(shape.without_point(held.start) if is_removing else shape, self._grip)
        except InputError:
            self.failed.emit(
                f"a shape needs {MIN_POINTS} points; the cross beside Shape deletes it"
            )

    def _at_point(self, shape: Shape, place: Place, reach: float) -> tuple[Shape, slice] | None:
        distances = np.linalg.norm(shape.points(self.frame()) - place, axis=1)
        nearest = int(distances.argmin())
        return (shape, slice(nearest, nearest + 1)) if distances[nearest] <= reach else None

    def _at_edge(self, shape: Shape, place: Place, reach: float) -> tuple[Shape, slice] | None:
        starts = shape.outline(self.frame())
        edges, offsets = np.roll(starts, -1, 0) - starts, place - starts
        along = ((offsets * edges).sum(1) / np.maximum((edges * edges).sum(1), 1e-9)).clip(0, 1)
        distances = np.linalg.norm(offsets - along[:, None] * edges, axis=1)
        if distances[nearest := int(distances.argmin())] > reach / 2 or shape is not self.shape:
            return None
        span, share = divmod((nearest + along[nearest]) * len(shape.keys[0][1]) / len(starts), 1)
        span = int(span) % len(shape.keys[0][1])
        return shape.with_point(span, share), slice(span + 1, span + 2)

    def _inside(self, shape: Shape, place: Place, reach: float) -> tuple[Shape, slice] | None:
        outline = shape.outline(self.frame()).astype(np.float32)
        return (
            (shape, slice(None))
            if cv2.pointPolygonTest(outline, place, True) >= -reach / 2
            else None
        )

    def _put(self, shape: Shape, gesture: object = None) -> None:
        shapes = (shape if index == self.index else each for index, each in enumerate(self.shapes))
        self._set_shapes(tuple(shapes), gesture)

    def _set_shapes(self, shapes: tuple[Shape, ...], gesture: object = None) -> None:
        if step := self._editor.step:
            self._editor.set_step(replace(step, shapes=shapes), gesture)

    def _follow(self) -> None:
        (index, shapes), self._seen = self._seen, (self._editor.index, self.shapes)
        masks = [s.name for s in step.edit.node.sockets] if (step := self._editor.step) else []
        if index != self._editor.index or (self._socket and self._socket not in masks):
            self.index = 0 if self.shapes else None
            self.cancel()
        elif shapes != self.shapes:
            self.select(min(self.index or 0, len(self.shapes) - 1) if self.shapes else None)
