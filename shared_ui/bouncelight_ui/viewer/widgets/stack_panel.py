"""The stack as a list, with the buttons that add to it."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QAction, QColor, QIcon, QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QListWidget, QListWidgetItem, QWidget

from bouncelight.stack import Step
from bouncelight_ui.viewer.editor import Editor
from bouncelight_ui.viewer.media.painter import Painting
from bouncelight_ui.viewer.media.preview import UntrackedError
from bouncelight_ui.viewer.widgets import parts, theme

_ROWS_IN_VIEW = 4.6
_TOOLTIP = "Edits apply from the top down. Untick one to bypass it, and drag it to move it."


class StackPanel(QWidget):
    def __init__(self, editor: Editor, adds: Sequence[QAction]) -> None:
        super().__init__()
        self._editor = editor
        self._listed: object = None
        self._faults: dict[int, str] = {}
        self.list = QListWidget()
        self.list.setAccessibleName("Edits")
        self.list.setIconSize(QSize(13, 13))
        self.list.setToolTip(_TOOLTIP)
        self.list.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.list.setFixedHeight(round(_ROWS_IN_VIEW * (self.fontMetrics().height() + 10)))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.list.setEditTriggers(QAbstractItemView.EditTrigger.DoubleClicked)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.list.currentRowChanged.connect(editor.select)
        self.list.itemChanged.connect(self._take_item)
        self.list.model().rowsMoved.connect(self._take_move)
        advice = "No edits yet. Add one above: Key for a green or blue screen, Despill for its "
        advice += "spill alone, or Recolour to repaint an object."
        self._advice = parts.label(advice, "faint", wraps=True)
        self._advice.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.list.setLayout(parts.column(self._advice, margin=8))

        self._action("Move up", "Ctrl+Up", "up").triggered.connect(lambda: editor.shift(-1))
        self._action("Move down", "Ctrl+Down", "down").triggered.connect(lambda: editor.shift(1))
        self._action("Rename edit", "F2").triggered.connect(self._rename)
        self._action("Delete edit", "Del", "cross").triggered.connect(editor.remove)
        order = (
            parts.tool_button(each) for each in self.list.actions() if not each.icon().isNull()
        )
        heading = parts.row(parts.label("Edits", "heading"), None, *order, spacing=0)
        buttons = [parts.button(f"+ {a.data()}", a.trigger, a.toolTip()) for a in adds]
        layout = parts.column(heading, parts.row(*buttons, spacing=3), self.list)
        layout.setContentsMargins(12, 8, 12, 4)
        self.setLayout(layout)
        editor.changed.connect(self._follow)
        self._follow()

    def show_faults(self, painting: Painting) -> None:
        outcome = painting.outcome
        faults = {i: str(e) for i, e in outcome.faults.items() if not isinstance(e, UntrackedError)}
        if outcome.setup.stack is self._editor.stack and faults != self._faults:
            self._faults = faults
            self._follow()

    def _action(self, text: str, key: str, icon: str = "") -> QAction:
        action = QAction(theme.icon(icon) if icon else QIcon(), text, self)
        action.setShortcut(QKeySequence(key))
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.setToolTip(f"{text} ({key})")
        self.list.addAction(action)
        return action

    def _follow(self) -> None:
        """Items are changed in place, as this may be called from one of their own signals."""
        stack, index = self._editor.stack, self._editor.index
        listed = [(type(e), e.title, e.is_bypassed) for e in stack], index, self._faults
        if listed == self._listed:
            return
        self._listed = listed
        with QSignalBlocker(self.list):
            while self.list.count() > len(stack):
                self.list.takeItem(self.list.count() - 1)
            self.list.addItems([""] * (len(stack) - self.list.count()))
            for row in range(len(stack)):
                self._show(row)
            self.list.setCurrentRow(-1 if index is None else index)
        self._advice.setVisible(not stack)
        for action in self.list.actions():
            action.setEnabled(index is not None)

    def _show(self, row: int) -> None:
        item, entry, fault = self.list.item(row), self._editor.stack[row], self._faults.get(row)
        flags = item.flags() | Qt.ItemFlag.ItemIsUserCheckable | Qt.ItemFlag.ItemIsEditable
        item.setFlags(flags if isinstance(entry, Step) else flags & ~Qt.ItemFlag.ItemIsEditable)
        item.setText(entry.title)
        item.setCheckState(Qt.CheckState.Unchecked if entry.is_bypassed else Qt.CheckState.Checked)
        item.setForeground(QColor(theme.FAINT if entry.is_bypassed else theme.INK))
        item.setIcon(theme.icon("warning") if fault else QIcon())

    def _rename(self) -> None:
        self.list.editItem(self.list.currentItem())

    def _take_item(self, item: QListWidgetItem) -> None:
        row, is_off = self.list.row(item), item.checkState() == Qt.CheckState.Unchecked
        self._listed = None
        if is_off != self._editor.stack[row].is_bypassed:
            self._editor.set_bypassed(row, is_off)
        else:
            self._editor.rename(row, item.text())
        self._follow()

    def _take_move(self, _: object, start: int, end: int, parent: object, before: int) -> None:
        self._editor.move(start, before - (before > start))
