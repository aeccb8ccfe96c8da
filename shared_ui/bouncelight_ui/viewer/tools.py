"""What a click on the picture does. It always goes by the plate, whichever layer is on show."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from bouncelight import InputError, KnownColor, Point
from bouncelight.footage import Frame
from bouncelight.nodes.solve_controls import HINTS, SCREEN_HINTS
from bouncelight.sdk.model import RGB
from bouncelight.stack import Clicks
from bouncelight_ui.viewer.document import Document
from bouncelight_ui.viewer.editor import Editor
from bouncelight_ui.viewer.media.take import Shown
from bouncelight_ui.viewer.widgets import dialogs

PICK, SHAPE, SCREEN = "pick", "shape", "screen"
TOOLTIPS = {
    PICK: "Aim the current edit at what you click. Alt-click leaves a part of an object out",
    SHAPE: "Draw a mask for the current edit, or drag a shape to set a key on this frame",
    **{hint.label: hint.tooltip.rstrip(".") for hint in (*SCREEN_HINTS, *HINTS) if hint.has_point},
}
# Grain would spoil a single pixel.
_SAMPLE_RADIUS = 2
_SAME_SPOT = 2


class Click(NamedTuple):
    x: int
    y: int
    reach: float
    """In the frame's pixels: how near a mark it has to be, to be on it."""
    has_shift: bool
    has_alt: bool


class Tools(QObject):
    chosen = Signal()
    picked = Signal(int)
    prompted = Signal(str)
    failed = Signal(str)

    def __init__(self, parent: QWidget, document: Document, editor: Editor) -> None:
        super().__init__(parent)
        self._parent, self._document, self._editor = parent, document, editor
        self.current = PICK
        self._sampler: Callable[[RGB], object] | None = None

    @property
    def is_sampling(self) -> bool:
        return self._sampler is not None

    def choose(self, tool: str) -> None:
        self.current = tool
        self.sample_next(None)

    def sample_next(self, then: Callable[[RGB], object] | None) -> None:
        self._sampler = then
        self.prompted.emit("Click the picture to sample the plate" if then else "")
        self.chosen.emit()

    def click(self, shown: Shown, click: Click) -> None:
        x, y, step = click.x, click.y, self._editor.step
        if sampler := self._sampler:
            self.sample_next(None)
            sampler(_plate_color(shown.frame, x, y))
        elif self.current == PICK and step and step.clicks:
            self._pick_object(step.clicks, Point(x, y, shown.frame.number), click)
        elif self.current == PICK:
            self._pick_color(shown, click)
        elif self.current != SHAPE:
            point = Point(x, y, self._document.take.keep(shown.frame))
            if self.current == "known":
                seen, add = _plate_color(shown.frame, x, y), partial(self._add_known, point)
                dialogs.ask_color(self._parent, "This surface's true colour", seen, add)
            elif self.current == SCREEN:
                if step and step.edit.name == "key" and step.chosen:
                    self._editor.choose([])  # so that it keys whatever the screen turns out to be
                self._document.add_hint("backing", point)
            else:
                self._document.add_hint(self.current, point)

    def _add_known(self, point: Point, color: RGB) -> None:
        self._document.add_hint("known", KnownColor(point, color))

    def _pick_object(self, clicks: Clicks, point: Point, click: Click) -> None:
        """A click on an earlier one takes that away."""

        def others(points: tuple[Point, ...]) -> tuple[Point, ...]:
            reach = max(click.reach, _SAME_SPOT)
            return tuple(
                other
                for other in points
                if other.frame != point.frame
                or np.hypot(other.x - point.x, other.y - point.y) > reach
            )

        changed = replace(clicks, picks=others(clicks.picks), exclude=others(clicks.exclude))
        if changed == clicks and not click.has_alt:
            changed = replace(clicks, picks=(*clicks.picks, point))
        elif changed == clicks and clicks.picks:
            changed = replace(clicks, exclude=(*clicks.exclude, point))
        elif changed == clicks:
            self.failed.emit("click the object first, and then Alt-click what is no part of it")
        self._editor.set_clicks(changed if changed.picks else Clicks(tolerance=clicks.tolerance))

    def _pick_color(self, shown: Shown, click: Click) -> None:
        editor, edit = self._editor, self._editor.edit
        if shown.layers is None or shown.layers.palette is not editor.palette:
            self.failed.emit("this frame is not solved yet; pick again in a moment")
            return
        if edit is None:
            self.failed.emit("add an edit first, with the buttons under Edits, and then click")
            return
        try:
            index = shown.layers.color_at(click.x, click.y)
        except InputError as error:
            advice = "if that is the screen, choose the Screen tool and click it again"
            if edit.name != "key":
                advice = "to edit it whatever its colour, set Affects to “one object”"
            self.failed.emit(f"{error}; {advice}" if editor.can_track else str(error))
            return
        chosen = [other for other in edit.chosen if other >= 0]
        others = [other for other in chosen if other != index] if click.has_shift else []
        is_dropped = click.has_shift and index in chosen and others
        if edit.choosers:
            editor.choose(others if is_dropped else [*others, index])
        self.picked.emit(index)


def _plate_color(frame: Frame, x: int, y: int) -> RGB:
    rows, columns = (slice(max(n - _SAMPLE_RADIUS, 0), n + _SAMPLE_RADIUS + 1) for n in (y, x))
    patch = np.nan_to_num(frame.rgb[rows, columns], posinf=0, neginf=0)
    red, green, blue = (round(max(float(value), 0), 6) for value in np.median(patch, (0, 1)))
    return red, green, blue
