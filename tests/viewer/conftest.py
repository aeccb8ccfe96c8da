import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from bouncelight.jobs import Options
from bouncelight_ui.viewer.widgets import theme
from bouncelight_ui.viewer.window import Window
from tests.shot.fixtures import plate, shot, solved_once
from tests.viewer.artist import Artist

__all__ = ["plate", "shot", "solved_once"]


@pytest.fixture(scope="session")
def themed(qapp):
    theme.apply(qapp)


@pytest.fixture
def artist(qtbot, themed):
    """At an empty window."""
    window = Window(Options(device="cpu"))
    window.resize(1400, 800)
    window.show()
    yield Artist(qtbot, window)
    window.close_anyway()
    for closer in window.closers:
        closer.join()
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
