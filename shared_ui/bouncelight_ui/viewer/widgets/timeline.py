"""Scrub and play."""

import time
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction, QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from bouncelight.sdk.jobs import runs_of
from bouncelight_ui.viewer.media.painter import Painting
from bouncelight_ui.viewer.media.take import Shown
from bouncelight_ui.viewer.player import Player
from bouncelight_ui.viewer.widgets import parts, theme
from bouncelight_ui.viewer.widgets.fields import NumberBox

_RATE_FRAMES = 16
_LEGEND = (
    "Green frames are solved, and on red ones the track is unsure.\n"
    "Dots above are the current edit's clicks and keys, and squares below are hints."
)


class FrameMarks(NamedTuple):
    hints: set[int]
    keys: set[int]
    """The frames on which the current edit has clicks, or keys of its shapes."""
    unsure: set[int]


class Timeline(QWidget):
    def __init__(self, player: Player, frames: range, play: QAction, live: QAction) -> None:
        super().__init__()
        self._player = player
        self._times: deque[float] = deque(maxlen=_RATE_FRAMES)
        self._counted: Shown | int | None = None
        self.scrubber = Scrubber(frames)
        self.scrubber.scrubbed.connect(player.go_to)
        self.box = NumberBox("Frame", frames[0], frames[-1], 0)
        self.box.setFixedWidth(self.fontMetrics().horizontalAdvance(f"00{frames[-1]}") + 14)
        self.box.setToolTip("The current frame")
        self.box.valueChanged.connect(lambda number: player.go_to(int(number)))
        self.rate = parts.label()
        self.rate.setIndent(6)
        self.rate.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        ends = [parts.label(str(number), "faint") for number in (frames[0], frames[-1])]
        track = parts.holding(parts.row(self.box, ends[0], self.scrubber, ends[1], spacing=8))
        track.setVisible(len(frames) > 1)
        layout = parts.row(*map(parts.tool_button, (play, live)), track, self.rate, margin=6)
        layout.setStretchFactor(track if len(frames) > 1 else self.rate, 1)
        self.setLayout(layout)
        player.moved.connect(self._follow)
        player.mode_changed.connect(self._start_counting)
        self._follow()

    def count(self, painting: Painting) -> None:
        """The rate is of frames that reach the screen."""
        live = self._player.live
        if (painting.shown or painting.number) == self._counted or not (
            live or self._player.is_playing
        ):
            return
        self._counted = painting.shown or painting.number
        self._times.append(time.monotonic())
        if seconds := self._times[-1] - self._times[0]:
            facts = [f"{(len(self._times) - 1) / seconds:.1f} fps"]
            if live and live.analysis:
                facts += [live.analysis.settings.quality, f"{live.dropped} dropped"]
            self.rate.setText("   " + "  ·  ".join(facts))
            # It only grows, or the timeline would shiver as the figures change.
            self.rate.setMinimumWidth(max(self.rate.minimumWidth(), self.rate.sizeHint().width()))

    def _start_counting(self) -> None:
        self._times.clear()
        self.rate.clear()
        self.rate.setMinimumWidth(1)

    def _follow(self) -> None:
        self.scrubber.set_number(self._player.number)
        with QSignalBlocker(self.box):
            self.box.setValue(self._player.number)


class Scrubber(QWidget):
    scrubbed = Signal(int)

    def __init__(self, frames: range) -> None:
        super().__init__(accessibleName="Timeline", toolTip=_LEGEND)
        self._frames, self._number = frames, frames[0]
        self.solved: list[tuple[int, int]] = []
        self.marks = FrameMarks(set(), set(), set())
        self.setMinimumSize(80, 26)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def set_number(self, number: int) -> None:
        self._number = number
        self.update()

    def set_solved(self, numbers: Iterable[int]) -> None:
        self.solved = runs_of(number for number in numbers if number in self._frames)
        self.update()

    def set_marks(self, marks: FrameMarks) -> None:
        if marks != self.marks:
            self.marks = marks
            self.update()

    def step_to_mark(self, direction: int) -> None:
        """To the nearest hint, click or key that way, or the start of an unsure stretch."""
        hints, keys, unsure = self.marks
        stops = hints | keys | {first for first, _ in runs_of(sorted(unsure))}
        if ahead := [number for number in stops if (number - self._number) * direction > 0]:
            self.scrubbed.emit(min(ahead, key=lambda number: number * direction))

    def paintEvent(self, event: QPaintEvent) -> None:
        middle = self.height() / 2
        with QPainter(self) as painter:
            painter.fillRect(QRectF(0, middle - 3, self.width(), 6), QColor(theme.RAISED))
            unsure = runs_of(sorted(self.marks.unsure))
            for runs, color in ((self.solved, theme.GOOD), (unsure, theme.BAD)):
                for first, last in runs:
                    left, width = self._x_of(first), self._x_of(last + 1) - self._x_of(first)
                    painter.fillRect(QRectF(left, middle - 3, max(width, 2), 6), QColor(color))
            for number in self.marks.hints:
                mark = QRectF(self._x_of(number + 0.5) - 2, middle + 6, 4, 4)
                painter.fillRect(mark, QColor(theme.ACCENT))
            x = min(max(self._x_of(self._number + 0.5) - 1, 0), self.width() - 2)
            painter.fillRect(QRectF(x, middle - 10, 2, 16), QColor(theme.INK))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.ACCENT))
            for number in self.marks.keys:
                painter.drawEllipse(QPointF(self._x_of(number + 0.5), middle - 9), 3, 3)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = int(event.position().x() / self.width() * len(self._frames))
        number = self._frames[min(max(place, 0), len(self._frames) - 1)]
        if number != self._number:
            self.scrubbed.emit(number)

    def _x_of(self, number: float) -> float:
        return (number - self._frames[0]) / len(self._frames) * self.width()
