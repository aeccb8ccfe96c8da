"""Whether the current edit is about one object or about base colours, and that object's clicks."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from bouncelight.nodes.controls import Control
from bouncelight.sdk.engine import DEFAULT_TOLERANCE
from bouncelight.stack import Clicks
from bouncelight_ui.viewer.editor import Editor
from bouncelight_ui.viewer.widgets import parts
from bouncelight_ui.viewer.widgets.fields import MenuField, NumberField

AFFECTS = Control(
    "affects",
    "affects",
    "menu",
    0,
    "One object is whatever you click, tracked through the shot. A base colour is every object "
    "of that colour.",
    choices=("base colours", "one object"),
)
TOLERANCE = Control(
    "tolerance", "tolerance", "number", DEFAULT_TOLERANCE, "How far each click reaches."
)


class ObjectPanel(QWidget):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor = editor
        self._seen: object = ()
        self.affects = MenuField(AFFECTS, AFFECTS.choices, 0)
        self.affects.edited.connect(lambda is_on: editor.set_clicks(Clicks() if is_on else None))
        self.tolerance = NumberField(TOLERANCE, decimals=2)
        self.tolerance.edited.connect(self._set_tolerance)
        self.count = parts.narrowable(parts.label())
        clear = parts.button("Clear", lambda: editor.set_clicks(Clicks()), "Forget every click")
        self._clicks = parts.holding(parts.row(self.count, clear))
        self._clicks.setToolTip("Alt-click leaves a part out. A click on a mark takes it away.")
        self._form = parts.form()
        parts.add_field(self._form, "affects", self.affects)
        parts.add_field(self._form, "object", self._clicks)
        parts.add_field(self._form, "tolerance", self.tolerance)
        self.setLayout(self._form)
        editor.changed.connect(self._follow)
        self._follow()

    def _set_tolerance(self, tolerance: float) -> None:
        if (step := self._editor.step) and step.clicks:
            clicks = replace(step.clicks, tolerance=tolerance)
            self._editor.set_clicks(clicks, self.tolerance.gesture)

    def _follow(self) -> None:
        step = self._editor.step
        seen = step and (step.edit.name, step.clicks, step.edit.inputs.get("selection"))
        if seen == self._seen:
            return
        self._seen = seen
        if step is None or not self._editor.can_track or step.edit.name == "key":
            self.hide()
            return
        clicks, name = step.clicks, step.edit.inputs.get("selection")
        self.affects.set_value(int(bool(clicks or name)))
        self._form.setRowVisible(self._clicks, bool(clicks or name))
        self._form.setRowVisible(self.tolerance, clicks is not None)
        self.count.setText(_counted(clicks) if clicks else name or "")
        self.tolerance.set_value(clicks.tolerance if clicks else DEFAULT_TOLERANCE)
        self.show()


def _counted(clicks: Clicks) -> str:
    picks, exclude = len(clicks.picks), len(clicks.exclude)
    left_out = f", {exclude} left out" * bool(exclude)
    return f"{picks} click{'s' * (picks > 1)}{left_out}" if picks else "none yet"
