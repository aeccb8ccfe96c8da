"""A widget for each kind of control. Each emits `edited` for the artist's changes alone."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QLocale, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QLineEdit, QSlider, QStyle, QWidget

from bouncelight import BaseColor, Palette
from bouncelight.nodes.controls import Control, Socket
from bouncelight.sdk.jobs import name_color
from bouncelight.sdk.model import RGB
from bouncelight_ui.viewer.media.files import whole_sequence
from bouncelight_ui.viewer.widgets import dialogs, parts, theme
from bouncelight_ui.viewer.widgets.color_picker import ColorPicker

_SLIDER_STEPS = 1000
_BRIGHTEST = 999


class Field(QWidget):
    edited = Signal(object)

    def __init__(self, control: Control) -> None:
        super().__init__(toolTip=control.tooltip)
        self.control = control
        self.gesture: object = None
        """The same for all the changes of one drag, or of one dialog."""

    def set_value(self, value: Any) -> None:
        with QSignalBlocker(self):
            self._show(value)

    def _show(self, value: Any) -> None:
        raise NotImplementedError


class NumberField(Field):
    def __init__(self, control: Control, decimals: int = 3) -> None:
        super().__init__(control)
        self._low, self._high = control.range
        self.box = NumberBox(control.label, self._low, self._high, decimals)
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName(control.label)
        self.slider.setRange(0, _SLIDER_STEPS)
        self.slider.setSingleStep(_SLIDER_STEPS // 100)
        self.slider.setPageStep(_SLIDER_STEPS // 10)
        self.slider.valueChanged.connect(self._slide)
        self.slider.held.connect(
            lambda is_held: setattr(self, "gesture", object() if is_held else None)
        )
        self.slider.reset.connect(lambda: self.box.setValue(float(control.default)))  # type: ignore[arg-type]
        self.box.valueChanged.connect(self._take)
        self.setLayout(parts.row(parts.by_tab_only(self.slider), self.box))

    def _slide(self, step: int) -> None:
        self.box.setValue(self._low + (self._high - self._low) * step / _SLIDER_STEPS)

    def _take(self, value: float) -> None:
        self.edited.emit(value)
        self._move_handle(value)

    def _move_handle(self, value: float) -> None:
        with QSignalBlocker(self.slider):
            share = (value - self._low) / (self._high - self._low)
            self.slider.setValue(round(_SLIDER_STEPS * share))

    def _show(self, value: float) -> None:
        self.box.setValue(value)
        self._move_handle(value)


class ToggleField(Field):
    def __init__(self, control: Control, palette: Palette | None = None) -> None:
        super().__init__(control)
        self.box = parts.by_tab_only(QCheckBox(parts.sentence(control.label)))
        if palette and control.base_color is not None:
            name = name_color(palette, control.base_color)
            self.box.setAccessibleName(name)
            self.setToolTip(parts.plain_tooltip(f"{name}. {control.tooltip}"))
            self.box.setIcon(parts.chip(palette.colors[control.base_color].color))
        self.box.toggled.connect(lambda is_on: self.edited.emit(int(is_on)))
        self.setLayout(parts.row(parts.narrowable(self.box)))

    def _show(self, value: float) -> None:
        self.box.setChecked(bool(value))


class MenuField(Field):
    """Its value counts from `first`."""

    def __init__(
        self, control: Control, items: Sequence[str], first: int, colors: Sequence[BaseColor] = ()
    ) -> None:
        super().__init__(control)
        self.box, self._first = parts.menu_box(control.tooltip), first
        self.box.setAccessibleName(control.label)
        self.box.addItems(items)
        for index, base in enumerate(colors):
            self.box.setItemIcon(index, parts.chip(base.color))
        self.box.currentIndexChanged.connect(lambda index: self.edited.emit(first + index))
        self.setLayout(parts.row(self.box))

    def _show(self, value: float) -> None:
        self.box.setCurrentIndex(int(value) - self._first)


class ColorField(Field):
    """Three linear numbers, and a swatch that opens a picker."""

    wants_sample = Signal()

    def __init__(self, control: Control) -> None:
        super().__init__(control)
        self.boxes = [NumberBox(f"{control.label} {c}", 0, _BRIGHTEST, 3) for c in "RGB"]
        for box in self.boxes:
            box.valueChanged.connect(lambda _: self._type())
        self.swatch = parts.icon_button(parts.chip((0, 0, 0)), "Choose a colour", self._choose)
        self.swatch.setIconSize(QSize(18, 14))
        layout = parts.row(self.swatch, *self.boxes, None, spacing=2)
        if control.kind == "color":
            tooltip = "Sample the plate with the next click"
            self.sampler = parts.icon_button(theme.icon("sample"), tooltip, self.wants_sample.emit)
            layout.addWidget(self.sampler)
        self.picker = ColorPicker() if control.name == "to" else None
        if self.picker:
            self.picker.gripped.connect(self._grip)
            self.picker.picked.connect(self.take)
        self.setLayout(parts.column(layout, self.picker) if self.picker else layout)

    def take(self, color: RGB) -> None:
        self._show(color)
        self.edited.emit(self._color())

    def _color(self) -> RGB:
        red, green, blue = (box.value() for box in self.boxes)
        return red, green, blue

    def _grip(self) -> None:
        self.gesture = object()

    def _type(self) -> None:
        self.gesture = None
        self.take(self._color())

    def _choose(self) -> None:
        self._grip()
        title = parts.sentence(self.control.label)
        dialogs.ask_color(self.window(), title, self._color(), self.take, self.take)

    def _show(self, value: RGB) -> None:
        for box, channel in zip(self.boxes, value, strict=True):
            with QSignalBlocker(box):
                box.setValue(channel)
        self.swatch.setIcon(parts.chip(value, 18, 14))
        if self.picker:
            self.picker.set_color(value)


class FootageField(QWidget):
    """The name of some footage, with buttons to choose it and to clear it."""

    chosen = Signal(str)

    def __init__(self, socket: Socket) -> None:
        super().__init__(toolTip=socket.tooltip)
        self._title = socket.name.replace("_", " ")
        self.line = parts.by_tab_only(QLineEdit(readOnly=True, placeholderText="no file"))
        self.line.setAccessibleName(self._title)
        choose = parts.button("…", self._browse, f"Load the {self._title} from a file")
        choose.setObjectName(f"choose_{socket.name}")
        self._clear = parts.icon_button(theme.icon("cross"), "Clear", lambda: self.chosen.emit(""))
        self._row = parts.row(self.line, self._clear, choose, spacing=2)
        self.setLayout(self._row)
        self.set_path("")

    def add(self, button: QWidget) -> None:
        self._row.addWidget(button)

    def set_path(self, path: str) -> None:
        self.line.setText(Path(path).name)
        self.line.setCursorPosition(0)
        self.line.setToolTip(parts.plain_tooltip(path))
        self._clear.setVisible(bool(path))

    def _browse(self) -> None:
        def take(path: str) -> None:
            self.chosen.emit(whole_sequence(path))

        dialogs.ask_footage(self.window(), f"Choose the {self._title}", take)


def field_for(control: Control, palette: Palette | None = None) -> Field:
    low, high = map(int, control.range)
    if control.is_rgb:
        return ColorField(control)
    if control.kind == "toggle":
        return ToggleField(control, palette)
    if control.kind == "menu":
        return MenuField(control, control.choices, 0)
    if control.kind == "integer":
        return MenuField(control, [str(number) for number in range(low, high + 1)], low)
    if control.kind == "base_color":
        names = [name_color(palette, index) for index in range(high)] if palette else []
        return MenuField(control, names, low, palette.colors if palette else ())
    return NumberField(control)


class NumberBox(QDoubleSpinBox):
    def __init__(self, name: str, low: float, high: float, decimals: int) -> None:
        super().__init__(decimals=decimals, minimum=low, maximum=high)
        self.setAccessibleName(name)
        self.setLocale(QLocale.c())  # numbers are typed here as on the command line
        self.setKeyboardTracking(False)
        self.setSingleStep(10.0 ** -max(decimals - 1, 0))
        self.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0.000") + 14)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:  # the panel scrolls instead
            event.ignore()


class _Slider(QSlider):
    """A click moves the handle there, and a double click resets it."""

    held = Signal(bool)
    reset = Signal()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.held.emit(True)
            handle = self.style().pixelMetric(QStyle.PixelMetric.PM_SliderLength, None, self)
            place, span = round(event.position().x() - handle / 2), self.width() - handle
            self.setValue(QStyle.sliderValueFromPosition(0, _SLIDER_STEPS, place, span))
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self.held.emit(False)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.reset.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
