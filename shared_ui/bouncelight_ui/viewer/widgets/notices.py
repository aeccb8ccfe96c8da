"""Errors and warnings, in plain words over the top of the window."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QFrame, QWidget

from bouncelight_ui.viewer.widgets import parts, theme

_WIDEST, _TOP = 620, 84
_CONTROLS = {
    "--backing X,Y": "a click with the Screen tool",
    "--backing is": "that click is",
    "with --backing": "with the Screen tool",
    "with --pick or --exclude": "with a click or an Alt-click",
}
"""What stands here for each flag that the engine's messages name."""


class Notice(QFrame):
    """It stays until it is dismissed, and blocks nothing."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._lines: list[str] = []
        self.label = parts.label(wraps=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        dismiss = parts.icon_button(theme.icon("cross"), "Dismiss (Esc)", self.dismiss)
        layout = parts.row(self.label, dismiss, margin=10)
        layout.setStretchFactor(self.label, 1)
        self.setLayout(layout)
        window.installEventFilter(self)
        self.hide()

    def fail(self, message: str) -> None:
        self._add(message, "error")

    def warn(self, message: str) -> None:
        self._add(message, self.property("role") if self._lines else "warning")

    def dismiss(self) -> None:
        self._lines = []
        self.label.clear()
        self.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _add(self, message: str, role: str) -> None:
        for flag, control in _CONTROLS.items():
            message = message.replace(flag, control)
        line = parts.sentence(message).rstrip(".") + "."
        self._lines = [*(other for other in self._lines[-2:] if other != line), line]
        self.label.setText("\n".join(self._lines))
        self.setProperty("role", role)
        self.style().polish(self)
        self._place()
        self.show()
        self.raise_()

    def _place(self) -> None:
        width = min(_WIDEST, self._window.width() - 24)
        self.setGeometry(
            (self._window.width() - width) // 2, _TOP, width, self.heightForWidth(width)
        )
