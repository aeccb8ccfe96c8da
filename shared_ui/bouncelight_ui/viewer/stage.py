"""The way of looking, and the painting that follows from that and from the stack."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from bouncelight import Analysis, Palette
from bouncelight_ui.viewer.editor import Editor
from bouncelight_ui.viewer.media.display import display_for
from bouncelight_ui.viewer.media.flipbook import Flipbook
from bouncelight_ui.viewer.media.layout import Viewport
from bouncelight_ui.viewer.media.painter import LAYERS, Look, Painter, Painting
from bouncelight_ui.viewer.media.preview import RESULT, Setup
from bouncelight_ui.viewer.media.take import Shown, Take
from bouncelight_ui.viewer.tracker import Tracker
from bouncelight_ui.viewer.worker import Worker


class Stage(QObject):
    palette_changed = Signal()
    look_changed = Signal()
    painted = Signal(object)

    def __init__(self, parent: QObject, take: Take, editor: Editor, tracker: Tracker) -> None:
        super().__init__(parent)
        self._editor, self._tracker = editor, tracker
        self.look = Look(display=display_for(take.recipe.colorspace))
        self._shown: Shown | None = None
        self._viewport: Viewport | None = None
        self._flipbook = Flipbook()
        self._painter, self._worker = Painter(take), Worker(self, "paint")
        for signal in (editor.changed, tracker.changed):
            signal.connect(self._set_up)
        self._set_up()

    @property
    def palette(self) -> Palette | None:
        return self._editor.palette

    @property
    def layer_names(self) -> list[str]:
        numbers = range(1, len(self.palette.colors) + 1 if self.palette else 1)
        return [*LAYERS, *(f"{kind}{n:02}" for n in numbers for kind in ("bounce", "matte"))]

    def set_look(self, **changes: Any) -> None:
        look = replace(self.look, **changes)
        if look != self.look:
            self.look = look
            self._paint()
            self.look_changed.emit()

    def toggle_layer(self, layer: str) -> None:
        """To it, or from it back to the result."""
        self.set_look(layer=RESULT if self.look.layer == layer else layer, is_grid=False)

    def set_viewport(self, viewport: Viewport) -> None:
        if viewport != self._viewport:
            self._viewport = viewport
            self._paint()

    def show(self, shown: Shown) -> None:
        self._shown = shown
        if shown.layers and shown.layers.palette is not self.palette:
            self._adopt(shown.layers.palette)
        self._paint()

    def replay(self, number: int, analysis: Analysis | None) -> bool:
        """Show a frame from the flipbook, if that has it as it should now look."""
        if page := self._flipbook.page(self._key(analysis), number):
            self.painted.emit(page)
        return page is not None

    def _key(self, analysis: Analysis | None) -> tuple[object, ...]:
        return analysis, self._setup, self.look, self._viewport

    def _adopt(self, palette: Palette) -> None:
        is_new = self.palette is None or palette.colors != self.palette.colors
        self._editor.palette = palette
        if is_new:
            if self.look.layer not in self.layer_names:
                self.look = replace(self.look, layer=RESULT)
            self.palette_changed.emit()

    def _set_up(self) -> None:
        self._setup = Setup(self._editor.stack, self._editor.index, self._tracker.subjects)
        self._paint()

    def _paint(self) -> None:
        if self._shown and self._viewport:
            task = partial(self._painter.paint, self._shown, self._setup, self.look, self._viewport)
            self._worker.run(task, partial(self._deliver, self._key(self._shown.analysis)))

    def _deliver(self, key: tuple[object, ...], painting: Painting) -> None:
        if painting.shown and painting.shown.analysis:
            self._flipbook.add(key, painting)
        self.painted.emit(painting)
