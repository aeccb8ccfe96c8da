"""The current edit's controls, built from the description of its node."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QGridLayout, QScrollArea, QWidget

from bouncelight.nodes.controls import Control, Socket, Value
from bouncelight.nodes.edit import HOST_ONLY, Edit
from bouncelight.sdk.jobs import name_color
from bouncelight_ui.viewer.editor import Editor
from bouncelight_ui.viewer.media.painter import Painting
from bouncelight_ui.viewer.roto import Roto
from bouncelight_ui.viewer.stage import Stage
from bouncelight_ui.viewer.widgets import parts
from bouncelight_ui.viewer.widgets.fields import ColorField, Field, FootageField, field_for
from bouncelight_ui.viewer.widgets.object_panel import ObjectPanel
from bouncelight_ui.viewer.widgets.shapes_panel import ShapesPanel

_COLORS_IN_A_ROW = 4


class EditPanel(QWidget):
    """`key_tools` stand above the controls of a key."""

    wants_sample = Signal(object)
    """With a function to call with the plate's colour."""
    wants_shape = Signal(str)

    def __init__(self, editor: Editor, stage: Stage, roto: Roto, key_tools: QWidget) -> None:
        super().__init__()
        self._editor, self._key_tools = editor, key_tools
        self._built: Edit | None = None
        self._is_object = False
        self.fields: dict[str, Field] = {}
        self.inputs: dict[str, FootageField] = {}
        self._rows: list[tuple[Control | Socket, QWidget]] = []
        self.summary, self.fault = (
            parts.label("", role, wraps=True) for role in ("faint", "fault")
        )
        self.fault.hide()
        self.object, self.shapes = ObjectPanel(editor), ShapesPanel(roto)
        self._controls = QWidget()
        self._reset = parts.button("Reset", editor.reset, "Put these controls back as they began")
        top = self.summary, self.fault, self.object, key_tools
        rest = self._controls, self.shapes, parts.row(None, self._reset), None
        self._page = parts.column(*top, *rest, spacing=8, margin=12)
        self.scroller = parts.by_tab_only(QScrollArea(widgetResizable=True))
        self.scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.scroller.setWidget(parts.holding(self._page))
        self.setLayout(parts.column(self.scroller))
        self._build()
        stage.palette_changed.connect(self._build)
        editor.changed.connect(self._follow)
        roto.finished.connect(lambda: QTimer.singleShot(0, self, self._show_shapes))

    def show_outcome(self, painting: Painting) -> None:
        outcome, editor = painting.outcome, self._editor
        if outcome.setup.stack is not editor.stack or outcome.setup.current != editor.index:
            return
        fault = outcome.faults.get(-1 if editor.index is None else editor.index)
        if (text := f"{parts.sentence(str(fault))}." if fault else "") != self.fault.text():
            self.fault.setText(text)
            self.fault.setVisible(bool(text))
        if outcome.edit and editor.step and "to" in self.fields.keys() - editor.step.edit.values:
            self.fields["to"].set_value(outcome.edit["to"])  # its object's own colour

    def _show_shapes(self) -> None:
        self._page.activate()
        self.scroller.ensureWidgetVisible(self.shapes, 0, 0)

    def _build(self) -> None:
        edit = self._built = self._editor.edit
        self.fields, self.inputs, self._rows = {}, {}, []
        self._form = parts.form()
        for part in _in_order(edit) if edit else ():
            if isinstance(part, Control):
                self._add_control(part)
            else:
                self._add_socket(part)
        old, self._controls = self._controls, parts.holding(self._form)
        self._page.replaceWidget(old, self._controls)
        self._controls.show()
        old.hide()
        old.deleteLater()  # not now, as this may be one of its own signals
        parts.tab_after(self._key_tools, self._controls)
        self.summary.setText(edit.node.summary if edit else "")
        self._key_tools.setVisible(edit is not None and edit.name == "key")
        self._reset.setVisible(edit is not None)
        if edit:
            self._show(edit, None)

    def _add_control(self, control: Control) -> None:
        palette = self._editor.palette
        field = self.fields[control.name] = field_for(control, palette)
        field.edited.connect(partial(self._set_value, field))
        if isinstance(field, ColorField):
            setter = partial(self._editor.set_value, control.name)
            field.wants_sample.connect(lambda: self.wants_sample.emit(setter))
        caption, index = control.label, control.base_color
        if control.kind == "toggle" and index is not None:
            if index == 0:
                self._colors = QGridLayout()
                self._colors.setSpacing(4)
                self._colors.setContentsMargins(0, 4, 0, 4)
                for column in range(_COLORS_IN_A_ROW):
                    self._colors.setColumnStretch(column, 1)
                self._add_row(control, "colours", parts.holding(self._colors))
            self._colors.addWidget(field, *divmod(index, _COLORS_IN_A_ROW))
            return
        if control.kind == "toggle":
            caption = ""
        elif control.name.endswith("_gain"):  # the first control of a layer
            layer = (
                f"bounce {name_color(palette, index)}" if palette and index is not None else caption
            )
            self._form.addRow(parts.narrowable(parts.label(parts.sentence(layer), "section")))
            caption = "gain"
        self._add_row(control, caption, field)

    def _add_socket(self, socket: Socket) -> None:
        field = self.inputs[socket.name] = FootageField(socket)
        field.chosen.connect(partial(self._editor.set_input, socket.name))
        if socket.kind == "mask":
            draw = partial(self.wants_shape.emit, socket.name)
            button = parts.button("Draw", draw, f"Draw a {socket.name} shape on the picture")
            button.setObjectName(f"draw_{socket.name}")
            field.add(button)
        self._add_row(socket, socket.name, field)

    def _add_row(self, part: Control | Socket, caption: str, field: QWidget) -> None:
        parts.add_field(self._form, caption, field)
        self._rows.append((part, field))

    def _set_value(self, field: Field, value: Value) -> None:
        self._editor.set_value(field.control.name, value, field.gesture)
        if field.control.flag == "--color" and (edit := self._editor.edit):
            field.set_value(edit[field.control.name])  # with none on, the screen stays on

    def _follow(self) -> None:
        edit, before = self._editor.edit, self._built
        if edit and before and (edit.name, edit.count) == (before.name, before.count):
            self._built = edit
            self._show(edit, before)
        elif edit or before:
            self._build()

    def _show(self, edit: Edit, before: Edit | None) -> None:
        """Only what has changed is touched, as this runs on every step of a slider."""
        step, was_object = self._editor.step, self._is_object
        self._is_object = bool(step and (step.clicks or edit.inputs.get("selection")))
        for name, field in self.fields.items():
            if before is None or before.values.get(name) != edit.values.get(name):
                field.set_value(edit[name])
        for part, widget in self._rows:
            is_shown = _is_shown(edit, part, self._is_object)
            if before is None or is_shown != _is_shown(before, part, was_object):
                self._form.setRowVisible(widget, is_shown)
        if before is None or before.inputs != edit.inputs:
            for name, line in self.inputs.items():
                line.set_path(edit.inputs.get(name, ""))


def _is_shown(edit: Edit, part: Control | Socket, is_object: bool) -> bool:
    """A key's background is always on offer, as loading one turns the composite on."""
    if part.flag == "--color":
        return not is_object
    return (isinstance(part, Socket) and edit.name == "key") or edit.uses(part)


def _in_order(edit: Edit) -> Iterator[Control | Socket]:
    """An input that a control switches on stands below that control."""
    sockets = [socket for socket in edit.node.sockets if socket.kind != "selection"]
    for control in edit.node.controls:
        if control.name not in HOST_ONLY:
            yield control
            yield from (s for s in sockets if s.needs and s.needs[0] == control.name)
    yield from (socket for socket in sockets if not socket.needs)
