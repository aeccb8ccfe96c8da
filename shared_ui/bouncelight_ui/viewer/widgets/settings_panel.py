"""How the footage is read and solved."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QComboBox, QWidget

from bouncelight import InputError
from bouncelight.nodes.controls import Control
from bouncelight.nodes.solve_controls import SETTINGS
from bouncelight.sdk.footage import BUILT_IN, find_encoding
from bouncelight_ui.viewer.document import Document
from bouncelight_ui.viewer.widgets import parts
from bouncelight_ui.viewer.widgets.fields import field_for

_COMMON_SPACES = (
    *BUILT_IN,
    "ACEScg",
    "ACEScct",
    "ARRI LogC3 (EI800)",
    "ARRI LogC4",
    "DaVinci Intermediate WideGamut",
    "S-Log3 S-Gamut3.Cine",
)


class SettingsPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.colorspace = parts.menu_box(
            "How the footage is encoded. Any OpenColorIO name will do."
        )
        self.colorspace.setEditable(True)
        self.colorspace.addItems(_COMMON_SPACES)
        self.colorspace.setInsertPolicy(QComboBox.InsertPolicy.InsertAtBottom)
        self.colorspace.textActivated.connect(self._set_colorspace)
        form = parts.form()
        parts.add_field(form, "colour space", self.colorspace)
        self.fields = {control.name: field_for(control) for control in SETTINGS}
        for field in self.fields.values():
            field.edited.connect(partial(self._set, field.control))
            parts.add_field(form, field.control.label, field)
        self.setLayout(parts.column(parts.label("Settings", "heading"), form))
        document.changed.connect(self._show)
        self._show()

    def _set(self, control: Control, value: int) -> None:
        recipe = self._document.recipe
        change: dict[str, Any] = {
            control.name: control.choices[value] if control.choices else value
        }
        self._document.change(replace(recipe, settings=replace(recipe.settings, **change)))

    def _set_colorspace(self, name: str) -> None:
        try:
            colorspace = find_encoding(name.strip()).name
        except InputError as error:
            self.colorspace.removeItem(self.colorspace.findText(name))
            self._document.failed.emit(str(error))
        else:
            self._document.change(replace(self._document.recipe, colorspace=colorspace))
        self._show()

    def _show(self) -> None:
        recipe = self._document.recipe
        self.colorspace.setCurrentText(recipe.colorspace)
        for name, field in self.fields.items():
            value, choices = getattr(recipe.settings, name), field.control.choices
            field.set_value(choices.index(value) if choices else value)
