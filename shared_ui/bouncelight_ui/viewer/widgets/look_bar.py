"""The row above the picture: the click tools, and the ways of looking."""

from collections.abc import Sequence

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from bouncelight.nodes.controls import Control
from bouncelight.sdk.jobs import title_of
from bouncelight_ui.viewer.media.display import PLAIN, ocio_views
from bouncelight_ui.viewer.stage import Stage
from bouncelight_ui.viewer.widgets import parts
from bouncelight_ui.viewer.widgets.fields import NumberField
from bouncelight_ui.viewer.worker import Worker

EXPOSURE = Control("exposure", "exposure", "number", 0, "Exposure, in stops ([ and ])", (-6, 6))


class LookBar(QWidget):
    def __init__(self, stage: Stage, tools: Sequence[QAction], toggles: Sequence[QAction]) -> None:
        super().__init__()
        self._stage = stage
        self.layer = parts.menu_box("The layer to show (Page Up and Page Down)", 8)
        self.layer.activated.connect(self._choose_layer)
        self.exposure = NumberField(EXPOSURE, decimals=1)
        self.exposure.setMaximumWidth(130)
        self.exposure.edited.connect(lambda stops: stage.set_look(stops=stops))
        self.display = parts.menu_box("The display transform", 6)
        self.display.addItems(list(PLAIN))
        self.display.textActivated.connect(lambda display: stage.set_look(display=display))
        for box in (self.layer, self.display):
            box.setMinimumWidth(72)  # so that the window fits a small laptop
        Worker(self, "views").run(ocio_views, self._add_views)
        clicks, views = ([*map(parts.tool_button, actions)] for actions in (tools, toggles))
        looks = self.layer, *views, None, parts.label("EV", "faint"), self.exposure, self.display
        self.setLayout(parts.row(parts.row(*clicks, spacing=0), None, *looks, spacing=4, margin=6))
        stage.palette_changed.connect(self._list_layers)
        stage.look_changed.connect(self._follow)
        self._list_layers()

    def step_layer(self, by: int) -> None:
        self._choose_layer((self.layer.currentIndex() + by) % self.layer.count())

    def step_exposure(self, by: float) -> None:
        self.exposure.box.setValue(self.exposure.box.value() + by)

    def _choose_layer(self, index: int) -> None:
        self._stage.set_look(layer=self._stage.layer_names[index], is_grid=False)

    def _add_views(self, views: list[str]) -> None:
        self.display.insertSeparator(len(PLAIN))
        self.display.addItems(views)
        self.display.view().setMinimumWidth(self.display.view().sizeHintForColumn(0) + 24)

    def _list_layers(self) -> None:
        palette = self._stage.palette
        self.layer.clear()
        for name in self._stage.layer_names:
            if palette and name[-1].isdigit():
                base = palette.colors[int(name[-2:]) - 1]
                self.layer.addItem(parts.chip(base.color), f"{name}  {title_of(base)}")
            else:
                self.layer.addItem(name)
        self.layer.view().setMinimumWidth(self.layer.view().sizeHintForColumn(0) + 24)
        self._follow()

    def _follow(self) -> None:
        look = self._stage.look
        self.layer.setCurrentIndex(self._stage.layer_names.index(look.layer))
        self.display.setCurrentText(look.display)
        self.exposure.set_value(look.stops)
