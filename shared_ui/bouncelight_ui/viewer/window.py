"""The window: opening and closing takes, with nothing lost on the way."""

import threading
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QMainWindow, QMenu

from bouncelight.jobs import Options
from bouncelight_ui.viewer.actions import Menu, action
from bouncelight_ui.viewer.document import open_take
from bouncelight_ui.viewer.media.camera import ask_permission
from bouncelight_ui.viewer.media.files import whole_sequence
from bouncelight_ui.viewer.media.take import Take
from bouncelight_ui.viewer.widgets import dialogs, parts
from bouncelight_ui.viewer.widgets.notices import Notice
from bouncelight_ui.viewer.worker import Worker
from bouncelight_ui.viewer.workspace import Workspace

_SIZE = QSize(1500, 880)
_INVITATION = "Drop a movie, an image sequence, a still or a shot folder here."


class Window(QMainWindow):
    """`host` names what opened the viewer and is waiting for the hints, if anything is."""

    def __init__(self, options: Options, host: str | None = None) -> None:
        super().__init__()
        self._running = Options(device=options.device, threads=options.threads)
        self._host = host
        self.space: Workspace | None = None
        self.closers: list[threading.Thread] = []
        self._may_close = False
        self._menus: list[QMenu] = []
        self.notice = Notice(self)
        self._opener = Worker(self, "open")
        self._opener.failed.connect(self.notice.fail)
        self._opener.idled.connect(self._stop_opening)
        self._opens: Menu = [
            action(self, "Open…", "Ctrl+O", self._ask_source),
            action(self, "Open a camera…", "", self._ask_camera),
        ]
        self._send: QAction | None = None
        if host is not None:  # whose node the hints are for, so nothing else may be opened
            tooltip = "Hand the hints and settings back, and close"
            self._send = action(self, f"Send to {host}", "Ctrl+Shift+Return", self._reply, tooltip)
            self._opens = []
        self._quit = action(self, "Quit", "Ctrl+Q", self.close)
        self.setAcceptDrops(host is None)
        self.resize(_SIZE.boundedTo(self.screen().availableSize() * 0.92))
        self._welcome()
        self._fill_menus()
        self._retitle()

    def open(
        self, source: str | int, options: Options | None = None, *, is_live: bool = False
    ) -> None:
        """`source` is a path, or a camera's number."""
        chosen = options or self._running
        self._open(partial(open_take, source, chosen), is_live=is_live or isinstance(source, int))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
        self._open_chosen(min(paths))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Keys that no field has used."""
        if event.key() == Qt.Key.Key_Escape:
            self.notice.dismiss()
        if self.space and event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.space.tools.sample_next(None)
            self.space.canvas.setFocus()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._may_close or not self._would_lose_work():
            self._opener.stop()
            self._leave()
        else:
            event.ignore()
            self._guarded(self.close_anyway)

    def close_anyway(self) -> None:
        self._may_close = True
        self.close()

    def _would_lose_work(self) -> bool:
        return bool(self.space and (self.space.job.is_running or self._has_changes(self.space)))

    def _has_changes(self, space: Workspace) -> bool:
        document = space.document
        return document.recipe != document.take.recipe if self._send else document.has_unsaved

    def _guarded(self, then: Callable[[], object]) -> None:
        space = self.space
        if space is None or space.keeping is None or not self._would_lose_work():
            then()
        elif space.job.is_running:

            def stop() -> None:
                space.job.stop()
                self._guarded(then)

            dialogs.ask(self, "A job is still running.", {"Stop it": stop})
        elif self._send:
            question = f"The hints and settings have not been sent to {self._host}."
            dialogs.ask(self, question, {"Send": self._reply, "Don't send": then})
        else:
            save = partial(space.keeping.save, then)
            question = "The hints and settings have not been saved."
            dialogs.ask(self, question, {"Save": save, "Don't save": then})

    def _reply(self) -> None:
        space = self.space
        if space and space.job.is_running:
            self.notice.fail("wait for the job to end, or cancel it, before sending")
        elif space and space.delivery:
            space.delivery.send(self.close_anyway)

    def _ask_source(self) -> None:
        dialogs.ask_footage(self, "Open footage or a shot", self._open_chosen, or_shot=True)

    def _ask_camera(self) -> None:
        def open_camera(number: int) -> None:
            ask_permission(number)
            self._guarded(partial(self.open, number))

        dialogs.ask_camera(self, open_camera)

    def _open_chosen(self, path: str) -> None:
        self._guarded(partial(self._open, lambda: open_take(whole_sequence(path), self._running)))

    def _open(self, task: Callable[[], Take], *, is_live: bool = False) -> None:
        self.setCursor(Qt.CursorShape.BusyCursor)
        if self.space is None:
            self._invitation.setText("Opening…")
        self._opener.run(task, partial(self._enter, is_live=is_live))

    def _stop_opening(self) -> None:
        self.unsetCursor()
        if self.space is None:
            self._invitation.setText(_INVITATION if self._opens else "")

    def _enter(self, take: Take, *, is_live: bool) -> None:
        self._leave()
        self.notice.dismiss()
        self.space = space = Workspace(take, self.notice, self._send)
        self.setCentralWidget(space)
        self.notice.raise_()
        space.document.changed.connect(self._retitle)
        if space.keeping:
            space.keeping.saved.connect(self._retitle)
        self._fill_menus()
        self._retitle()
        space.start(is_live=is_live)

    def _leave(self) -> None:
        if self.space:
            self.closers.append(self.space.shut())
        self.space = None

    def _welcome(self) -> None:
        self._invitation = parts.label(_INVITATION, "faint")
        lines = parts.label(dialogs.TITLE, "title"), self._invitation
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = [parts.button(each.objectName(), each.trigger) for each in self._opens if each]
        page = parts.column(None, *lines, parts.row(None, *buttons, None), None, spacing=14)
        self.setCentralWidget(parts.holding(page))

    def _fill_menus(self) -> None:
        menus = dict(self.space.commands.menus) if self.space else {}
        own = [*self._opens, None, *menus.pop("File", []), self._send, None, self._quit]
        for old in self._menus:
            old.deleteLater()
        self._menus = []
        self.menuBar().clear()
        for title, actions in {"File": own, **menus}.items():
            menu = self.menuBar().addMenu(f"&{title}")
            self._menus.append(menu)
            for each in actions:
                if each:
                    menu.addAction(each)
                else:
                    menu.addSeparator()

    def _retitle(self) -> None:
        title = dialogs.TITLE
        if self.space:
            take, mark = self.space.document.take, " •" * self._has_changes(self.space)
            shot = f" in {take.shot.folder.name}" if take.shot else ""
            title = f"{take.title}{shot}{mark} — {title}".replace("[*]", "[*][*]")
        self.setWindowTitle(title)
