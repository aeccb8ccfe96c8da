"""The stack's objects: outlined on the frame of a click at once, and tracked in the background."""

import weakref
from contextlib import ExitStack
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from bouncelight import InputError
from bouncelight.jobs import Event, Progress
from bouncelight.sdk.jobs import Subject, name_frames
from bouncelight.stack import Clicks, Step
from bouncelight.stack.inputs import ObjectName
from bouncelight_ui.viewer.document import Document
from bouncelight_ui.viewer.media.files import Files
from bouncelight_ui.viewer.media.sketching import Pickers, sketched
from bouncelight_ui.viewer.media.take import Shown
from bouncelight_ui.viewer.worker import SupersededError, Worker, explained

# So that a run of clicks is not held up by tracking each of them.
PAUSE_MILLISECONDS = 600
TRACKS_KEPT_FOR_UNDO = 4

Found = Subject | InputError


class Tracker(QObject):
    changed = Signal()
    working = Signal(str)
    told = Signal(str)
    warned = Signal(str)

    def __init__(self, parent: QObject, document: Document) -> None:
        super().__init__(parent)
        self._document = document
        self._shown: Shown | None = None
        self._wanted: list[ObjectName] = []
        self._outliner, self._follower = Worker(self, "outline"), Worker(self, "track")
        for worker in (self._outliner, self._follower):
            worker.idled.connect(self._fall_silent)
        self._pause = QTimer(self, singleShot=True, interval=PAUSE_MILLISECONDS)
        self._pause.timeout.connect(self._track_next)
        self._forget()
        document.edited.connect(self._follow_stack)
        document.analysed.connect(self._follow_analysis)
        self._follow_stack()

    @property
    def subjects(self) -> dict[ObjectName, Found]:
        """Until new clicks have been worked out, their object stays as it last was."""
        found = {t: self._tracked.get(t) or self._latest.get(_identity(t)) for t in self._wanted}
        return {target: each for target, each in found.items() if each}

    @property
    def is_busy(self) -> bool:
        return self._pause.isActive() or self._follower.is_busy

    def tracked(self, target: ObjectName | None) -> Subject | None:
        found = self._tracked.get(target) if target else None
        return found if isinstance(found, Subject) else None

    def show(self, shown: Shown) -> None:
        self._shown = shown
        self._outline()

    def prepare(self) -> None:
        """Look the frame over now, so that the first click on it need not wait."""
        if self._shown and not self._outliner.is_busy:
            self._outliner.run(partial(self._pickers.of, self._shown.frame), lambda _: None)

    def _forget(self) -> None:
        self._recipe = self._document.analysed_as.unnamed
        self._tracked: dict[ObjectName, Found] = {}
        self._latest: dict[object, Found] = {}
        self._outlined: dict[object, tuple[Clicks, int]] = {}
        self._running: ObjectName | None = None
        self._pickers = Pickers(lambda text: self._outliner.post(partial(self.told.emit, text)))

    def _follow_analysis(self) -> None:
        if self._document.analysed_as.unnamed != self._recipe:
            self._shown = None
            self._forget()
            self.changed.emit()
        self._schedule()

    def _follow_stack(self) -> None:
        steps = (e for e in self._document.stack if isinstance(e, Step) and not e.is_bypassed)
        targets = (step.clicks or step.edit.inputs.get("selection") for step in steps)
        wanted = [t for t in targets if t and (isinstance(t, str) or t.picks)]
        if wanted != self._wanted:
            self._wanted = wanted
            self._outline()
            self._schedule()
            self.changed.emit()

    def _outline(self) -> None:
        shown, pickers = self._shown, self._pickers
        if shown is None or (layers := shown.layers) is None:
            return
        number = shown.frame.number
        for clicks in self._untracked():
            if not isinstance(clicks, Clicks) or all(p.frame != number for p in clicks.points):
                continue
            if self._outlined.get(_identity(clicks)) != (clicks, number):
                break
        else:
            return
        self._outlined[_identity(clicks)] = clicks, number
        earlier = (self.tracked(t) for t in self._tracked if _identity(t) == _identity(clicks))
        before = [None, *filter(None, earlier)][-1]

        def take(found: Found | Exception | None) -> None:
            if pickers is self._pickers and isinstance(found, Subject | InputError):
                self._latest[_identity(clicks)] = found
                self.changed.emit()
            elif isinstance(found, Exception):
                self._outliner.report(found)
            if not self._outliner.is_busy:
                self._outline()

        self.working.emit("Finding the object")
        frame = shown.frame
        self._outliner.run(
            lambda: sketched(clicks, frame, layers, pickers.of(frame), before), take, take
        )

    def _schedule(self) -> None:
        if self._running not in self._wanted:
            self._running = None  # which tells its task to give up
        if self._running is None and self._untracked():
            self._pause.start()

    def _track_next(self) -> None:
        document, take, pickers = self._document, self._document.take, self._pickers
        analysis, recipe, waiting = document.analysis, document.recipe, self._untracked()
        if self._running or not (
            waiting and analysis and document.is_settled and isinstance(take, Files)
        ):
            return
        target = self._running = waiting[0]

        def report(event: Event) -> None:
            if self._running != target or pickers is not self._pickers or self._follower.is_stopped:
                raise SupersededError
            if isinstance(event, Progress) and event.total:
                text = f"Tracking the object, {event.done / event.total:.0%}"
                self._follower.post(partial(self.working.emit, text))

        def track() -> Subject:
            with ExitStack() as exits:
                subject = take.follow(target, recipe, analysis, pickers, report, exits)
                weakref.finalize(subject, exits.pop_all().close)  # as a painting may be using it
                return subject

        def take_in(found: Subject | Exception) -> None:
            if pickers is self._pickers:
                self._store(
                    target, found if isinstance(found, Found) else InputError(explained(found))
                )

        self._follower.run(track, take_in, take_in)

    def _store(self, target: ObjectName, found: Found) -> None:
        self._tracked[target] = self._latest[_identity(target)] = found
        for old in [t for t in self._tracked if t not in self._wanted][:-TRACKS_KEPT_FOR_UNDO]:
            del self._tracked[old]
        kept = {*map(_identity, (*self._wanted, *self._tracked))}
        self._latest = {key: each for key, each in self._latest.items() if key in kept}
        self._outlined.pop(_identity(target), None)
        if isinstance(found, Subject) and found.unsure and target in self._wanted:
            advice = "Shift+Right goes there; click what is missing, and Alt-click what is wrong"
            self.warned.emit(f"the track is unsure on {name_frames(found.unsure)}. {advice}")
        if self._running == target:
            self._running = None
            self._track_next()
        self.changed.emit()

    def _untracked(self) -> list[ObjectName]:
        return [target for target in self._wanted if target not in self._tracked]

    def _fall_silent(self) -> None:
        if not (self._outliner.is_busy or self._follower.is_busy):
            self.working.emit("")


def _identity(target: ObjectName) -> object:
    """The same while an object is being corrected."""
    return target if isinstance(target, str) else target.picks[0]
