"""What is open, the artist's work on it with its history, and the analysis that it leads to."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from bouncelight import Analysis, FootageError, InputError
from bouncelight.jobs import Options
from bouncelight.sdk.engine import LostColorError
from bouncelight.sdk.jobs import hue_name
from bouncelight.stack import Stack
from bouncelight_ui.viewer.media.camera import Camera
from bouncelight_ui.viewer.media.files import Files
from bouncelight_ui.viewer.media.recipe import Recipe
from bouncelight_ui.viewer.media.take import Take
from bouncelight_ui.viewer.worker import SupersededError, Worker, explained


class _Work(NamedTuple):
    recipe: Recipe
    stack: Stack


class Document(QObject):
    """The analysis follows the recipe in the background. One that is refused is taken back."""

    changing = Signal()
    changed = Signal()
    """The recipe."""
    edited = Signal()
    """The stack."""
    analysed = Signal()
    working = Signal(str)
    """What it is doing, or nothing once it is done."""
    warned = Signal(str)
    failed = Signal(str)

    def __init__(self, parent: QObject, take: Take) -> None:
        super().__init__(parent)
        self.take, self.recipe, self.stack = take, take.recipe, take.stack
        self.analysis: Analysis | None = None
        self.analysed_as = take.recipe
        """The recipe that `analysis` is from."""
        self._is_sketch = False
        self._past: list[_Work] = []
        self._future: list[_Work] = []
        self._gesture: object = None
        self._once_settled: Callable[[Analysis], object] | None = None
        self._worker = Worker(self, "analyse")
        take.on_warning = lambda text: self._worker.post(partial(self.warned.emit, text))
        self._worker.idled.connect(lambda: self.working.emit(""))

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    @property
    def is_settled(self) -> bool:
        return self.analysis is not None and self.analysed_as == self.recipe and not self._is_sketch

    @property
    def has_unsaved(self) -> bool:
        take = self.take
        if not isinstance(take, Files):
            return False
        is_saved = take.is_saved(self.recipe) if take.shot else self.recipe == take.recipe
        return not is_saved or self.stack != take.stack

    def change(self, recipe: Recipe) -> None:
        self.restore(recipe, self.stack)

    def edit(self, stack: Stack, gesture: object = None) -> None:
        """Changes in a row that have the same `gesture` are undone together."""
        if gesture is not None and gesture is self._gesture:
            self._go_to(_Work(self.recipe, stack))
        else:
            self.restore(self.recipe, stack)
        self._gesture = gesture

    def restore(self, recipe: Recipe, stack: Stack) -> None:
        if (recipe, stack) != self._work:
            self._past.append(self._work)
            self._future.clear()
            self._go_to(_Work(recipe, stack))

    def add_hint(self, kind: str, hint: object) -> None:
        try:
            recipe = self.recipe.adding(kind, hint)
        except InputError as error:
            self.failed.emit(str(error))
        else:
            self.change(recipe)

    def undo(self) -> None:
        if self._past:
            self._future.append(self._work)
            self._go_to(self._past.pop())

    def redo(self) -> None:
        if self._future:
            self._past.append(self._work)
            self._go_to(self._future.pop())

    def when_settled(self, call: Callable[[Analysis], object]) -> None:
        """It is forgotten if the analysis fails."""
        if self.analysis and self.is_settled:
            call(self.analysis)
        else:
            self._once_settled = call
            if not self._worker.is_busy:
                self.analyze()

    def analyze(self) -> None:
        recipe, worker = self.recipe, self._worker

        def on_frame(number: int) -> None:
            if worker.is_superseded:
                raise SupersededError
            worker.post(partial(self.working.emit, f"Analysing frame {number}"))

        def sketch(analysis: Analysis) -> None:
            worker.post(partial(self._show, recipe, analysis, is_sketch=True))

        self.working.emit("Analysing")
        task = partial(self.take.analyze, recipe, on_frame, sketch)
        worker.run(task, partial(self._show, recipe), partial(self._take_back, recipe))

    @property
    def _work(self) -> _Work:
        return _Work(self.recipe, self.stack)

    def _go_to(self, work: _Work) -> None:
        self._gesture, is_edited, self.stack = None, work.stack is not self.stack, work.stack
        if work.recipe != self.recipe:
            self._adopt(work.recipe)
        if is_edited:
            self.edited.emit()

    def _adopt(self, recipe: Recipe) -> None:
        self.changing.emit()
        self.recipe = recipe
        self.analyze()
        self.changed.emit()

    def _show(self, recipe: Recipe, analysis: Analysis, *, is_sketch: bool = False) -> None:
        if recipe == self.recipe:
            self.analysis, self.analysed_as, self._is_sketch = analysis, recipe, is_sketch
            self.analysed.emit()
            if self._once_settled and not is_sketch:
                call, self._once_settled = self._once_settled, None
                call(analysis)

    def _take_back(self, recipe: Recipe, error: Exception) -> None:
        if recipe != self.recipe:
            return
        if isinstance(error, LostColorError):
            lost = f"there is no longer a {hue_name(error.color)} base colour like that"
            self.warned.emit(f"{lost}, so the choices about it have been dropped")
            self._adopt(recipe.forgetting(error.color))
            return
        self._once_settled = None
        self.failed.emit(explained(error))
        is_plates = (
            isinstance(error, FootageError) and recipe.clean_plate == self.analysed_as.clean_plate
        )
        is_refused = isinstance(error, InputError) and not is_plates
        earlier = [index for index, work in enumerate(self._past) if work.recipe != recipe]
        if is_refused and earlier:  # any edits that were made meanwhile stay
            before, since = self._past[earlier[-1]], self._past[earlier[-1] + 1 :]
            self._past[earlier[-1] :] = [work._replace(recipe=before.recipe) for work in since]
            self._adopt(before.recipe)


def open_take(source: str | int, options: Options) -> Take:
    """From a path, or from a camera's number."""
    return Camera(source, options) if isinstance(source, int) else Files(source, options)
