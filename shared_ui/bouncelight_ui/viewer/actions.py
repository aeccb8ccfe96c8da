"""Every action on an open take, with its key and its place in the menus."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QWidget

from bouncelight.nodes.edit import EDITS, Edit
from bouncelight.stack.steps import title_of
from bouncelight_ui.viewer.delivery import STACK_GRAPHS, Delivery, graph_writers
from bouncelight_ui.viewer.document import Document
from bouncelight_ui.viewer.editor import Editor
from bouncelight_ui.viewer.job import Job
from bouncelight_ui.viewer.media.preview import ALPHA, CHECKER, RESULT, STATUS
from bouncelight_ui.viewer.player import Player
from bouncelight_ui.viewer.saving import Saving
from bouncelight_ui.viewer.stage import Stage
from bouncelight_ui.viewer.tools import PICK, SCREEN, SHAPE, TOOLTIPS, Tools
from bouncelight_ui.viewer.widgets import parts, theme
from bouncelight_ui.viewer.widgets.canvas import Canvas

Menu = list[QAction | None]
"""None is a separator."""

_TOOL_KEYS = {PICK: "P", SHAPE: "S", SCREEN: "C", "fix": "X", "neutral": "N", "known": "K"}
_VIEWS = {
    RESULT: ("R", "The plate with every edit"),
    ALPHA: ("A", "The key's matte, or else the current edit's spill or object"),
    STATUS: ("Shift+A", "The key's matte: black is clear, white is solid, and grey is neither"),
    CHECKER: ("B", "The keyed picture over a checkerboard"),
}


def action(
    owner: QWidget, text: str, keys: str, call: Callable[[], object], tooltip: str = ""
) -> QAction:
    """`keys` has spaces between alternatives."""
    made = QAction(parts.literal(text), owner)
    made.setObjectName(text)
    made.setShortcuts([QKeySequence(key) for key in keys.split()])
    key = made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    made.setToolTip(f"{tooltip or text} ({key})" if key else tooltip)
    made.triggered.connect(lambda: call())
    return made


class Receivers(NamedTuple):
    """The parts of a workspace that the actions drive."""

    document: Document
    editor: Editor
    player: Player
    stage: Stage
    tools: Tools
    job: Job
    canvas: Canvas
    saving: Saving | None
    delivery: Delivery | None


class Actions(QObject):
    # For the bars that show these actions, and so are made after them.
    layer_stepped, exposure_stepped, mark_stepped = Signal(int), Signal(float), Signal(int)

    def __init__(self, owner: QWidget, space: Receivers) -> None:
        super().__init__(owner)
        self._space, self._new = space, partial(action, owner)
        document, player, stage = space.document, space.player, space.stage
        self.undo = self._new("Undo", "Ctrl+Z", document.undo, "Undo an edit, a hint or a setting")
        self.redo = self._new("Redo", "Ctrl+Shift+Z Ctrl+Y", document.redo)
        self.adds = [self._add(name, str(key)) for key, name in enumerate(EDITS, 1)]
        self.bypass = self._new("Bypass the current edit", "D", space.editor.toggle_bypass)
        self.views = {layer: self._view(layer) for layer in _VIEWS}
        self.tools = {name: self._tool(name) for name in TOOLTIPS}
        group = QActionGroup(owner)
        for tool in self.tools.values():
            group.addAction(tool)
        self.tools["fix"].setEnabled(space.delivery is not None)  # it is tracked through footage
        self.wipe = self._switch(
            "Wipe", "W", "Wipe with the plate", lambda on: stage.set_look(has_wipe=on)
        )
        self.grid = self._switch("Grid", "G", "Every layer", lambda on: stage.set_look(is_grid=on))
        self.overlays = self._switch(
            "Overlays", "O", "Outlines and marks", space.canvas.set_overlays
        )
        self.overlays.setChecked(True)
        self.live = self._switch("Live", "L", "Solve as it plays, in real time", player.set_live)
        self.play = self._on_canvas("Play or pause", "Space", self._play_or_pause)
        for motion in (self.play, self.live):
            motion.setEnabled(space.delivery is None or len(document.take.frames) > 1)
        self.shot_jobs: list[QAction] = []
        self.copies: list[QAction] = []
        self.menus: dict[str, Menu] = {
            "File": self._file_menu(),
            "Edit": [self.undo, self.redo, None, *self.adds, self.bypass, None, *self.copies],
            "Tools": [*self.tools.values()],
            "View": self._view_menu(),
            "Play": self._play_menu(),
        }
        job = space.job
        for signal in (document.changed, player.mode_changed, stage.look_changed):
            signal.connect(self._follow)
        for signal in (job.progressed, job.ended, space.tools.chosen):
            signal.connect(self._follow)
        document.edited.connect(self._follow_history)
        self._follow()

    def _file_menu(self) -> Menu:
        saving, delivery = self._space.saving, self._space.delivery
        if saving is None or delivery is None:
            return []
        saves = [
            self._new("Save", "Ctrl+S", saving.save),
            self._new("Save as…", "Ctrl+Shift+S", saving.save_as),
        ]
        self.shot_jobs = [
            self._new(
                "Solve",
                "Ctrl+Return",
                saving.solve,
                "Save, then solve every frame and store the tracked objects",
            ),
            self._new("Render…", "Ctrl+R", delivery.render, "Write the result to files"),
        ]
        self.copies = [
            *(
                self._new(
                    f"Copy {'this edit ' * (writer.group != STACK_GRAPHS)}as a {writer.name} graph",
                    "",
                    partial(delivery.copy_graph, writer),
                )
                for writer in graph_writers()
            ),
            self._new("Copy as a command line", "Ctrl+Shift+C", delivery.copy_command),
        ]
        return [*saves, None, *self.shot_jobs]

    def _add(self, name: str, key: str) -> QAction:
        def add() -> None:
            self._space.editor.add(name)
            self._space.tools.choose(PICK)

        made = self._new(f"Add {title_of(name)}", key, add, Edit(name).node.summary.rstrip("."))
        made.setData(title_of(name))
        return made

    def _view(self, layer: str) -> QAction:
        def toggle(_: bool) -> None:
            self._space.stage.toggle_layer(layer)
            self._follow()

        return self._switch(layer.title(), *_VIEWS[layer], toggle)

    def _view_menu(self) -> Menu:
        canvas, stage = self._space.canvas, self._space.stage

        return [
            self.wipe,
            self.grid,
            self.overlays,
            None,
            *self.views.values(),
            self._on_canvas("Next layer", "PgDown", lambda: self.layer_stepped.emit(1)),
            self._on_canvas("Previous layer", "PgUp", lambda: self.layer_stepped.emit(-1)),
            None,
            self._new("Fit", "F", canvas.fit),
            self._new("Actual pixels", "H", lambda: canvas.zoom_to(1)),
            self._new("Zoom in", "+ =", lambda: canvas.zoom_to(canvas.framing.zoom * 2)),
            self._new("Zoom out", "-", lambda: canvas.zoom_to(canvas.framing.zoom / 2)),
            None,
            self._new("Brighter", "]", lambda: self.exposure_stepped.emit(0.5)),
            self._new("Darker", "[", lambda: self.exposure_stepped.emit(-0.5)),
            self._new("Reset exposure", "0", lambda: stage.set_look(stops=0.0)),
        ]

    def _play_menu(self) -> Menu:
        player, frames = self._space.player, self._space.document.take.frames
        if self._space.delivery is None:
            return [self.play, self.live]
        return [
            self.play,
            self.live,
            None,
            self._on_canvas("Next frame", "Right", partial(player.step, 1)),
            self._on_canvas("Previous frame", "Left", partial(player.step, -1)),
            self._on_canvas("First frame", "Home", partial(player.go_to, frames[0])),
            self._on_canvas("Last frame", "End", partial(player.go_to, frames[-1])),
            self._on_canvas("Next mark", "Shift+Right", partial(self.mark_stepped.emit, 1)),
            self._on_canvas("Previous mark", "Shift+Left", partial(self.mark_stepped.emit, -1)),
        ]

    def _tool(self, name: str) -> QAction:
        choose = partial(self._space.tools.choose, name)
        tool = self._new(name.title(), _TOOL_KEYS[name], choose, TOOLTIPS[name])
        tool.setCheckable(True)
        return tool

    def _switch(self, text: str, key: str, tooltip: str, call: Callable[[bool], object]) -> QAction:
        made: QAction = self._new(text, key, lambda: call(made.isChecked()), tooltip)
        made.setCheckable(True)
        return made

    def _on_canvas(self, text: str, key: str, call: Callable[[], object]) -> QAction:
        """For a key that means something else to a slider, a list or a button."""
        made = self._new(text, key, call)
        made.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._space.canvas.addAction(made)
        return made

    def _play_or_pause(self) -> None:
        player = self._space.player
        if player.live or self._space.delivery is None:
            player.set_live(not player.live)
        else:
            player.set_playing(not player.is_playing)

    def _follow_history(self) -> None:
        self.undo.setEnabled(self._space.document.can_undo)
        self.redo.setEnabled(self._space.document.can_redo)

    def _follow(self) -> None:
        space, player = self._space, self._space.player
        self._follow_history()
        self.tools[space.tools.current].setChecked(True)
        for layer, view in self.views.items():
            view.setChecked(layer == space.stage.look.layer)
        self.wipe.setChecked(space.stage.look.has_wipe)
        self.grid.setChecked(space.stage.look.is_grid)
        self.live.setChecked(player.live is not None)
        self.play.setIcon(theme.icon("pause" if player.live or player.is_playing else "play"))
        for job in self.shot_jobs:
            job.setEnabled(not space.job.is_running)
