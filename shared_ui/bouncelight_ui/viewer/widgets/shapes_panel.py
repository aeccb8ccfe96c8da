"""The current edit's shapes, and the controls of the selected one."""

from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from bouncelight.nodes.controls import Control
from bouncelight.stack.shapes import MAX_FEATHER
from bouncelight_ui.viewer.roto import Roto
from bouncelight_ui.viewer.widgets import parts, theme
from bouncelight_ui.viewer.widgets.fields import Field, NumberField, ToggleField

_FEATHER = Control("feather", "feather", "number", 0, "Pixels to blur its edge over.", (0, 100))
_INVERT = Control("is_inverted", "invert", "toggle", 0, "Mask what is outside it instead.")
_SMOOTH = Control("is_smooth", "smooth", "toggle", 0, "Curve through its points.")


class ShapesPanel(QWidget):
    def __init__(self, roto: Roto) -> None:
        super().__init__()
        self._roto = roto
        self.box = parts.menu_box("The shape to change. The Shape tool shows it on the picture.")
        self.box.activated.connect(roto.select)
        feather = NumberField(_FEATHER, decimals=1)
        feather.box.setMaximum(MAX_FEATHER)
        invert, smooth = ToggleField(_INVERT), ToggleField(_SMOOTH)
        self.fields = {field.control.name: field for field in (feather, invert, smooth)}
        for field in self.fields.values():
            field.edited.connect(partial(self._set, field))
        tooltip = "A drag on the picture sets a key too. Points move steadily between keys."
        self._key = parts.button("", roto.toggle_key, tooltip)
        delete = parts.icon_button(theme.icon("cross"), "Delete this shape", roto.remove)
        delete.setObjectName("delete_shape")
        form = parts.form()
        parts.add_field(
            form, "shape", parts.holding(parts.row(self.box, self._key, delete, spacing=2))
        )
        parts.add_field(form, "feather", feather)
        parts.add_field(form, "", parts.holding(parts.row(invert, smooth)))
        self.setLayout(form)
        roto.changed.connect(self.follow)
        self.follow()

    def follow(self) -> None:
        roto = self._roto
        self.setVisible(bool(roto.shapes))
        with QSignalBlocker(self.box):
            self.box.clear()
            for number, each in enumerate(roto.shapes, 1):
                self.box.addItem(f"{number}  {each.socket}")
            self.box.setCurrentIndex(-1 if roto.index is None else roto.index)
        if shape := roto.shape:
            for name, field in self.fields.items():
                field.set_value(getattr(shape, name))
            self._key.setText("Delete key" if roto.frame() in shape.frames else "Set key")

    def _set(self, field: Field, value: float) -> None:
        typed = bool(value) if field.control.kind == "toggle" else value
        self._roto.change(field.gesture, **{field.control.name: typed})
