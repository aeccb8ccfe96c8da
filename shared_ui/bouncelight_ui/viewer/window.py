"""The window: opening and closing takes, with nothing lost on the way."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QMainWindow, QMenu

from bouncelight import __version__
from bouncelight.jobs import Options
from bouncelight.sdk.footage import discard
from bouncelight.sdk.jobs import demo_job
from bouncelight_ui.viewer import memory
from bouncelight_ui.viewer.actions import Menu, action
from bouncelight_ui.viewer.document import open_take
from bouncelight_ui.viewer.media.camera import ask_permission
from bouncelight_ui.viewer.media.files import Files, whole_sequence
from bouncelight_ui.viewer.media.take import Take
from bouncelight_ui.viewer.recovery import left_unsaved
from bouncelight_ui.viewer.saving import Saving
from bouncelight_ui.viewer.widgets import dialogs, parts
from bouncelight_ui.viewer.widgets.notices import Notice
from bouncelight_ui.viewer.widgets.shortcuts import show_shortcuts
from bouncelight_ui.viewer.widgets.welcome import Welcome
from bouncelight_ui.viewer.worker import Worker
from bouncelight_ui.viewer.workspace import Workspace

_SIZE = QSize(1500, 880)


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
        demo = partial(self._open_guarded, str(demo_job.PLATE))
        self._opens = [
            action(self, "Open…", "Ctrl+O", self._ask_source, "Open footage or a shot folder"),
            action(
                self, "Open the demo shot", "", demo, "A short green-screen shot to try things on"
            ),
            action(self, "Open a camera…", "", self._ask_camera, "Edit a camera's picture live"),
        ]
        self._recent = QMenu("Open recent", self)
        self._recent.aboutToShow.connect(self._list_recent)
        self._help: Menu = [
            action(self, "Shortcuts", "F1", lambda: show_shortcuts(self, self._actions())),
            action(self, "About", "", lambda: dialogs.tell(self, f"{dialogs.TITLE} {__version__}")),
        ]
        self._send: QAction | None = None
        if host is not None:  # whose node the hints are for, so nothing else may be opened
            tooltip = "Hand the hints and settings back, and close"
            self._send = action(self, f"Send to {host}", "Ctrl+Shift+Return", self._reply, tooltip)
            self._opens = []
        self._quit = action(self, "Quit", "Ctrl+Q", self.close)
        self.setAcceptDrops(host is None)
        self.resize(_SIZE.boundedTo(self.screen().availableSize() * 0.92))
        self._welcome = self._make_welcome()
        self.setCentralWidget(self._welcome)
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
        if self.space:
            self.space.press(event.key())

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
        if self._send:
            return document.recipe != document.take.recipe or document.stack != document.take.stack
        return document.has_unsaved

    def _guarded(self, then: Callable[[], object]) -> None:
        space = self.space
        if space is None or space.saving is None or not self._would_lose_work():
            then()
        elif space.job.is_running:

            def stop() -> None:
                space.job.stop()
                self._guarded(then)

            dialogs.ask(self, "A job is still running.", {"Stop it": stop})
        elif self._send and space.document.recipe != space.document.take.recipe:
            question = f"The hints and settings have not been sent to {self._host}."
            has_edits = space.document.stack != space.document.take.stack
            unsent = partial(self._offer_to_save, space.saving, then) if has_edits else then
            dialogs.ask(self, question, {"Send": self._reply, "Don't send": unsent})
        else:
            self._offer_to_save(space.saving, then)

    def _offer_to_save(self, saving: Saving, then: Callable[[], object]) -> None:
        question = "The edits, hints and settings have not been saved."
        dialogs.ask(self, question, {"Save": partial(saving.save, then), "Don't save": then})

    def _reply(self) -> None:
        space = self.space
        if space and space.job.is_running:
            self.notice.fail("wait for the job to end, or cancel it, before sending")
        elif space and space.delivery and space.saving:
            send = partial(space.delivery.send, self.close_anyway)
            if space.document.stack == space.document.take.stack:
                send()
            else:
                question = "Send hands back the hints and settings, but not the edits."
                answers = {"Save and send": partial(space.saving.save, send), "Just send": send}
                dialogs.ask(self, question, answers)

    def _ask_source(self) -> None:
        dialogs.ask_footage(self, "Open footage or a shot", self._open_chosen, or_shot=True)

    def _ask_camera(self) -> None:
        def open_camera(number: int) -> None:
            ask_permission(number)
            self._guarded(partial(self.open, number))

        dialogs.ask_camera(self, open_camera)

    def _open_chosen(self, path: str) -> None:
        self._guarded(partial(self._open, lambda: open_take(whole_sequence(path), self._running)))

    def _open_guarded(self, source: str, options: Options | None = None) -> None:
        self._guarded(partial(self.open, source, options))

    def _open(self, task: Callable[[], Take], *, is_live: bool = False) -> None:
        self.setCursor(Qt.CursorShape.BusyCursor)
        if self.space is None:
            self._welcome.set_opening(True)
        self._opener.run(task, partial(self._enter, is_live=is_live))

    def _stop_opening(self) -> None:
        self.unsetCursor()
        if self.space is None:
            self._welcome.set_opening(False)

    def _enter(self, take: Take, *, is_live: bool) -> None:
        self._leave()
        self.notice.dismiss()
        self.space = space = Workspace(take, self.notice, self._send)
        self.setCentralWidget(space)
        self.notice.raise_()
        space.document.changed.connect(self._retitle)
        space.document.edited.connect(self._retitle)
        if space.saving and isinstance(take, Files):
            space.saving.saved.connect(self._retitle)
            space.saving.saved.connect(partial(self._remember, take))
            self._remember(take)
        self._fill_menus()
        self._retitle()
        space.start(is_live=is_live)
        if isinstance(take, Files):
            self._offer_unsaved(space, take)

    def _remember(self, take: Files) -> None:
        if not self._send:
            memory.remember_source(take.source, instead_of=take.footage.path)

    def _offer_unsaved(self, space: Workspace, take: Files) -> None:
        """Cancel leaves it for another time."""
        unsaved = next((each for each in left_unsaved() if each.source == take.source), None)
        if unsaved and space.recovery:
            answers: dict[str, Callable[[], object]] = {
                "Restore": partial(space.recovery.restore, unsaved),
                "Discard": partial(discard, [unsaved.path]),
            }
            dialogs.ask(
                self, f"A viewer stopped before its work on {take.title} was saved.", answers
            )

    def _leave(self) -> None:
        if self.space:
            self.closers.append(self.space.shut())
        self.space = None

    def _make_welcome(self) -> Welcome:
        device, threads = self._running.device, self._running.threads
        unsaved = [
            (source, partial(self.open, source, replace(options, device=device, threads=threads)))
            for _, source, options, *_ in left_unsaved()
        ]
        recent = [(source, partial(self.open, source)) for source in memory.recent_sources()]
        return Welcome(self._opens, unsaved, recent)

    def _list_recent(self) -> None:
        self._recent.clear()
        for source in memory.recent_sources():
            text = parts.literal(f"{Path(source).name}   in {Path(source).parent}")
            self._recent.addAction(text, partial(self._open_guarded, source))

    def _actions(self) -> dict[str, Menu]:
        menus = dict(self.space.commands.menus) if self.space else {}
        opens = [*self._opens, self._recent.menuAction()] if self._opens else []
        own = [*opens, None, *menus.pop("File", []), self._send, None, self._quit]
        return {"File": own, **menus, "Help": self._help}

    def _fill_menus(self) -> None:
        for old in self._menus:
            old.deleteLater()
        self._menus = []
        self.menuBar().clear()
        for title, actions in self._actions().items():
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
