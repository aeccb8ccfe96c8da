"""What a click on the picture does. It always goes by the plate, whichever layer is on show."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from bouncelight.arrays import RGB
from bouncelight.errors import InputError
from bouncelight.footage import Frame
from bouncelight.hints import KnownColor, Point
from bouncelight_ui.solve_controls import HINTS
from bouncelight_ui.viewer.document import Document
from bouncelight_ui.viewer.media.take import Shown
from bouncelight_ui.viewer.stage import Stage
from bouncelight_ui.viewer.widgets import dialogs

PICK = "pick"
TOOLTIPS = {
    PICK: "Edit the base colour of this object. Shift adds one, or takes it away.",
    **{hint.label: hint.tooltip for hint in HINTS if hint.has_point},
}
# Grain would spoil a single pixel.
_SAMPLE_RADIUS = 2


class Tools(QObject):
    picked = Signal(int)
    prompted = Signal(str)
    failed = Signal(str)

    def __init__(self, parent: QWidget, document: Document, stage: Stage) -> None:
        super().__init__(parent)
        self._parent, self._document, self._stage = parent, document, stage
        self.current = PICK
        self.last_pick: Point | None = None
        self._sampler: Callable[[RGB], object] | None = None

    def choose(self, tool: str) -> None:
        self.current = tool
        self.sample_next(None)

    def sample_next(self, then: Callable[[RGB], object] | None) -> None:
        self._sampler = then
        self.prompted.emit("Click the picture to sample the plate" if then else "")

    def click(self, shown: Shown, x: int, y: int, is_adding: bool) -> None:
        if sampler := self._sampler:
            self.sample_next(None)
            sampler(_plate_color(shown.frame, x, y))
        elif self.current == PICK:
            self._pick(shown, x, y, is_adding)
        else:
            point = Point(x, y, self._document.take.keep(shown.frame))
            if self.current == "known":
                seen, add = _plate_color(shown.frame, x, y), partial(self._add_known, point)
                dialogs.ask_color(self._parent, "This surface's true colour", seen, add)
            else:
                self._document.add_hint(self.current, point)

    def _add_known(self, point: Point, color: RGB) -> None:
        self._document.add_hint("known", KnownColor(point, color))

    def _pick(self, shown: Shown, x: int, y: int, is_adding: bool) -> None:
        if shown.layers is None or shown.layers.palette is not self._stage.palette:
            self.failed.emit("this frame is not solved yet; pick again in a moment")
            return
        try:
            index = shown.layers.color_at(x, y)
        except InputError as error:
            self.failed.emit(str(error))
            return
        edit = self._stage.edit
        others = [other for other in edit.chosen if other != index] if is_adding else []
        is_dropped = is_adding and index in edit.chosen and others
        self._stage.set_edit(edit.choosing(others if is_dropped else [*others, index]))
        self.last_pick = Point(x, y, shown.frame.number)
        self.picked.emit(index)


def _plate_color(frame: Frame, x: int, y: int) -> RGB:
    rows, columns = (slice(max(n - _SAMPLE_RADIUS, 0), n + _SAMPLE_RADIUS + 1) for n in (y, x))
    patch = np.nan_to_num(frame.rgb[rows, columns], posinf=0, neginf=0)
    red, green, blue = (round(max(float(value), 0), 6) for value in np.median(patch, (0, 1)))
    return red, green, blue
