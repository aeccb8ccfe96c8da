"""The bottom line: the pixel under the pointer, what is going on, and a job's progress."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from bouncelight.sdk.jobs import name_color
from bouncelight.sdk.model import Floats
from bouncelight_ui.viewer.job import Job
from bouncelight_ui.viewer.media.painter import PLATE
from bouncelight_ui.viewer.widgets import parts
from bouncelight_ui.viewer.widgets.canvas import Canvas

_NEWS_MILLISECONDS = 8000
_STAGES = {
    "analyze": "Analysing",
    "check": "Checking",
    "decompose": "Solving",
    "pick": "Picking",
    "select": "Storing the object",
    "track": "Tracking",
}


class StatusLine(QWidget):
    def __init__(self, canvas: Canvas, job: Job) -> None:
        super().__init__()
        self._canvas = canvas
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._doings: dict[str, str] = {}
        self.readout, self.activity, self.zoom = (parts.label(role="faint") for _ in range(3))
        self.activity.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedWidth(160)
        self.cancel = parts.button("Cancel", job.cancel, "Finished frames are kept")
        self._progress = parts.holding(parts.row(self.bar, self.cancel))
        self._progress.hide()
        layout = parts.row(
            *map(parts.narrowable, (self.readout, self.activity)),
            self._progress,
            self.zoom,
            spacing=14,
        )
        layout.setContentsMargins(12, 0, 12, 0)
        layout.setStretch(0, 3)
        layout.setStretch(1, 2)
        self.setLayout(layout)
        self.setFixedHeight(self.cancel.sizeHint().height() + 6)
        self._news = QTimer(self, singleShot=True, interval=_NEWS_MILLISECONDS)
        self._news.timeout.connect(lambda: self.set_doing("news", ""))
        canvas.hovered.connect(self._read_pixel)
        canvas.reframed.connect(lambda: self.zoom.setText(f"{canvas.framing.zoom:.0%}"))
        job.progressed.connect(self._show_progress)
        job.ended.connect(self._hide_progress)
        job.cancelled.connect(lambda: self.tell("Cancelled"))

    def set_doing(self, who: str, text: str) -> None:
        """The latest to speak is shown, until it falls silent."""
        self._doings.pop(who, None)
        if text:
            self._doings[who] = text
        text = self._doings.get("job") or next(reversed(self._doings.values()), "")
        middle, room = Qt.TextElideMode.ElideMiddle, self.activity.width()
        self.activity.setText(self.fontMetrics().elidedText(text, middle, room))

    def tell(self, news: str) -> None:
        self.set_doing("news", news)
        self._news.start()

    def _show_progress(self, stage: str, done: int, total: int, seconds: int) -> None:
        count = f" {done} of {total}" if total > 1 else ""
        left = f", {seconds // 60}:{seconds % 60:02} left" if seconds else ""
        self.set_doing("job", _STAGES.get(stage, "Rendering") + count + left)
        self.bar.setRange(0, total)
        self.bar.setValue(done)
        self._progress.show()

    def _hide_progress(self) -> None:
        self.set_doing("job", "")
        self._progress.hide()

    def _read_pixel(self) -> None:
        painting, pointer = self._canvas.painting, self._canvas.pointer
        if painting is None or painting.shown is None or pointer is None:
            self.readout.clear()
            return
        (x, y), layers = pointer, painting.shown.layers
        facts = [f"{x}, {y}", _valued(PLATE, painting.shown.frame.rgb[y, x])]
        if (planes := painting.values.planes) is not None and painting.layer != PLATE:
            facts.append(_valued(painting.layer, planes[:, y, x]))
        if layers and (covers := layers.mattes[:, y, x]).max(initial=0) > 0.5:
            facts.append(name_color(layers.palette, int(covers.argmax())))
        self.readout.setText("      ".join(facts))


def _valued(name: str, channels: Floats) -> str:
    return "  ".join([name, *(f"{value:.4f}" for value in channels)])
