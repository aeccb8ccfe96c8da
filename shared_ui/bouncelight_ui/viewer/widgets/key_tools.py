"""Above a key's controls: the hints about the screen, and the ways to judge a matte."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from bouncelight.nodes.solve_controls import SOLVE_INPUTS
from bouncelight_ui.viewer.document import Document
from bouncelight_ui.viewer.media.files import Files
from bouncelight_ui.viewer.widgets import parts
from bouncelight_ui.viewer.widgets.fields import FootageField

_CLEAN_PLATE = next(socket for socket in SOLVE_INPUTS if socket.name == "clean_plate")


class KeyTools(QWidget):
    """The screen and its clean plate belong to the shot, so changing either analyses it again."""

    def __init__(self, document: Document, screen: QAction, views: Sequence[QAction]) -> None:
        super().__init__()
        self._document = document
        self.clean_plate = FootageField(_CLEAN_PLATE)
        self.clean_plate.chosen.connect(self._load)
        form = parts.form()
        form.addRow(parts.row(*map(parts.tool_button, views), spacing=0))
        parts.add_field(
            form, "screen", parts.button("Click the screen", screen.trigger, screen.toolTip())
        )
        if isinstance(document.take, Files):
            parts.add_field(form, "clean plate", self.clean_plate)
        self.setLayout(form)
        document.changed.connect(self._follow)
        self._follow()

    def _load(self, path: str) -> None:
        self._document.change(replace(self._document.recipe, clean_plate=path or None))

    def _follow(self) -> None:
        self.clean_plate.set_path(self._document.recipe.clean_plate or "")
