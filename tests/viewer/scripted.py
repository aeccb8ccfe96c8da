"""An artist inside a viewer that a host has started, whose clicks are a function of `SCRIPT`."""

import os
import sys
import traceback

from tests.install.environments import CHECKOUT
from tests.resolve_fusion.hosts import make_engine

SCRIPT = "VIEWER_SCRIPT"
NAME = "Tom's [exit] $x <i>"


def make_scripted_engine(folder):
    python = make_engine(folder)
    [borrowed] = folder.rglob("borrowed.pth")
    start = "import sys; 'view' in sys.orig_argv and __import__('tests.viewer.scripted').viewer.scripted.sit_down()"  # noqa: E501
    borrowed.with_name("scripted.pth").write_text(f"{CHECKOUT}\n{start}\n")
    return python


def sit_down():
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from PySide6.QtCore import QTimer
    from pytestqt.qt_compat import qt_api
    from pytestqt.qtbot import QtBot

    from bouncelight_ui.viewer.window import Window
    from tests.viewer.artist import Artist

    def work(window):
        try:
            qt_api.set_qt_api("pyside6")
            artist = Artist(QtBot(None), window)
            artist.wait()
            assert not artist.notice
            globals()[os.environ[SCRIPT]](artist)
        except BaseException:
            traceback.print_exc()
            sys.stderr.flush()
            os._exit(1)

    def show(window):
        window.setVisible(True)
        QTimer.singleShot(0, lambda: work(window))

    Window.show = show


def hint_and_send(artist):
    from PySide6.QtWidgets import QLineEdit, QMessageBox

    from tests.shot.stage import ON_FIGURE

    artist.key("End")
    artist.wait()
    artist.press("Known")
    artist.click(ON_FIGURE)
    artist.give_color("#ffeedd")
    swatches = artist.space.swatches.list
    artist.select(swatches, 0)
    artist.press("Rename")
    artist.type_into(swatches.findChild(QLineEdit), NAME)
    artist.key("Up", artist.space.settings.fields["max_colors"].box)
    artist.key("3")
    artist.key("Ctrl+Shift+Return")
    assert "not the edits" in artist.dialog(QMessageBox).text()
    artist.press("Just send")


def hint_and_discard(artist):
    from tests.shot.stage import ON_SCREEN

    assert artist.space.document.take.shot
    assert artist.space.swatches.list.item(0).text() == NAME
    artist.press("Neutral")
    artist.click(ON_SCREEN)
    artist.window.close()
    artist.answer("Don't send")
