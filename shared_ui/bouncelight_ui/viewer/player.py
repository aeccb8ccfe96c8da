"""The current frame: reading it, solving it, and moving on from it."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from bouncelight import Analysis
from bouncelight.sdk.engine import Decomposer
from bouncelight_ui.viewer.document import Document
from bouncelight_ui.viewer.media.live import LiveRun
from bouncelight_ui.viewer.media.recipe import Recipe
from bouncelight_ui.viewer.media.take import Shown
from bouncelight_ui.viewer.worker import Worker

CACHE_BYTES = 2**30
# If layers take longer than this, the plate is shown meanwhile. Sooner, and stepping would flash.
SLOW_SECONDS = 0.6


class Player(QObject):
    """Playing shows every frame. Live keeps to the clock, with a palette that grows."""

    moved = Signal()
    arrived = Signal(object)
    mode_changed = Signal()
    working = Signal(str)

    def __init__(self, parent: QObject, document: Document) -> None:
        super().__init__(parent)
        self._document, self._take = document, document.take
        self.number = self._take.frames[0]
        self.shown: Shown | None = None
        self.is_playing = False
        self.live: LiveRun | None = None
        self.replay: Callable[[int, Analysis | None], bool] = lambda number, analysis: False
        """Shows a frame that has been painted before, and says whether it could."""
        self._cache: dict[int, Shown] = {}
        self._decomposer: Decomposer | None = None
        self._solve_seconds = self._due = 0.0
        self._worker = Worker(self, "solve")
        self._worker.idled.connect(lambda: self.working.emit(""))
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(lambda: self.step(1))
        document.changing.connect(self.kept_number)
        document.analysed.connect(self._start_afresh)

    def go_to(self, number: int) -> None:
        frames = self._take.frames
        self.number = min(max(number, frames[0]), frames[-1])
        self.moved.emit()
        self._fetch()

    def step(self, by: int) -> None:
        frames = self._take.frames
        self.go_to(frames[(frames.index(self.number) + by) % len(frames)])

    def set_playing(self, is_playing: bool) -> None:
        self.is_playing = is_playing
        self._timer.stop()
        self.mode_changed.emit()
        if is_playing:
            self._due = time.monotonic()
            self.step(1)
        elif self.shown and self.shown.frame.number != self.number:  # which was replayed
            self._fetch()

    def set_live(self, is_live: bool) -> None:
        self._timer.stop()
        self.number = self.kept_number()
        self.is_playing, self.live = False, self._new_run() if is_live else None
        self.mode_changed.emit()
        if not is_live or (self._document.recipe.has_hints and not self._document.is_settled):
            self._document.analyze()  # which a camera's new frames may add to
        if is_live:
            self._fetch()

    def kept_number(self) -> int:
        """Of the frame on show, which a camera has to keep if it is to be seen again."""
        return (
            self._take.keep(self.shown.frame) if self.shown and not self.is_playing else self.number
        )

    def _new_run(self) -> LiveRun:
        document = self._document
        return LiveRun(self._take, document.analysed_as, document.analysis, self.number)

    def _start_afresh(self) -> None:
        self._cache = {}
        if self.live:
            self.number = self.kept_number()
        self._fetch()

    def _fetch(self) -> None:
        if self.live:
            self.live = self._new_run()
            self._run_live(self.live)
            return
        analysis, recipe = self._document.analysis, self._document.analysed_as
        if self.is_playing and self.replay(self.number, analysis):
            self._await_next()
            return
        if analysis and not self.is_playing and self.number not in self._cache:
            self.working.emit(f"Solving frame {self.number}")
        task = partial(self._load, self.number, recipe, analysis, self._cache)
        self._worker.run(task, self._show, self._halt)

    def _load(
        self, number: int, recipe: Recipe, analysis: Analysis | None, cache: dict[int, Shown]
    ) -> Shown:
        if number in cache:
            return cache[number]
        frame = self._take.read(number, recipe.colorspace)
        if analysis is None or self._worker.is_superseded:  # as it is during a quick scrub
            return Shown(frame)
        if layers := self._take.stored_layers(frame, recipe):
            layers = replace(layers, palette=analysis.palette)  # which may have new names
        else:
            is_moving = self.shown is not None and self.shown.frame.number != number
            if is_moving and self._solve_seconds > SLOW_SECONDS and not self.is_playing:
                self._worker.post(partial(self._show, Shown(frame)))
            if self._decomposer is None or self._decomposer.analysis is not analysis:
                self._decomposer = Decomposer(analysis, self._take.device)
            began = time.monotonic()
            layers = self._decomposer.frame(frame.rgb, number).whole()
            self._solve_seconds = time.monotonic() - began
        cache[number] = shown = Shown(frame, layers, analysis)
        planes = 11 + 2 * len(analysis.palette.colors)
        while len(cache) > max(CACHE_BYTES // (planes * frame.rgb[..., 0].nbytes), 1):
            del cache[next(iter(cache))]
        return shown

    def _show(self, shown: Shown) -> None:
        self.shown = shown
        self.arrived.emit(shown)
        if self.is_playing and not self._worker.is_busy:
            self._await_next()

    def _await_next(self) -> None:
        now = time.monotonic()
        self._due = max(self._due + 1 / self._take.rate, now)
        self._timer.start(round(1000 * (self._due - now)))

    def _run_live(self, run: LiveRun) -> None:
        def show(shown: Shown) -> None:
            if run is self.live:
                self._run_live(run)
                if shown.frame.number in self._take.frames:
                    self.number = shown.frame.number
                    self.moved.emit()
                self._show(shown)

        self._worker.run(run.step, show, self._halt)

    def _halt(self, error: Exception) -> None:
        self.is_playing, self.live = False, None
        self.mode_changed.emit()
        self._worker.report(error)
